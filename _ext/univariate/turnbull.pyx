"""Maximises sum(weight * log P) over masses on ordered candidates, where each P is the mass of a run.

Observed intervals have positive weights that add up to 1, and truncation windows negative ones that add up to
-1; without truncation the one window is everything. The largest derivative is then the certificate.

A `tilt`, which is not negative, adds sum(tilt * mass) to the objective. That traces a profile likelihood.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, isnan, log1p

from interrupt cimport spend
from runs cimport gather, scatter

include "laplacian.pxi"

# A self-consistency step multiplies a mass by no less than the first, lest rounding empty a subject's interval,
# and leaves it no less than the second, whose square is still a normal number.
cdef double LEAST_FACTOR = 1e-12, LEAST_MASS = 1e-150
# Above this gap a self-consistency step comes before each Newton step: it brings masses to the right order of
# size at once, where Newton's method would only double them.
cdef double FAR_GAP = 1e-3
# A derivative below this share of the tolerance counts as 0.
cdef double NEGLIGIBLE = 1e-5
# The solver gives up after this many steps in a row in which no Newton step goes uphill.
cdef int MOST_STALLED = 20
# Windows bend the likelihood upwards, and can make the information indefinite. These shares of their curvature
# are tried in turn, and then none: the more that is kept, the faster the steps converge.
cdef double[4] WINDOW_SHARES = [1, 0.999, 0.99, 0.9]
# Keeps the information matrix invertible where the likelihood is flat. It slows no other direction.
cdef double RIDGE = 1e-11
# Newton's equations are solved roughly until the gap is near 0, as an exact step would be no better.
cdef double NEAR_GAP = 1e-4, ROUGH_SOLVE = 1e-4, FINE_SOLVE = 1e-9
# A light subject's probability must not be emptied for the sake of heavy ones. A step that would take more than
# the first share of it is cut to take the second.
cdef double EMPTYING = 0.99, MOST_TAKEN = 0.9
# Armijo's rule: a step is halved until curvature costs less than this share of its linear gain.
cdef double MOST_LOSS = 0.9
cdef int MOST_HALVINGS = 30
# A step that leaves less than this share of a mass has emptied it, but for rounding.
cdef double ROUNDING = 1e-14
# A pruned mass is below this share of any subject's probability, and uses at most the second share of what the
# gap has to spare.
cdef double TRACE = 1e-9, SPARE_SHARE = 0.1
# Below this size x - log(1 + x) comes from its series, since the difference would cancel.
cdef double SERIES_RANGE = 0.03


@cython.final
cdef class Solver:
    # Run e, of n, is candidates start[e] to stop[e] - 1, of m.
    cdef const int[::1] start, stop
    cdef const double[::1] weight, tilt
    cdef Py_ssize_t n, m
    cdef bint truncated, tilted
    # The masses, and what `evaluate` makes of them.
    cdef readonly double[::1] mass, probability, gradient
    cdef readonly double gap
    cdef double mean_tilt
    # The working set is candidates working[:size], and rank[j] of them come before candidate j.
    cdef int[::1] working, rank
    cdef Py_ssize_t size
    # The runs on it: edge e is its members edge_start[e] to edge_stop[e] - 1.
    cdef int[::1] edge_start, edge_stop, last_edge_to
    cdef double[::1] curvature
    cdef Py_ssize_t edges
    # The quadratic model on it: member k moves by step[k], where its slope is slope[k]. If it is `free` to move
    # further, it lies between nodes node_before[k] and node_before[k + 1] of `system`.
    cdef double[::1] step, slope, nodes
    cdef int[::1] free, node_before
    cdef Laplacian system
    # Scratch.
    cdef double[::1] by_run, by_candidate
    cdef double[:, ::1] sums
    cdef Py_ssize_t work

    def __init__(self, const int[::1] start, const int[::1] stop, const double[::1] weight, double[::1] mass,
                 bint truncated, const double[::1] tilt=None):
        self.tilt, self.tilted = tilt, tilt is not None
        self.start, self.stop, self.weight, self.mass, self.truncated = start, stop, weight, mass, truncated
        n, m = self.n, self.m = start.shape[0], mass.shape[0]
        self.probability, self.by_run, self.curvature = np.empty((3, n))
        self.gradient, self.by_candidate, self.step, self.slope, self.nodes = np.empty((5, m + 1))
        self.sums = np.empty((m + 1, 2))
        self.working, self.rank, self.last_edge_to, self.free, self.node_before = np.empty((5, m + 1), dtype=np.intc)
        self.edge_start, self.edge_stop = np.empty((2, n), dtype=np.intc)
        self.system = Laplacian(n, m)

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
        """Equal masses on as few candidates as give every subject some: the last of each interval still without."""
        cdef Py_ssize_t j, e, chosen = -1
        # Of the intervals that end at each candidate, the latest start.
        cdef int[::1] latest_start = np.full(self.m, -1, dtype=np.intc)
        with nogil:
            for e in range(self.n):
                if self.weight[e] > 0 and self.stop[e] > 0:
                    j = self.stop[e] - 1
                    latest_start[j] = max(latest_start[j], self.start[e])
            for j in range(self.m):
                self.mass[j] = 0
                if latest_start[j] > chosen:
                    self.mass[j], chosen = 1, j

    def newton(self, double tolerance, Py_ssize_t most):
        """Newton steps on the support and the best candidate of each gap in it. Returns the number of steps."""
        cdef Py_ssize_t steps = 0, stalled = 0
        cdef double before = INFINITY, negligible = NEGLIGIBLE * tolerance
        with nogil:
            self.evaluate()
            while steps < most and stalled < MOST_STALLED and self.gap < INFINITY:
                # One step past the tolerance costs little, and settles which masses are exactly 0.
                if self.gap <= tolerance and (before <= tolerance or self.gap <= negligible):
                    break
                before = self.gap
                if self.gap > FAR_GAP or stalled:
                    self.self_consistency_step()
                self.choose_working_set(negligible)
                stalled = 0 if self.newton_step() else stalled + 1
                steps += 1
            self.prune(tolerance)
        return steps

    cdef int evaluate(self) except -1 nogil:
        """Normalise the masses, and bring `probability`, `gradient` and `gap` up to date."""
        cdef Py_ssize_t j, e
        cdef double total = 0, steepest = 0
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
        for j in range(self.m):
            if not self.gradient[j] <= steepest:
                steepest = INFINITY if isnan(self.gradient[j]) else self.gradient[j]
        self.gap = steepest
        return spend(&self.work, 3 * (self.n + self.m))

    cdef int self_consistency_step(self) except -1 nogil:
        cdef Py_ssize_t j, e
        cdef double factor, subjects = self.mean_tilt
        if self.truncated:
            # The sample stands for more subjects than were seen: 1 / P(window) for each.
            for e in range(self.n):
                subjects -= min(self.weight[e], 0) / self.probability[e]
        else:
            subjects += 1
        for j in range(self.m):
            if self.mass[j] > 0:
                factor = max(1 + self.gradient[j] / subjects, LEAST_FACTOR)
                self.mass[j] = max(self.mass[j] * factor, LEAST_MASS)
        return self.evaluate()

    cdef void choose_working_set(self, double threshold) noexcept nogil:
        """The support, and from each gap in it the steepest candidate, if that is above `threshold`."""
        cdef Py_ssize_t j, steepest = -1, size = 0
        # Candidate m, which does not exist, closes the last gap and the list.
        for j in range(self.m + 1):
            if j == self.m or self.mass[j] > 0:
                if steepest >= 0:
                    self.working[size] = steepest
                    size += 1
                self.working[size] = j
                size += 1
                steepest = -1
            elif self.gradient[j] > (threshold if steepest < 0 else self.gradient[steepest]):
                steepest = j
        self.size = size - 1
        size = 0
        for j in range(self.m + 1):
            self.rank[j] = size
            size += self.working[size] == j

    cdef int newton_step(self) except -1 nogil:
        """Try ever safer steps until one goes uphill. Returns whether any did."""
        cdef double share
        if self.truncated:
            for share in WINDOW_SHARES:
                if self.try_step(share, cautious=False):
                    return True
        return self.try_step(0, cautious=False) or self.try_step(0, cautious=True)

    cdef int try_step(self, double window_share, bint cautious) except -1 nogil:
        self.collect_edges(window_share)
        if not (self.propose(cautious) and self.line_search()):
            return False
        self.evaluate()
        return True

    cdef void collect_edges(self, double window_share) noexcept nogil:
        """The runs in terms of the working set, with their curvatures.

        Runs come sorted by their start, so equal ones merge through one table of where each stop was last seen.
        """
        cdef Py_ssize_t e, edges = 0, first_with_start = 0
        cdef int start, stop, current_start = -1
        cdef double curvature
        self.last_edge_to[:self.size + 1] = -1
        for e in range(self.n):
            start, stop = self.rank[self.start[e]], self.rank[self.stop[e]]
            curvature = self.weight[e] / (self.probability[e] * self.probability[e])
            if curvature < 0:
                curvature *= window_share
            if start != current_start:
                current_start, first_with_start = start, edges
            if self.last_edge_to[stop] >= first_with_start:
                self.curvature[self.last_edge_to[stop]] += curvature
            else:
                self.edge_start[edges], self.edge_stop[edges], self.curvature[edges] = start, stop, curvature
                self.last_edge_to[stop] = edges
                edges += 1
        self.edges = edges

    cdef int propose(self, bint cautious) except -1 nogil:
        """Set `step` to the top of the quadratic model, holding at 0 the masses that it would make negative.

        Returns False if the model has no top.
        """
        cdef Py_ssize_t k
        for k in range(self.size):
            self.step[k], self.free[k], self.slope[k] = 0, True, self.gradient[self.working[k]]
        while self.solve_on_free():
            if not self.hold_negative(cautious):
                return True
            self.restart_step()
        return False

    cdef bint hold_negative(self, bint cautious) noexcept nogil:
        """Hold at 0 the free masses that `step` makes negative. Returns whether there were any.

        Holding them all at once is fast but may lead downhill; the `cautious` way holds only those that are
        0 already, and always leads uphill.
        """
        cdef Py_ssize_t k
        cdef double mass
        cdef bint found = False
        for k in range(self.size):
            mass = self.mass[self.working[k]]
            if self.free[k] and mass + self.step[k] < 0 and not (cautious and mass > 0):
                self.free[k], self.step[k], found = False, -mass, True
        return found

    cdef void restart_step(self) noexcept nogil:
        """Let the held masses go to the free ones in proportion, and find the model's slope at that point."""
        cdef Py_ssize_t k, e
        cdef double held = 0, kept = 0
        for k in range(self.size):
            if self.free[k]:
                kept += self.mass[self.working[k]]
            else:
                held += self.mass[self.working[k]]
        for k in range(self.size):
            if self.free[k]:
                self.step[k] = self.mass[self.working[k]] * held / kept
        # The slope is the gradient less the information times the step.
        gather(self.edge_start, self.edge_stop, self.edges, self.step, self.size, self.sums, self.by_run)
        for e in range(self.edges):
            self.by_run[e] *= self.curvature[e]
        scatter(self.edge_start, self.edge_stop, self.edges, self.by_run, self.size, self.sums, self.slope)
        for k in range(self.size):
            self.slope[k] = self.gradient[self.working[k]] - self.slope[k]

    cdef int solve_on_free(self) except -1 nogil:
        """Add to `step` the Newton step for `slope` among the free masses. Returns False if there is none.

        The unknowns are the changes in the cumulative sums, so a node's slope is that of the mass before it
        less that of the mass after it.
        """
        cdef Py_ssize_t k, e
        cdef int count = 0
        self.nodes[0] = 0
        for k in range(self.size):
            self.node_before[k] = count
            if self.free[k]:
                self.nodes[count] -= self.slope[k]
                count += 1
                self.nodes[count] = self.slope[k]
        self.node_before[self.size] = count
        self.system.clear(count, RIDGE)
        for e in range(self.edges):
            self.system.connect(self.node_before[self.edge_start[e]], self.node_before[self.edge_stop[e]],
                                self.curvature[e])
        self.system.factor()
        if self.system.solve(self.nodes, FINE_SOLVE if self.gap < NEAR_GAP else ROUGH_SOLVE) == INDEFINITE:
            return False
        for k in range(self.size):
            if self.free[k]:
                self.step[k] += self.nodes[self.node_before[k + 1]] - self.nodes[self.node_before[k]]
        return True

    cdef bint line_search(self) noexcept nogil:
        """Go as far along `step` as stays feasible and gains enough. Returns whether the masses moved."""
        cdef Py_ssize_t k, j, e
        cdef double slope = 0, length = 1, least_growth = 0, loss
        self.by_candidate[:] = 0
        for k in range(self.size):
            j = self.working[k]
            self.by_candidate[j] = self.step[k]
            slope += self.gradient[j] * self.step[k]
            if self.mass[j] + self.step[k] < 0:
                length = min(length, self.mass[j] / -self.step[k])
        if not 0 < slope < INFINITY:
            return False
        # by_run is the relative growth of each run's probability in a whole step.
        gather(self.start, self.stop, self.n, self.by_candidate, self.m, self.sums, self.by_run)
        for e in range(self.n):
            self.by_run[e] /= self.probability[e]
            least_growth = min(least_growth, self.by_run[e])
        if length * least_growth < -EMPTYING:
            length = -MOST_TAKEN / least_growth
        for _ in range(MOST_HALVINGS):
            # The gain is split into its linear part and the rest, so that neither drowns in rounding.
            loss = 0
            for e in range(self.n):
                loss += self.weight[e] * below_tangent(length * self.by_run[e])
            if loss < MOST_LOSS * length * slope:
                self.move(length)
                return True
            length /= 2
        return False

    cdef void move(self, double length) noexcept nogil:
        cdef Py_ssize_t k, j
        cdef double moved
        for k in range(self.size):
            j = self.working[k]
            moved = self.mass[j] + length * self.step[k]
            self.mass[j] = moved if moved > ROUNDING * self.mass[j] else 0

    cdef int prune(self, double tolerance) except -1 nogil:
        """Set to 0 the masses that are no more than rounding to every subject that they belong to."""
        cdef Py_ssize_t j, e
        cdef double trace = min(SPARE_SHARE * (tolerance - self.gap), TRACE)
        cdef bint changed = False
        for e in range(self.n):
            self.by_run[e] = 1 / self.probability[e]
        scatter(self.start, self.stop, self.n, self.by_run, self.m, self.sums, self.by_candidate)
        for j in range(self.m):
            # The product is the sum of this mass's shares of the runs that hold it.
            if self.mass[j] > 0 and self.mass[j] * self.by_candidate[j] < trace:
                self.mass[j], changed = 0, True
        return self.evaluate() if changed else 0


cdef inline double below_tangent(double x) noexcept nogil:
    """x - log(1 + x), to the few digits that a line search needs."""
    return x * x * (0.5 - x * (1.0 / 3 - 0.25 * x)) if fabs(x) < SERIES_RANGE else x - log1p(x)
