"""Buckley and James's imputation for one outcome, equation (14) of Pötter, and their step, (7).

A censored residual is raised to the Kaplan-Meier mean of those past it. Going down from the largest residual,
the mean beyond a point moves towards each event by that event's share of the risk set. So one pass serves, and
no survival probability is formed. The order is kept between calls, and once the coefficients move little an
insertion sort mends it in O(n).
"""

import numpy as np

cimport cython
from libc.math cimport copysign, fabs

cdef enum:
    # Residuals gathered at a time, so that their cache misses overlap.
    BLOCK = 1024
    # The moves a row after which insertion is given up: from the last call's order, where buckets would then be
    # quicker, and from the buckets' order, where a full sort would.
    MOVES_FROM_LAST_ORDER = 4
    MOVES_FROM_BUCKETS = 30
    # Running sums in a dot product, which the compiler can keep in vectors without reordering any of them.
    LANES = 8


@cython.final
cdef class ResidualMeans:
    """Rank i is row order[i], whose residual is key[i]. Residuals within `tie` of each other are tied."""

    # `signed_weight` is negative for a censored row. `ranked`, `residual` and `start` are scratch space.
    cdef const double[::1] weight
    cdef double[::1] signed_weight, key, ranked, residual
    cdef int[::1] order, start
    cdef double tie
    cdef Py_ssize_t n

    def __init__(self, event, weight, double tie):
        self.n, self.tie, self.weight = len(weight), tie, weight
        self.signed_weight = weight * (2.0 * event - 1)
        self.key, self.ranked, self.residual = np.empty((3, self.n))
        self.order, self.start = np.arange(self.n, dtype=np.intc), np.empty(2 * self.n + 1, dtype=np.intc)

    def impute(self, const double[::1] residual, double[::1] raised):
        """How far each residual is below its conditional mean. Those tied with the largest are events."""
        with nogil:
            self.sort(&residual[0])
            self.sweep(&raised[0])

    def advance(self, const double[::1] y, const double[:, ::1] basis, const double[::1] point):
        """One whole step, for an orthonormal `basis` whose first row is 1: (the next point, `raised`)."""
        result = np.empty(point.shape[0]), np.empty(self.n)
        cdef double[::1] following = result[0], raised = result[1]
        cdef double* residual = &self.residual[0]
        cdef const double* weight = &self.weight[0]
        cdef Py_ssize_t i, j, n = self.n
        cdef double slope
        with nogil:
            # The residuals at `point`.
            slope = point[0]
            for i in range(n):
                residual[i] = y[i] - slope
            for j in range(1, point.shape[0]):
                slope = point[j]
                for i in range(n):
                    residual[i] -= slope * basis[j, i]
            self.sort(residual)
            self.sweep(&raised[0])
            # Least squares on the imputed residuals, which for this basis is a weighted dot product.
            for i in range(n):
                residual[i] = (residual[i] + raised[i]) * weight[i]
            for j in range(point.shape[0]):
                following[j] = point[j] + dot(residual, &basis[j, 0], self.n)
        return result

    cdef int sort(self, const double* residual) except -1 nogil:
        if self.mend(residual, MOVES_FROM_LAST_ORDER):
            return 0
        self.distribute(residual)
        if not self.mend(residual, MOVES_FROM_BUCKETS):
            with gil:
                self.order = np.argsort(<double[:self.n]> <double*> residual).astype(np.intc)
            self.mend(residual, MOVES_FROM_BUCKETS)
        return 0

    cdef bint mend(self, const double* residual, Py_ssize_t allowance) noexcept nogil:
        """Sort by insertion, and give up if that takes more than `allowance` moves a row."""
        cdef Py_ssize_t i, j, moves = 0
        cdef int* order = &self.order[0]
        cdef double* key = &self.key[0]
        cdef double value
        cdef int row
        for i in range(self.n):
            if i % BLOCK == 0:
                for j in range(i, min(i + BLOCK, self.n)):
                    key[j] = residual[order[j]]
            value = key[i]
            if i > 0 and value < key[i - 1]:
                j, row = i, order[i]
                while j > 0 and value < key[j - 1]:
                    key[j], order[j] = key[j - 1], order[j - 1]
                    j -= 1
                key[j], order[j] = value, row
                moves += i - j
                # The n // 8 keeps a few early rows from deciding it.
                if moves > allowance * i + self.n // 8:
                    return False
        return True

    cdef void distribute(self, const double* residual) noexcept nogil:
        """Order the rows by which of 2n equal buckets they fall in: nearly sorted, unless tails are long."""
        cdef Py_ssize_t i, bucket
        cdef double low = residual[0], high = low, scale
        cdef int* start = &self.start[0]
        for i in range(self.n):
            low, high = min(low, residual[i]), max(high, residual[i])
        scale = (2 * self.n - 1) / (high - low + self.tie)
        self.start[:] = 0
        for i in range(self.n):
            start[place(residual[i] - low, scale) + 1] += 1
        for i in range(2 * self.n):
            start[i + 1] += start[i]
        for i in range(self.n):
            bucket = place(residual[i] - low, scale)
            self.order[start[bucket]] = i
            start[bucket] += 1

    cdef void sweep(self, double* raised) noexcept nogil:
        """The one pass. `mean` is that of the residuals beyond the present group of ties."""
        cdef Py_ssize_t i, n = self.n
        cdef const int* order = &self.order[0]
        cdef const double* key = &self.key[0]
        # By rank: first each row's signed weight, and then how far the row is raised.
        cdef double* ranked = &self.ranked[0]
        cdef double mean = key[n - 1], lowest = mean - self.tie, at_risk = 0
        cdef double events, total, seen, censored, inverse
        for i in range(n):
            ranked[i] = self.signed_weight[order[i]]
        # Those tied with the largest are events, so that the distribution has a mean.
        i = n - 1
        while i >= 0 and key[i] >= lowest:
            at_risk += fabs(ranked[i])
            ranked[i] = 0
            i -= 1
        while i >= 0:
            # At a tie events come first, so they do not count towards the mean of those censored there.
            lowest, events, total = key[i] - self.tie, 0, 0
            while True:
                # An event's weight or 0, and 1 if censored or 0: a branch here could not be predicted.
                seen = 0.5 * (ranked[i] + fabs(ranked[i]))
                censored = 0.5 - copysign(0.5, ranked[i])
                at_risk += fabs(ranked[i])
                events += seen
                total += seen * key[i]
                ranked[i] = censored * (mean - key[i])
                i -= 1
                if i < 0 or not key[i] >= lowest:
                    break
            inverse = 1 / at_risk
            mean = mean * (1 - events * inverse) + total * inverse
        for i in range(n):
            raised[order[i]] = ranked[i]


cdef inline Py_ssize_t place(double offset, double scale) noexcept nogil:
    """Written so that even a NaN gets a bucket."""
    return <Py_ssize_t>(offset * scale) if offset * scale > 0 else 0


cdef double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double[LANES] sums
    cdef Py_ssize_t block, i
    cdef double total = 0
    for i in range(LANES):
        sums[i] = 0
    for block in range(n // LANES):
        for i in range(LANES):
            sums[i] += a[LANES * block + i] * b[LANES * block + i]
    for i in range(n - n % LANES, n):
        total += a[i] * b[i]
    for i in range(LANES):
        total += sums[i]
    return total


def came_back(const double[:, ::1] path, Py_ssize_t last, Py_ssize_t longest, double tolerance):
    """The fewest steps, up to `longest`, since `path` was within `tolerance` of its row `last`; or None."""
    cdef Py_ssize_t back, j
    cdef double square
    for back in range(1, min(last, longest) + 1):
        square = 0
        for j in range(path.shape[1]):
            square += (path[last, j] - path[last - back, j]) * (path[last, j] - path[last - back, j])
        if square <= tolerance * tolerance:
            return back
    return None
