"""The three-way factor of Dabrowska's estimator: O(n^3) time and O(n^2) working memory."""

import numpy as np

from interrupt cimport spend


def evaluate(const int[:, ::1] reach, const double[::1] weight, const int[:, ::1] queries, double[::1] out):
    """The product of the three-way cross-ratios over the first queries[q, a] event times of each axis a.

    A subject is at risk at event time j of an axis if reach > 2j, and outlives it if reach > 2j + 1. Subjects
    are sorted by their second axis, and queries by their first.
    """
    cdef Py_ssize_t n = reach.shape[0], rows = np.max(queries[:, 1]), columns = np.max(queries[:, 2])
    cdef Py_ssize_t q = 0, u = 0, v, w, i, half, group, last, work = 0
    cdef double above, below
    cdef double[:, ::1] ratios = np.ones((rows, columns)), products = np.ones((rows + 1, columns + 1))
    # counts[outlives u, outlives v, 2w + outlives w], among those at risk at (u, v, w).
    cdef double[:, :, ::1] counts = np.empty((2, 2, 2 * columns))
    with nogil:
        while q < queries.shape[0]:
            while u < queries[q, 0]:
                counts[:, :, :] = 0
                i = n - 1
                for v in range(rows - 1, -1, -1):
                    for half in range(1, -1, -1):
                        for group in range(2):
                            for w in range(2 * columns):
                                counts[group, half, w] = counts[group, 1 - half, w]
                        while i >= 0 and reach[i, 1] > 2 * v + half:
                            for group in range(min(reach[i, 0] - 2 * u, 2)):
                                for w in range(min(reach[i, 2], 2 * columns)):
                                    counts[group, half, w] += weight[i]
                            i -= 1
                    for w in range(columns):
                        above = (counts[1, 1, 2 * w + 1] * counts[1, 0, 2 * w]
                                 * counts[0, 1, 2 * w] * counts[0, 0, 2 * w + 1])
                        below = (counts[1, 1, 2 * w] * counts[1, 0, 2 * w + 1]
                                 * counts[0, 1, 2 * w + 1] * counts[0, 0, 2 * w])
                        if below > 0:
                            ratios[v, w] *= above / below
                u += 1
                spend(&work, (n + rows) * columns)
            for v in range(rows):
                above = 1
                for w in range(columns):
                    above *= ratios[v, w]
                    products[v + 1, w + 1] = products[v, w + 1] * above
            last = q
            while q < queries.shape[0] and queries[q, 0] == queries[last, 0]:
                out[q] = products[queries[q, 1], queries[q, 2]]
                q += 1
