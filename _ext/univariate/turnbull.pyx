"""Maximises sum(weight * log P) over masses on ordered candidates, where each P is the mass of a run.

Observed intervals have positive weights that add up to 1, and truncation windows negative ones that add up to
-1; without truncation the one window is everything. The largest derivative is then the certificate.

A `tilt`, which is not negative, adds sum(tilt * mass) to the objective. That traces a profile likelihood.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, log1p

from interrupt cimport spend
from runs cimport gather, scatter

include "laplacian.pxi"

# Keeps the information matrix invertible where the likelihood is flat. It slows no other direction.
cdef double RIDGE = 1e-11


@cython.final
cdef class Solver:
    cdef const int[::1] start, stop
    cdef const double[::1] weight, tilt
    cdef readonly double[::1] mass, probability, gradient
    cdef double[::1] by_run, by_candidate, step, slope, nodes, curvature
    cdef double[:, ::1] sums
    cdef int[::1] working, rank, place, free, first, last
    cdef Py_ssize_t n, m, size, edges, work
    cdef bint truncated, tilted
    cdef double mean_tilt
    cdef Laplacian system
    cdef readonly double gap

    def __init__(self, const int[::1] start, const int[::1] stop, const double[::1] weight, double[::1] mass,
                 bint truncated, const double[::1] tilt=None):
        self.tilt, self.tilted = tilt, tilt is not None
        self.start, self.stop, self.weight, self.mass, self.truncated = start, stop, weight, mass, truncated
        n, m = self.n, self.m = start.shape[0], mass.shape[0]
        self.probability, self.by_run, self.curvature = np.empty((3, n))
        self.gradient, self.by_candidate, self.step, self.slope, self.nodes = np.empty((5, m + 1))
        self.sums = np.empty((m + 1, 2))
        self.working, self.rank, self.place, self.free = np.empty((4, m + 1), dtype=np.intc)
        self.first, self.last = np.empty((2, n), dtype=np.intc)
        self.system = Laplacian(n, m)

    cdef int evaluate(self) except -1 nogil:
        """Normalise the masses, and bring `probability`, `gradient` and `gap` up to date."""
        cdef Py_ssize_t j, e
        cdef double total = 0
        for j in range(self.m):
            total += self.mass[j]
        for j in range(self.m):
            self.mass[j] /= total
        gather(self.start, self.stop, self.n, self.mass, self.m, self.sums, self.probability)
        for e in range(self.n):
            self.by_run[e] = self.weight[e] / self.probability[e]
        scatter(self.start, self.stop, self.n, self.by_run, self.m, self.sums, self.gradient)
        if self.tilted:
            self.mean_tilt = 0
            for j in range(self.m):
                self.mean_tilt += self.tilt[j] * self.mass[j]
            for j in range(self.m):
                self.gradient[j] += self.tilt[j] - self.mean_tilt
        total = 0
        for j in range(self.m):
            if not self.gradient[j] <= total:
                total = self.gradient[j] if self.gradient[j] > 0 else INFINITY
        self.gap = total
        return spend(&self.work, 3 * (self.n + self.m))

    cdef int self_consistency_step(self) except -1 nogil:
        cdef Py_ssize_t j, e
        cdef double subjects = self.mean_tilt + (0 if self.truncated else 1)
        # Under truncation the sample stands for more subjects than were seen.
        for e in range(self.n if self.truncated else 0):
            subjects -= min(self.weight[e], 0) / self.probability[e]
        for j in range(self.m):
            # The floors keep rounding from emptying a subject's interval, and masses from going subnormal.
            if self.mass[j] > 0:
                self.mass[j] = max(self.mass[j] * max(1 + self.gradient[j] / subjects, 1e-12), 1e-150)
        return self.evaluate()

    def em(self, double tolerance, Py_ssize_t most):
        """The plain self-consistency loop. Returns the number of steps."""
        cdef Py_ssize_t steps = 0
        with nogil:
            self.evaluate()
            while steps < most and tolerance < self.gap < INFINITY:
                self.self_consistency_step()
                steps += 1
        return steps

    def sparse_start(self):
        """Equal masses on as few candidates as give every subject some."""
        cdef Py_ssize_t j, e, chosen = -1
        with nogil:
            self.rank[:] = -1
            for e in range(self.n):
                if self.weight[e] > 0:
                    self.rank[self.stop[e]] = max(self.rank[self.stop[e]], self.start[e])
            for j in range(self.m):
                self.mass[j] = self.rank[j + 1] > chosen
                if self.mass[j]:
                    chosen = j

    def newton(self, double tolerance, Py_ssize_t most):
        """Newton steps on the support and the best candidate of each gap in it. Returns the number of steps."""
        cdef Py_ssize_t steps = 0, stalled = 0
        cdef double before = INFINITY
        with nogil:
            self.evaluate()
            while steps < most and stalled < 20 and self.gap < INFINITY:
                # One step past the tolerance costs little, and settles which masses are exactly 0.
                if self.gap <= tolerance and (before <= tolerance or self.gap <= 1e-5 * tolerance):
                    break
                before = self.gap
                if self.gap > 1e-3 or stalled:
                    self.self_consistency_step()
                stalled = 0 if self.newton_step(1e-5 * tolerance) else stalled + 1
                steps += 1
            self.prune(tolerance)
        return steps

    cdef int newton_step(self, double threshold) except -1 nogil:
        cdef int attempt
        cdef double trust
        self.choose_working_set(threshold)
        # Truncation can make the full Hessian indefinite: its share is cut until the step goes uphill.
        for attempt in range(0 if self.truncated else 4, 6):
            trust = 1 if attempt == 0 else 1 - 0.1 ** (4 - attempt) if attempt < 4 else 0
            self.collect_edges(trust)
            if self.propose(attempt == 5) and self.search():
                self.evaluate()
                return 1
        return 0

    cdef void choose_working_set(self, double threshold) noexcept nogil:
        cdef Py_ssize_t j, best = -1, size = 0
        for j in range(self.m + 1):
            if j == self.m or self.mass[j] > 0:
                if best >= 0:
                    self.working[size], size, best = best, size + 1, -1
                self.working[size], size = j, size + 1
            elif self.gradient[j] > (threshold if best < 0 else self.gradient[best]):
                best = j
        self.size, size = size - 1, 0
        for j in range(self.m + 1):
            self.rank[j] = size
            size += self.working[size] == j

    cdef void collect_edges(self, double trust) noexcept nogil:
        """The runs in terms of the working set, with their curvatures.

        Runs come sorted by their start, so equal ones merge through one table of where each stop was last seen.
        """
        cdef Py_ssize_t e, edges = 0, opened = 0
        cdef int first, last, current = -1
        cdef double curvature
        self.place[:self.size + 1] = -1
        for e in range(self.n):
            first, last = self.rank[self.start[e]], self.rank[self.stop[e]]
            curvature = self.weight[e] / (self.probability[e] * self.probability[e])
            if curvature < 0:
                curvature *= trust
            if first != current:
                current, opened = first, edges
            if self.place[last] >= opened:
                self.curvature[self.place[last]] += curvature
            else:
                self.first[edges], self.last[edges], self.curvature[edges] = first, last, curvature
                self.place[last], edges = edges, edges + 1
        self.edges = edges

    cdef int propose(self, bint cautious) except -1 nogil:
        """Set `step` to the top of the quadratic model, holding at 0 the masses that it would make negative.

        Holding them all at once is fast but may lead downhill; the `cautious` way holds only those that are
        0 already, and always leads uphill.
        """
        cdef Py_ssize_t k, e, size = self.size
        cdef double mass, excess, kept
        for k in range(size):
            self.step[k], self.free[k], self.slope[k] = 0, True, self.gradient[self.working[k]]
        while self.solve_on_free():
            excess = kept = 0
            for k in range(size):
                mass = self.mass[self.working[k]]
                if self.free[k] and mass + self.step[k] < 0 and not (cautious and mass > 0):
                    excess -= mass + self.step[k]
                    self.free[k], self.step[k] = False, -mass
                kept += mass * self.free[k]
            if excess == 0:
                return 1
            # Restart from a point that keeps the total: what is held gives its mass to the rest.
            excess = 0
            for k in range(size):
                excess += self.mass[self.working[k]] * (not self.free[k])
            for k in range(size):
                if self.free[k]:
                    self.step[k] = self.mass[self.working[k]] * excess / kept
            gather(self.first, self.last, self.edges, self.step, size, self.sums, self.by_run)
            for e in range(self.edges):
                self.by_run[e] *= self.curvature[e]
            scatter(self.first, self.last, self.edges, self.by_run, size, self.sums, self.slope)
            for k in range(size):
                self.slope[k] = self.gradient[self.working[k]] - self.slope[k]
        return 0

    cdef int solve_on_free(self) except -1 nogil:
        """Add to `step` the Newton step for `slope` among the free masses."""
        cdef Py_ssize_t k, e
        cdef int count = 0
        for k in range(self.size):
            self.place[k] = count
            if self.free[k]:
                self.nodes[count] = (self.nodes[count] if count else 0) - self.slope[k]
                count += 1
                self.nodes[count] = self.slope[k]
        self.place[self.size] = count
        self.system.clear(count)
        for k in range(count):
            self.system.link[k] = RIDGE
        for e in range(self.edges):
            self.system.connect(self.place[self.first[e]], self.place[self.last[e]], self.curvature[e])
        self.system.factor()
        cdef int status = self.system.solve(self.nodes, 1e-9 if self.gap < 1e-4 else 1e-4)
        for k in range(self.size):
            if self.free[k]:
                self.step[k] += self.nodes[self.place[k] + 1] - self.nodes[self.place[k]]
        return status != 2

    cdef bint search(self) noexcept nogil:
        """Go as far along `step` as stays feasible and gains enough."""
        cdef Py_ssize_t k, j, e
        cdef double slope = 0, length = 1, loss, change
        self.by_candidate[:] = 0
        for k in range(self.size):
            j = self.working[k]
            self.by_candidate[j] = self.step[k]
            slope += self.gradient[j] * self.step[k]
            if self.mass[j] + self.step[k] < 0:
                length = min(length, self.mass[j] / -self.step[k])
        if not 0 < slope < INFINITY:
            return False
        gather(self.start, self.stop, self.n, self.by_candidate, self.m, self.sums, self.by_run)
        change = 0
        for e in range(self.n):
            self.by_run[e] /= self.probability[e]
            change = min(change, self.by_run[e])
        # A light subject's probability must not be emptied for the sake of heavy ones.
        if length * change < -0.99:
            length = -0.9 / change
        for _ in range(30):
            # The gain is split into its linear part and the rest, so that neither drowns in rounding.
            loss = 0
            for e in range(self.n):
                loss += self.weight[e] * below_tangent(length * self.by_run[e])
            if loss < 0.9 * length * slope:
                for k in range(self.size):
                    j = self.working[k]
                    change = self.mass[j] + length * self.step[k]
                    self.mass[j] = change if change > 1e-14 * self.mass[j] else 0
                return True
            length /= 2
        return False

    cdef int prune(self, double tolerance) except -1 nogil:
        """Set to 0 the masses that are no more than rounding to every subject that they belong to."""
        cdef Py_ssize_t j, e
        cdef bint changed = False
        for e in range(self.n):
            self.by_run[e] = 1 / self.probability[e]
        scatter(self.start, self.stop, self.n, self.by_run, self.m, self.sums, self.by_candidate)
        for j in range(self.m):
            if self.mass[j] > 0 and self.mass[j] * self.by_candidate[j] < min(0.1 * (tolerance - self.gap), 1e-9):
                self.mass[j], changed = 0, True
        return self.evaluate() if changed else 0


cdef inline double below_tangent(double x) noexcept nogil:
    """x - log(1 + x), to the few digits that a line search needs."""
    return x * x * (0.5 - x * (1.0 / 3 - 0.25 * x)) if fabs(x) < 0.03 else x - log1p(x)
