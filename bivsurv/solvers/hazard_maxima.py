"""All the maxima of a sample with delayed entry, in terms of the candidates' hazards h = -log(S after / S before).

The log-likelihood is -sum(at_risk * h) + sum(weight * log(1 - exp(-H))), where H is the total hazard of a subject's
interval. It is concave, and strictly so in each H. So every maximum has the same H, and no hazard where the
derivative is negative. These are limits on differences of the cumulative hazard, and shortest paths solve them.

Node j comes after the first j candidates. A cut is a candidate that nobody at risk is known to have outlived, as
the last always is. Its hazard costs nothing, and an interval that holds cuts needs one of them to be infinite.
Right truncation is the mirror image.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bivsurv.data.sums import suffix_sums
from bivsurv.data.types import Flags, Floats, Ints, lazy
from bivsurv.solvers.line import coverage
from bivsurv.solvers.window_graph import Graph, components

# A candidate can take hazard if its derivative is above minus this part of those at risk. It is less than one
# subject in the largest sample, and far more than Newton's method leaves.
_FLAT = 1e-8
# A hazard below this is a trace that the solver left.
_TRACE = 1e-9


@dataclass(frozen=True, eq=False)
class Hazards:
    """Subject i enters at node entry[i], and fails between nodes start[i] and stop[i].

    `mass` is a maximum within each `piece`. The pieces are runs of candidates that end at cuts.
    """

    entry: Ints
    start: Ints
    stop: Ints
    weight: Floats
    mass: Floats
    piece: Ints

    @classmethod
    def of(cls, graph: Graph, mass: Floats) -> Self:
        """Under right truncation, time runs backwards."""
        line, piece, size = graph.apart.line, graph.apart.of_candidate, len(mass)
        (start, entry), (stop, leaving) = line.start.reshape(2, -1), line.stop.reshape(2, -1)
        weight = line.weight[: len(start)]
        if graph.limited == "below":
            return cls(entry, start, stop, weight, mass, piece)
        return cls(size - leaving, size - stop, size - start, weight, mass[::-1], piece[::-1])

    @lazy
    def _cut(self) -> Flags:
        return coverage(self.entry, self.start, len(self.mass)) == 0

    @lazy
    def _cuts_before(self) -> Ints:
        return np.append(0, self._cut.cumsum())

    @lazy
    def _hazard(self) -> Floats:
        """That of `mass`, but 0 at the cuts."""
        pieces = np.split(self.mass, np.flatnonzero(np.diff(self.piece)) + 1)
        later = np.concatenate([suffix_sums(mass)[1:] for mass in pieces])
        return np.log1p(np.divide(self.mass, later, out=np.zeros(len(later)), where=~self._cut))

    @lazy
    def _cumulative(self) -> Floats:
        return np.append(0, self._hazard.cumsum())

    def _total(self, first: Ints, last: Ints, values: Floats) -> Floats:
        """For each candidate, the sum of the values of the runs that hold it."""
        size = len(self.mass) + 1
        return (np.bincount(first, values, size) - np.bincount(last, values, size)).cumsum()[:-1]

    @lazy
    def _group(self) -> Ints:
        """Alike for nodes between which every maximum has the same hazard."""
        finite = self._cuts_before[self.start] == self._cuts_before[self.stop]
        start, stop = self.start[finite], self.stop[finite]
        gain = self.weight[finite] / np.expm1(self._cumulative[stop] - self._cumulative[start])
        at_risk = self._total(self.entry, self.start, self.weight)
        costly = self._total(start, stop, gain) < (1 - _FLAT) * at_risk
        empty = np.flatnonzero(self._hazard < _TRACE)
        barred = empty[(costly & ~self._cut)[empty]]
        # An edge says that its source cannot rise, against the fit, by more than its target.
        sources = np.concatenate((start, stop, empty, barred + 1))
        targets = np.concatenate((stop, start, empty + 1, barred))
        return components(sources, targets, len(self.mass) + 1, "strong")

    @property
    def loose(self) -> Flags:
        """Between which neighbouring candidates the maxima differ, if the only cut is the last."""
        return np.asarray(self._group[1:-1] != self._group[0])

    @lazy
    def _slack(self) -> Any:
        """The graph of the groups. An edge is as long as the least hazard that leads from one to the other."""
        from scipy.sparse import csr_array

        count = int(self._group.max()) + 1
        pairs, pair = np.unique(
            self._group[:-1].astype(np.int64) * count + self._group[1:], return_inverse=True
        )
        length = np.full(len(pairs), np.inf)
        np.minimum.at(length, pair, self._hazard)
        return csr_array((length, np.array(np.divmod(pairs, count), dtype=np.int32)), shape=(count, count))

    def _shift(self, graph: Any, base: int) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(graph, indices=self._group[base])[self._group]

    def least(self, base: int) -> Floats:
        """The least survival at each node from `base` on, given survival to `base`."""
        hazard = self._cumulative - self._cumulative[base] + self._shift(self._slack.T, base)
        return np.exp(-np.maximum(hazard, 0))

    def greatest(self, base: int) -> Floats:
        """The greatest, if no cut comes before `base`. It is 0 past the last cut of any interval."""
        hazard = self._cumulative - self._cumulative[base] - self._shift(self._slack, base)
        first, last = self._cuts_before[self.start], self._cuts_before[self.stop]
        fatal = last[first < last].min(initial=self._cuts_before[-1])
        return np.where(self._cuts_before < fatal, np.exp(-np.maximum(hazard, 0)), 0.0)
