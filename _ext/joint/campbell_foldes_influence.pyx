"""Derivatives, in each subject's weight, of the logarithm of a conditional Kaplan-Meier factor."""

import numpy as np

cimport cython

from cells cimport cell_of_time, times_before
from interrupt cimport spend


@cython.final
cdef class Factor:
    cdef bint hazard
    cdef Py_ssize_t times
    # Who meets the condition, and their weight at each `low`.
    cdef unsigned char[::1] inside
    cdef double[::1] held
    # For each time: the derivative of its log factor for a subject who outlives it, and for one who fails at it.
    cdef double[::1] outlive, fail
    # The coefficients of the queries at each cell; and the derivative of their sum, for a subject with each `low`.
    cdef double[::1] asked, derivative
    # For each time, the sum of the coefficients at or after it.
    cdef double[::1] emphasis

    def __init__(self, Py_ssize_t subjects, Py_ssize_t cells, bint hazard):
        self.hazard, self.times = hazard, times_before(cells - 1)
        self.inside = np.empty(subjects, dtype=np.uint8)
        self.held, self.asked, self.derivative = np.zeros((3, cells))
        self.outlive, self.fail, self.emphasis = np.empty((3, self.times))

    cdef void select(self, const int[::1] low, const double[::1] weight, const int[:, ::1] others,
                     const int[:, ::1] conditions, Py_ssize_t q) noexcept nogil:
        cdef Py_ssize_t i, axis
        cdef bint meets
        cdef unsigned char* inside = &self.inside[0]
        cdef double* held = &self.held[0]
        self.held[:] = 0
        for i in range(low.shape[0]):
            meets = True
            for axis in range(others.shape[1]):
                meets &= others[i, axis] > conditions[q, axis]
            inside[i] = meets
            held[low[i]] += meets * weight[i]

    cdef void differentiate_times(self) noexcept nogil:
        """A time's log factor is log(survivors / at_risk), or in the hazard form -events / beyond."""
        cdef Py_ssize_t j
        cdef double beyond = 0, events, censored, survivors, at_risk
        for j in range(self.times - 1, -1, -1):
            events, censored = self.held[cell_of_time(j)], self.held[cell_of_time(j) + 1]
            at_risk = beyond + (censored + events)
            survivors = beyond if self.hazard else beyond + censored
            if survivors > 0:
                self.fail[j] = -1 / (survivors if self.hazard else at_risk)
                self.outlive[j] = -self.fail[j] * (events / survivors)
            else:
                self.fail[j] = self.outlive[j] = 0
            beyond = at_risk

    cdef void sum_over_times(self) noexcept nogil:
        """Turn `asked` into `derivative`, and clear it."""
        cdef Py_ssize_t j, cell
        cdef double later = 0, before = 0, after
        for j in range(self.times - 1, -1, -1):
            cell = cell_of_time(j)
            later = later + self.asked[cell + 1] + self.asked[cell]
            self.emphasis[j] = later
            self.asked[cell] = self.asked[cell + 1] = 0
        for j in range(self.times):
            cell, after = cell_of_time(j), before + self.emphasis[j] * self.outlive[j]
            self.derivative[cell] = before + self.emphasis[j] * self.fail[j]
            # The hazard form does not count a subject censored at a time as beyond it.
            self.derivative[cell + 1] = before if self.hazard else after
            before = after


def add(const int[::1] low, const double[::1] weight, const int[:, ::1] others, Py_ssize_t cells, bint hazard,
        const int[::1] query_cell, const int[:, ::1] conditions, const double[::1] coefficient,
        const int[::1] target, double[:, ::1] out):
    """Add coefficient[q] times the derivatives of query q's log factor to out[target[q]].

    The factor is survival past `query_cell`, one of so many `cells`, among the subjects whose `others` all
    exceed the query's `conditions`. Each run of queries with one target and one condition costs O(n + cells).
    A factor of 0 stays 0 whatever the weights: its coefficient must be 0.
    """
    cdef Py_ssize_t n = low.shape[0], count = query_cell.shape[0], q, i, row, work = 0
    cdef Factor factor = Factor(n, cells, hazard)
    with nogil:
        for q in range(count):
            if q == 0 or differ(conditions, q - 1, q):
                factor.select(low, weight, others, conditions, q)
                factor.differentiate_times()
            factor.asked[query_cell[q]] += coefficient[q]
            row = target[q]
            if q + 1 == count or target[q + 1] != row or differ(conditions, q, q + 1):
                factor.sum_over_times()
                for i in range(n):
                    out[row, i] += factor.inside[i] * factor.derivative[low[i]]
                spend(&work, n + cells)


cdef inline bint differ(const int[:, ::1] rows, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t k = 0
    while k < rows.shape[1] and rows[a, k] == rows[b, k]:
        k += 1
    return k < rows.shape[1]
