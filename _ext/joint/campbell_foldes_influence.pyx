"""Derivatives, in each subject's weight, of the logarithm of a conditional Kaplan-Meier factor."""

import numpy as np

from interrupt cimport spend


def add(const int[::1] low, const double[::1] weight, const int[:, ::1] others, Py_ssize_t size, bint hazard,
        const int[::1] query_cell, const int[:, ::1] query_others, const double[::1] coefficient,
        const int[::1] target, double[:, ::1] out):
    """Add coefficient[q] times the derivatives of query q's log factor to out[target[q]].

    The factor is survival past `query_cell`, one of `size` cells, among the subjects whose `others` all
    exceed the query's. Each run of queries with one target and one row of `query_others` costs O(n + size).
    A factor of 0 stays 0 whatever the weights: its coefficient must be 0.
    """
    cdef Py_ssize_t n = low.shape[0], count = query_cell.shape[0], first = 0, last, i, a, c, row, work = 0
    cdef double beyond, staying, total, emphasis
    cdef unsigned char[::1] inside = np.empty(n, dtype=np.uint8)
    # For the event time in cell c: what it adds for a subject who outlives it, and for one who fails at it.
    cdef double[::1] outlive = np.zeros(size), fail = np.zeros(size)
    cdef double[::1] held = np.empty(size), asked = np.zeros(size), by_cell = np.zeros(size)
    with nogil:
        while first < count:
            if first == 0 or differ(query_others, first - 1, first):
                held[:] = 0
                for i in range(n):
                    inside[i] = True
                    for a in range(others.shape[1]):
                        inside[i] &= others[i, a] > query_others[first, a]
                    held[low[i]] += inside[i] * weight[i]
                beyond = 0
                for c in range(size - 2, 0, -2):
                    staying = beyond if hazard else beyond + held[c + 1]
                    beyond += held[c + 1] + held[c]
                    fail[c] = -1 / (staying if hazard else beyond) if staying > 0 else 0
                    outlive[c] = -fail[c] * (held[c] / staying) if staying > 0 else 0
            last, row = first, target[first]
            while last < count and target[last] == row and not differ(query_others, first, last):
                asked[query_cell[last]] += coefficient[last]
                last += 1
            emphasis = 0
            for c in range(size - 1, -1, -1):
                emphasis += asked[c]
                by_cell[c], asked[c] = emphasis, 0
            total = 0
            for c in range(1, size, 2):
                emphasis = by_cell[c]
                by_cell[c] = total + emphasis * fail[c]
                # The hazard form does not count a subject censored at a time as beyond it.
                by_cell[c + 1] = total if hazard else total + emphasis * outlive[c]
                total += emphasis * outlive[c]
            for i in range(n):
                out[row, i] += inside[i] * by_cell[low[i]]
            spend(&work, n + size)
            first = last


cdef inline bint differ(const int[:, ::1] rows, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t k = 0
    while k < rows.shape[1] and rows[a, k] == rows[b, k]:
        k += 1
    return k < rows.shape[1]
