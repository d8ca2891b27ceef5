"""The three-way factor of Dabrowska's estimator: O(n^3) time and O(n^2) working memory.

u, v and w count the event times of the three axes. At each (u, v, w) the factor is a ratio of eight weights: on
each axis, of those at risk or of those who outlive the time.
"""

import numpy as np

from cells cimport cell_of_time, gap_before_time
from interrupt cimport spend

# Those at risk at time j are beyond the gap before it, and those who outlive it are beyond the next cell.
cdef enum:
    RISK = 0
    PAST = 1


def evaluate(const int[:, ::1] reach, const double[::1] weight, const int[:, ::1] queries, double[::1] out):
    """The product of the three-way cross-ratios over the first queries[q, a] event times of each axis a.

    `reach` is a subject's `low` on axes whose only times are the event times. Subjects are sorted by their
    second axis, and queries by their first.
    """
    cdef Py_ssize_t rows = np.max(queries[:, 1]), columns = np.max(queries[:, 2]), q, u = 0, work = 0
    # The product of the factors at (v, w) over the u so far; and the running products of those.
    cdef double[:, ::1] ratios = np.ones((rows, columns)), products = np.ones((rows + 1, columns + 1))
    cdef double[:, :, ::1] beyond = np.empty((2, 2, gap_before_time(columns)))
    with nogil:
        for q in range(queries.shape[0]):
            if u < queries[q, 0]:
                while u < queries[q, 0]:
                    multiply_layer(reach, weight, u, beyond, ratios)
                    u += 1
                    spend(&work, (reach.shape[0] + rows) * columns)
                accumulate(ratios, products)
            out[q] = products[queries[q, 1], queries[q, 2]]


cdef void multiply_layer(const int[:, ::1] reach, const double[::1] weight, Py_ssize_t u, double[:, :, ::1] beyond,
                         double[:, ::1] ratios) noexcept nogil:
    """Multiply `ratios` by the factors at u. Going back through v, subjects only ever join the sums.

    beyond[a, b, cell] is the weight that is RISK or PAST at u and at v, and beyond `cell` on the third axis.
    """
    cdef Py_ssize_t i = reach.shape[0] - 1, cells = beyond.shape[2], v, w, a, b, cell
    beyond[:, :, :] = 0
    for v in range(ratios.shape[0] - 1, -1, -1):
        for b in range(PAST, RISK - 1, -1):
            # Each sum goes on from the one before: PAST at v from RISK at v + 1, and RISK at v from PAST at v.
            for a in range(2):
                for cell in range(cells):
                    beyond[a, b, cell] = beyond[a, 1 - b, cell]
            while i >= 0 and reach[i, 1] > gap_before_time(v) + b:
                for a in range(2):
                    if reach[i, 0] > gap_before_time(u) + a:
                        for cell in range(min(reach[i, 2], cells)):
                            beyond[a, b, cell] += weight[i]
                i -= 1
        for w in range(ratios.shape[1]):
            ratios[v, w] *= factor(beyond, gap_before_time(w), cell_of_time(w))


cdef inline double factor(double[:, :, ::1] beyond, Py_ssize_t risk, Py_ssize_t past) noexcept nogil:
    """The weights that outlive three times or one, over those that outlive two or none. 0/0 is 1."""
    cdef double above = (beyond[PAST, PAST, past] * beyond[PAST, RISK, risk]
                         * beyond[RISK, PAST, risk] * beyond[RISK, RISK, past])
    cdef double below = (beyond[PAST, PAST, risk] * beyond[PAST, RISK, past]
                         * beyond[RISK, PAST, past] * beyond[RISK, RISK, risk])
    return above / below if below > 0 else 1


cdef void accumulate(double[:, ::1] ratios, double[:, ::1] products) noexcept nogil:
    cdef Py_ssize_t v, w
    cdef double along_row
    for v in range(ratios.shape[0]):
        along_row = 1
        for w in range(ratios.shape[1]):
            along_row *= ratios[v, w]
            products[v + 1, w + 1] = products[v, w + 1] * along_row
