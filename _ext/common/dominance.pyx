"""Sums over the points that lie beyond each of many queries."""

from interrupt cimport spend


def plane(const int[:, ::1] points, const double[::1] values, const int[:, ::1] queries, double[::1] tree,
          double[::1] out):
    """Two axes, points and queries sorted by the first. A Fenwick tree of suffix sums: O((n + q) log m).

    `tree` is zero and longer than any second coordinate.
    """
    cdef Py_ssize_t i = points.shape[0] - 1, q, node, size = tree.shape[0]
    cdef double total
    with nogil:
        for q in range(queries.shape[0] - 1, -1, -1):
            while i >= 0 and points[i, 0] > queries[q, 0]:
                node = points[i, 1]
                while node > 0:
                    tree[node] += values[i]
                    node &= node - 1
                i -= 1
            total, node = 0, queries[q, 1] + 1
            while node < size:
                total += tree[node]
                node += node & -node
            out[q] = total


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
