"""The range of the survival function over the maxima of a truncated sample, or a range that encloses it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bivsurv.data.types import Flags, Floats, Ints, lazy
from bivsurv.solvers.flat_directions import informative, restricted
from bivsurv.solvers.hazard_maxima import Hazards
from bivsurv.solvers.line import Line, coverage
from bivsurv.solvers.truncation import settled
from bivsurv.solvers.window_graph import Graph, window_graph

# Two linear programs that end this close have the same answer.
_SAME = 1e-13


@dataclass(frozen=True, eq=False)
class Maxima:
    """`mass` is one maximum, or the limit. Node j stands for the probability past the first j candidates."""

    graph: Graph
    mass: Floats

    def is_exact(self, base: int) -> bool:
        """Whether `least` and `greatest` are the range itself."""
        if self.graph.limited == "below":
            return not self.graph.pieces.of_candidate[base]
        return not base and (self.graph.limited == "above" or self._is_concave)

    def least(self, nodes: Ints, base: int) -> Floats:
        """The least ratio of the `nodes` to the node `base`, which none of them is before."""
        if self.graph.limited == "below" and self.is_exact(base):
            return self._hazards.least(base)[nodes]
        return self._quotient(nodes, base, greatest=False)

    def greatest(self, nodes: Ints, base: int) -> Floats:
        if self.graph.limited == "below" and self.is_exact(base):
            return self._hazards.greatest(base)[nodes]
        return self._quotient(nodes, base, greatest=True)

    def _quotient(self, nodes: Ints, base: int, greatest: bool) -> Floats:
        """One extreme over the opposite one, which encloses the extreme of the ratio."""
        given = self._extreme(np.array([base]), not greatest)[0] if base else 1.0
        ratio = self._extreme(nodes, greatest) / given if given > 0 else self._anything(nodes, greatest)
        return np.minimum(ratio, 1)

    def _anything(self, nodes: Ints, greatest: bool) -> Floats:
        return 1.0 * (nodes < len(self.mass) if greatest else nodes == 0)

    def _extreme(self, nodes: Ints, greatest: bool) -> Floats:
        if self.graph.limited == "above":
            before = self._hazards.least(0) if greatest else self._hazards.greatest(0)
            return 1 - before[::-1][nodes]
        if self.graph.limited == "both" and self._is_concave and self._subjects.any():
            return self._programmed(nodes, greatest)
        return self._anything(nodes, greatest)

    @property
    def _line(self) -> Line:
        return self.graph.pieces.line

    @lazy
    def _hazards(self) -> Hazards:
        mass = np.asarray(settled(self.graph, self.mass).mass)
        return Hazards.of(self.graph, mass[self.graph.apart.order.argsort()])

    @lazy
    def _subjects(self) -> Flags:
        return informative(self._line, np.ones(len(self.mass), dtype=bool))

    @lazy
    def _is_concave(self) -> bool:
        """In the logs of the masses: so it is if each interval that says anything holds one candidate."""
        widths = (self._line.stop - self._line.start)[: len(self._subjects)]
        return bool((widths[self._subjects] == 1).all())

    @lazy
    def _conditional(self) -> Floats:
        """Each informative subject's probability within its window. Concavity makes it the same at all maxima."""
        start, stop = (end.reshape(2, -1)[0, self._subjects] for end in (self._line.start, self._line.stop))
        held = coverage(start, stop, len(self.mass)) > 0
        graph = window_graph(restricted(self._line, self._subjects, held))
        inside, window = np.asarray(settled(graph, np.ones(held.sum())).probability).reshape(2, -1)
        return np.asarray(inside / window)

    def _programmed(self, nodes: Ints, greatest: bool) -> Floats:
        """To hold the conditional probabilities fixed is linear in the nodes."""
        from scipy.optimize import linprog
        from scipy.sparse import coo_array, eye_array

        n, size, runs = len(self._conditional), len(self.mass) + 1, np.tile(self._subjects, 2)
        terms = np.append(np.ones(n), -self._conditional)
        places = (np.tile(np.arange(n), 4), np.append(self._line.start[runs], self._line.stop[runs]))
        held = coo_array((np.append(terms, -terms), places), shape=(n, size))
        falling = eye_array(size - 1, size, k=1) - eye_array(size - 1, size)
        limits = [(1, 1), *[(0, 1)] * (size - 2), (0, 0)]

        def extreme(node: int) -> float:
            cost = (-1 if greatest else 1) * (np.arange(size) == node)
            found = linprog(cost, falling, np.zeros(size - 1), held, np.zeros(n), limits)
            return np.clip(found.x[node], 0, 1) + 0.0 if found.success else float(greatest)

        distinct, inverse = np.unique(nodes, return_inverse=True)
        return _falling(extreme, distinct)[inverse].reshape(nodes.shape)


def _falling(function: Callable[[int], float], nodes: Ints) -> Floats:
    """A costly function that never rises, at sorted nodes. Between two equal values it is not called."""
    values = np.full(len(nodes), np.nan)
    for end in {0, len(nodes) - 1} if len(nodes) else ():
        values[end] = function(nodes[end])
    stretches = [(0, len(nodes) - 1)]
    while stretches:
        first, last = stretches.pop()
        if last - first > 1 and abs(values[first] - values[last]) <= _SAME:
            values[first:last] = values[first]
        elif last - first > 1:
            middle = (first + last) // 2
            values[middle] = function(nodes[middle])
            stretches += [(first, middle), (middle, last)]
    return values
