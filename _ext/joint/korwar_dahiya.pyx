"""One step of Korwar and Dahiya's iteration, equation (2.2.2) of Anthonio (1988), in about O(n^2).

table[a, b] is the estimate once a times of the first axis and b of the second have passed, and a subject's
`ranks` count in the same way. Every ratio is capped at 1.
"""

import numpy as np

from libc.math cimport fabs

from interrupt cimport spend


def add_terms(const double[:, ::1] table, const int[:, ::1] ranks, const unsigned char[::1] first_seen,
              const double[::1] weight, bint with_quadrants, double[:, ::1] out):
    """Add the terms of the subjects censored at or before t on the second axis; they are sorted by that time.

    The terms of the other axis are these of the transposed table. Subjects censored before the point on both
    axes would be counted by both calls, so only the one `with_quadrants` has them.
    """
    cdef Py_ssize_t n = ranks.shape[0], width = table.shape[1], a, b, i, j, count, work = 0
    cdef double value, total, below
    cdef double[::1] further = np.zeros(width), under = np.empty(n), share = np.empty(n)
    # Running sums of weight / denominator, and the smallest denominator so far.
    cdef double[::1] sums = np.zeros(n + 1), least = np.full(n + 1, np.inf)
    with nogil:
        for a in range(table.shape[0] - 1, -1, -1):
            i = count = 0
            for b in range(width):
                while i < n and ranks[i, 1] <= b:
                    if first_seen[i]:
                        below = table[a, b] if ranks[i, 0] > a else 0
                    else:
                        below = table[ranks[i, 0], b] if with_quadrants and ranks[i, 0] <= a else 0
                    if below > 0:
                        under[count], share[count] = below, weight[i]
                        sums[count + 1] = sums[count] + weight[i] / below
                        least[count + 1] = min(least[count], below)
                        count += 1
                    i += 1
                value, total, j = table[a, b], further[b], count
                while least[j] < value:
                    j -= 1
                    total += share[j] * min(value / under[j], 1)
                out[a, b] += total + value * sums[j]
                work += count - j
            for i in range(n):
                if ranks[i, 0] == a and not first_seen[i] and table[a, ranks[i, 1]] > 0:
                    below = table[a, ranks[i, 1]]
                    for b in range(ranks[i, 1], width):
                        further[b] += weight[i] * min(table[a, b] / below, 1)
            spend(&work, n + width)


def transpose(const double[:, ::1] table, double[:, ::1] out):
    """In bands of rows, so that both sides stay in the cache."""
    cdef Py_ssize_t band, a, b
    with nogil:
        for band in range(0, table.shape[0], 16):
            for b in range(table.shape[1]):
                for a in range(band, min(band + 16, table.shape[0])):
                    out[b, a] = table[a, b]


def accept(const double[:, ::1] seen, double[:, ::1] terms, double[:, ::1] table):
    """Set `table` to `seen` + `terms`, leave each value's change in `terms`, and return the largest."""
    cdef Py_ssize_t a, b
    cdef double value, largest = 0
    with nogil:
        for a in range(table.shape[0]):
            for b in range(table.shape[1]):
                # The floor keeps a dying value from going subnormal, which is very slow.
                value = seen[a, b] + terms[a, b]
                value = max(value, 1e-200) if value > 0 else 0
                terms[a, b] = fabs(value - table[a, b])
                largest = max(largest, terms[a, b])
                table[a, b] = value
    return largest
