"""One step of Korwar and Dahiya's iteration, equation (2.2.2) of Anthonio (1988), in about O(n^2).

table[a, b] is the estimate F(s, t) once a times of the first axis and b of the second have passed. A subject's
`ranks` count in the same way, so F(X, Y) is the table at its ranks. Every ratio is capped at 1, and is 0 if its
denominator is.
"""

import numpy as np

from libc.math cimport fabs

from interrupt cimport spend

cdef enum:
    # Rows transposed together, so that what is read and what is written both stay in the cache.
    BAND = 16

# The floor keeps a dying value from going subnormal, which is very slow.
cdef double FLOOR = 1e-200


cdef void add_ratios(const double* row, Py_ssize_t y, Py_ssize_t width, double weight, double* out) noexcept nogil:
    """Add weight * F(X, t) / F(X, Y) at each t from Y on, where `row` is F(X, .)."""
    cdef Py_ssize_t b
    cdef double denominator = row[y]
    if denominator > 0:
        for b in range(y, width):
            out[b] += weight * min(row[b] / denominator, 1)


def add_terms(const double[:, ::1] table, const int[:, ::1] ranks, const unsigned char[::1] x_seen,
              const double[::1] weight, bint with_quadrants, double[:, ::1] out):
    """Add to `out` the terms of the subjects whose Y is censored at or before t. They come sorted by Y.

    X > s and seen:       F(s, t) / F(s, Y)    the first sum of (2.2.2)
    X > s and censored:   F(X, t) / F(X, Y)    the second
    X <= s and censored:  F(s, t) / F(X, Y)    the fifth, if `with_quadrants`

    The third and fourth sums are the first and second of the transposed table.
    """
    cdef Py_ssize_t n = ranks.shape[0], width = table.shape[1], a, b, i, j, count, work = 0
    cdef double numerator, denominator, total
    # It does not depend on s but through who is in it, so it is carried from row to row.
    cdef double[::1] second_sum = np.zeros(width)
    # The `count` subjects so far in the first and fifth sums, which share their numerator.
    cdef double[::1] denominators = np.empty(n), weights = np.empty(n)
    # Over the first j of those: the sum of weight / denominator, and the least denominator.
    cdef double[::1] sums = np.zeros(n + 1), least = np.full(n + 1, np.inf)
    with nogil:
        for a in range(table.shape[0] - 1, -1, -1):
            i = count = 0
            for b in range(width):
                # Enter the subjects with Y = t.
                while i < n and ranks[i, 1] <= b:
                    if x_seen[i]:
                        denominator = table[a, b] if ranks[i, 0] > a else 0
                    else:
                        denominator = table[ranks[i, 0], b] if with_quadrants and ranks[i, 0] <= a else 0
                    if denominator > 0:
                        denominators[count], weights[count] = denominator, weight[i]
                        sums[count + 1] = sums[count] + weight[i] / denominator
                        least[count + 1] = min(least[count], denominator)
                        count += 1
                    i += 1
                # Take the latest one by one, until no ratio that is left can need the cap.
                numerator, total, j = table[a, b], second_sum[b], count
                while least[j] < numerator:
                    j -= 1
                    total += weights[j] * min(numerator / denominators[j], 1)
                out[a, b] += total + numerator * sums[j]
                work += count - j
            # Those censored at X = s are in the second sum of every earlier row.
            for i in range(n):
                if ranks[i, 0] == a and not x_seen[i]:
                    add_ratios(&table[a, 0], ranks[i, 1], width, weight[i], &second_sum[0])
            spend(&work, n + width)


def transpose(const double[:, ::1] table, double[:, ::1] out):
    cdef Py_ssize_t band, a, b
    with nogil:
        for band in range(table.shape[0] // BAND + 1):
            for b in range(table.shape[1]):
                for a in range(band * BAND, min((band + 1) * BAND, table.shape[0])):
                    out[b, a] = table[a, b]


def accept(const double[:, ::1] beyond, double[:, ::1] terms, double[:, ::1] table):
    """Set `table` to `beyond` + `terms`, leave each value's change in `terms`, and return the largest."""
    cdef Py_ssize_t a, b
    cdef double value, largest = 0, floor = FLOOR
    with nogil:
        for a in range(table.shape[0]):
            for b in range(table.shape[1]):
                value = beyond[a, b] + terms[a, b]
                value = max(value, floor) if value > 0 else 0
                terms[a, b] = fabs(value - table[a, b])
                largest = max(largest, terms[a, b])
                table[a, b] = value
    return largest
