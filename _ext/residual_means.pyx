"""Buckley and James's imputation for one outcome: the Kaplan-Meier mean of the residuals beyond a censored one.

Going down from the largest residual, the mean beyond a point moves towards each event by that event's share of
the risk set. So one pass serves, and no survival probability is formed. The order is kept between calls, and
once the coefficients move little an insertion sort mends it in O(n).
"""

import numpy as np

cimport cython


@cython.final
cdef class ResidualMeans:
    cdef const double[::1] weight
    cdef const unsigned char[::1] event
    cdef Py_ssize_t[::1] order
    cdef double[::1] key
    cdef double tie

    def __init__(self, const unsigned char[::1] event, const double[::1] weight, double tie):
        self.event, self.weight, self.tie = event, weight, tie
        self.order, self.key = np.arange(event.shape[0], dtype=np.intp), np.empty(event.shape[0])

    def impute(self, double[::1] residual):
        """Replace the censored residuals, in place. Those that tie with the largest count as events."""
        cdef bint in_order
        with nogil:
            in_order = self.mend(residual)
            if in_order:
                self.sweep(residual)
        if not in_order:
            self.order = np.argsort(residual)
            np.take(residual, self.order, out=np.asarray(self.key), mode="clip")
            with nogil:
                self.sweep(residual)

    cdef bint mend(self, const double[::1] residual) noexcept nogil:
        """Sort by insertion, unless that proves dearer than sorting afresh."""
        cdef Py_ssize_t i, j, row, moves = 0
        cdef Py_ssize_t* order = &self.order[0]
        cdef double* key = &self.key[0]
        cdef double value
        for i in range(residual.shape[0]):
            key[i] = residual[order[i]]
        for i in range(1, residual.shape[0]):
            value = key[i]
            if value < key[i - 1]:
                j, row = i, order[i]
                while j > 0 and value < key[j - 1]:
                    key[j], order[j] = key[j - 1], order[j - 1]
                    j -= 1
                key[j], order[j] = value, row
                moves += i - j
                if moves > 12 * i + 10_000:
                    return False
        return True

    cdef void sweep(self, double[::1] residual) noexcept nogil:
        cdef Py_ssize_t i = residual.shape[0] - 1, row
        cdef double mean = self.key[i], lowest = mean - self.tie, at_risk = 0, events, total, seen, value
        while i >= 0 and self.key[i] >= lowest:
            at_risk += self.weight[self.order[i]]
            i -= 1
        while i >= 0:
            # At a tie events come first, so they do not count towards the mean of those censored there.
            lowest, events, total = self.key[i] - self.tie, 0, 0
            while True:
                row, value = self.order[i], self.key[i]
                # Arithmetic on the flag avoids a branch that cannot be predicted.
                seen = self.event[row]
                residual[row] = seen * value + (1 - seen) * mean
                at_risk += self.weight[row]
                events += seen * self.weight[row]
                total += seen * self.weight[row] * value
                i -= 1
                if i < 0 or self.key[i] < lowest:
                    break
            value = 1 / at_risk
            mean = mean * (1 - events * value) + total * value
