"""A sparse matrix of ones: column j, a working candidate, lies in subjects rows[start[j]:start[j + 1]]."""

import numpy as np

from interrupt cimport spend

# The list of rows doubles when it is full, and gains room for this many whole columns besides.
cdef Py_ssize_t SPARE_COLUMNS = 16


def holders(const int[:, ::1] low, const int[:, ::1] high, const int[:, ::1] points):
    """(start, rows) for the boxes that hold each point. `low` and `high` have a row an axis."""
    cdef Py_ssize_t n = low.shape[1], j = 0, i, a, size = 0, work = 0
    cdef int[::1] start = np.zeros(points.shape[0] + 1, dtype=np.intc), inside = np.empty(n, dtype=np.intc)
    cdef int[::1] rows = np.empty(0, dtype=np.intc)
    cdef int at
    while j < points.shape[0]:
        rows = np.append(rows[:size], np.empty(size + SPARE_COLUMNS * n, dtype=np.intc))
        with nogil:
            while j < points.shape[0] and size + n <= rows.shape[0]:
                inside[:] = 1
                for a in range(low.shape[0]):
                    at = points[j, a]
                    for i in range(n):
                        inside[i] &= (low[a, i] <= at) & (at <= high[a, i])
                # Every row is written and only those inside are kept, which needs no branch.
                for i in range(n):
                    rows[size] = i
                    size += inside[i]
                j += 1
                start[j] = size
                spend(&work, n)
    return np.asarray(start), np.array(rows[:size])


def forward(const int[::1] start, const int[::1] rows, const double[::1] values, double[::1] out):
    """For each row, the sum of `values` over its columns."""
    cdef Py_ssize_t j, e
    with nogil:
        out[:] = 0
        for j in range(values.shape[0]):
            if values[j] != 0:
                for e in range(start[j], start[j + 1]):
                    out[rows[e]] += values[j]


def adjoint(const int[::1] start, const int[::1] rows, const double[::1] values, double[::1] out):
    """For each column, the sum of `values` over its rows."""
    cdef Py_ssize_t j, e
    cdef double total
    with nogil:
        for j in range(out.shape[0]):
            total = 0
            for e in range(start[j], start[j + 1]):
                total += values[rows[e]]
            out[j] = total


def transpose(const int[::1] start, const int[::1] rows, Py_ssize_t n):
    """(start, rows) of the transpose of a matrix with n rows, by a counting sort."""
    cdef int[::1] new_start = np.zeros(n + 1, dtype=np.intc), place = np.empty(n, dtype=np.intc)
    cdef int[::1] new_rows = np.empty(rows.shape[0], dtype=np.intc)
    cdef Py_ssize_t j, e
    with nogil:
        for e in range(rows.shape[0]):
            new_start[rows[e] + 1] += 1
        for j in range(n):
            place[j] = new_start[j]
            new_start[j + 1] += new_start[j]
        for j in range(start.shape[0] - 1):
            for e in range(start[j], start[j + 1]):
                new_rows[place[rows[e]]] = j
                place[rows[e]] += 1
    return np.asarray(new_start), np.asarray(new_rows)


def gram(const int[::1] start, const int[::1] rows, const int[::1] row_start, const int[::1] columns,
         const double[::1] scale, const int[::1] place, double[:, ::1] out):
    """Add the lower triangle of B diag(scale) B' to `out`. Row i goes to place[i], or nowhere if that is -1.

    It takes the matrix by rows as well, and fills one row of `out` at a time, which stays in the cache.
    """
    cdef Py_ssize_t i, j, e, f, row, work = 0
    # seen[start[j]:stop[j]] are the places of column j's rows so far.
    cdef int[::1] seen = np.empty(rows.shape[0], dtype=np.intc), stop = np.array(start)
    cdef double value
    with nogil:
        for i in range(place.shape[0]):
            row = place[i]
            if row < 0:
                continue
            for e in range(row_start[i], row_start[i + 1]):
                j = columns[e]
                seen[stop[j]], value = row, scale[j]
                stop[j] += 1
                for f in range(start[j], stop[j]):
                    out[row, seen[f]] += value
                work += stop[j] - start[j]
            spend(&work, 1)
