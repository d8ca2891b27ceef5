"""Sums over the points that lie beyond each of many queries."""

from interrupt cimport spend


def plane(const int[:, ::1] points, const double[::1] values, const int[:, ::1] queries, double[::1] tree,
          double[::1] out):
    """Two axes, with points and queries sorted by the first: O((n + q) log m).

    Going back along that axis, `tree` holds the points beyond the query, by their second coordinate. It starts
    as zeros, and is longer than any such coordinate.
    """
    cdef Py_ssize_t i = points.shape[0] - 1, q
    with nogil:
        for q in range(queries.shape[0] - 1, -1, -1):
            while i >= 0 and points[i, 0] > queries[q, 0]:
                insert(tree, points[i, 1], values[i])
                i -= 1
            out[q] = sum_from(tree, queries[q, 1] + 1)


cdef inline Py_ssize_t span(Py_ssize_t node) noexcept nogil:
    """In a Fenwick tree a node sums this many coordinates, from its own on: the lowest set bit."""
    return node & -node


cdef inline void insert(double[::1] tree, Py_ssize_t node, double value) noexcept nogil:
    while node > 0:
        tree[node] += value
        node -= span(node)


cdef inline double sum_from(double[::1] tree, Py_ssize_t node) noexcept nogil:
    cdef double total = 0
    while node < tree.shape[0]:
        total += tree[node]
        node += span(node)
    return total


def space(const int[:, ::1] points, const double[::1] values, const int[:, ::1] queries, double[::1] out):
    """Any number of axes, by comparing every pair."""
    cdef Py_ssize_t i, q, axis, work = 0
    cdef double total
    cdef bint beyond
    with nogil:
        for q in range(queries.shape[0]):
            total = 0
            for i in range(points.shape[0]):
                beyond = True
                for axis in range(points.shape[1]):
                    beyond &= points[i, axis] > queries[q, axis]
                total += beyond * values[i]
            out[q] = total
            spend(&work, points.shape[0])
