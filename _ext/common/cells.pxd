"""The arithmetic of cells, under the names that it has in bivsurv/data/cells.py."""


cdef inline Py_ssize_t cell_of_time(Py_ssize_t index) noexcept nogil:
    return 2 * index + 1


cdef inline Py_ssize_t gap_before_time(Py_ssize_t index) noexcept nogil:
    """Also the last cell of an axis that has `index` times."""
    return 2 * index


cdef inline bint is_time(Py_ssize_t cell) noexcept nogil:
    return cell & 1


cdef inline Py_ssize_t times_before(Py_ssize_t cell) noexcept nogil:
    """For the cell of a time, this is its index."""
    return cell >> 1


cdef inline Py_ssize_t times_up_to(Py_ssize_t cell) noexcept nogil:
    return (cell + 1) >> 1
