"""A truncated sample whose likelihood has no single maximum: its limit, and the faults that only a fit shows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bivsurv._kernels.turnbull import Solver
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.solvers.line import Line, default_steps
from bivsurv.solvers.window_graph import Graph, components, strong_components, window_graph

# A fit is examined at the default tolerance, whatever its own, after at most this many more Newton steps.
_TOLERANCE, _POLISH_STEPS = 1e-9, 100
# At a true maximum a window holds about its subjects' share of the mass or far more. It is taken to vanish
# below this part of its share or, if the solver has not settled, below this probability.
_VANISHED_SHARE, _VANISHING = 1e-5, 1e-3
# A mass below this part of an even share of the largest is a trace that the solver left.
_TRACE = 1e-7
# A candidate could take mass at no cost if its derivative is above minus this.
_FLAT = 1e-6
# Curvatures of opposite signs have cancelled if no more than this part of them is left.
_CANCELLED = 1e-13
# A piece with two-sided windows may have no maximum itself. It gets about a second's work (runs times
# steps), within these numbers of Newton steps; a piece that has a maximum takes some 25.
_PIECE_WORK, _PIECE_STEPS = 1_000_000, (5, 50)


@dataclass(frozen=True, eq=False)
class Limit:
    """Where the masses go as the likelihood rises. `attained` is False if some window is left with none."""

    mass: Floats
    log_likelihood: float
    steps: int
    gap: float
    attained: bool


def limit(graph: Graph, tol: float, max_iter: int) -> Limit:
    """Fit each piece alone, and empty those that have mass in another's window.

    The data say nothing of how the other pieces share the mass: they get their shares of the subjects.
    """
    pieces = graph.apart
    solver, steps = _piece_by_piece(graph, tol, max_iter)
    mass = np.asarray(solver.mass)[pieces.order.argsort()]
    emptied = np.isin(pieces.of_candidate, pieces.of_candidate[pieces.overlooked & (mass > 0)])
    mass[emptied] = 0
    return Limit(
        mass / mass.sum(), pieces.separated.log_likelihood(solver), steps, solver.gap, not emptied.any()
    )


def _piece_by_piece(graph: Graph, tol: float, max_iter: int = _POLISH_STEPS) -> tuple[Solver, int]:
    """The solver of the separated pieces at its end, and the number of steps it took."""
    pieces, line = graph.apart, graph.apart.separated
    size, runs = len(line.low), len(line.weight)
    affordable = int(np.clip(_PIECE_WORK // runs, *_PIECE_STEPS))
    most = min(max_iter, affordable if graph.limited == "both" else default_steps("auto", runs))
    # The likelihood is flat in the pieces' totals, which slows Newton's method. An untruncated subject for
    # each piece, who is anywhere in it, holds those totals and changes nothing within it.
    piece = pieces.of_candidate[pieces.order]
    edges = piece.searchsorted(np.arange(pieces.count + 1))
    subjects = np.bincount(pieces.of_subject, line.weight[line.weight > 0])
    held = Line(
        line.low,
        line.high,
        np.concatenate((line.start, edges[:-1], [0]), dtype=np.int32),
        np.concatenate((line.stop, edges[1:], [size]), dtype=np.int32),
        np.concatenate((line.weight, subjects, [-subjects.sum()])),
        truncated=True,
    ).solver(np.ones(size))
    held.sparse_start()
    steps = held.newton(tol / 2, most)  # the added subjects halve the derivatives
    mass = np.asarray(held.mass)
    solver = line.solver(mass * (subjects / np.bincount(piece, mass))[piece])
    solver.em(tol, 0)
    return solver, steps


@dataclass(frozen=True, eq=False)
class Defect:
    """The candidates of windows whose probability `vanishes`; otherwise, those whose mass is not fixed."""

    vanishes: bool
    first: int
    last: int


def defect(graph: Graph, mass: Floats) -> Defect | None:
    """Why a connected sample's likelihood has no single maximum near `mass`, if anything shows that."""
    if graph.unique:
        return None
    line = graph.pieces.line
    solver = _polished(line, mass)
    mass, probability = np.asarray(solver.mass), np.asarray(solver.probability)
    usable = np.asarray(solver.gradient)[:-1] > -_FLAT
    # With one-sided windows the graph has shown that a maximum exists, and that its support is linked.
    if graph.limited == "both":
        windows = np.flatnonzero(line.weight < 0)
        share = line.weight[windows] / line.weight[windows].sum()
        least = _VANISHED_SHARE * share if solver.gap <= _TOLERANCE else _VANISHING
        if len(empty := windows[probability[windows] < least]):
            return Defect(True, line.start[empty].min(), line.stop[empty].max() - 1)
        for kept in (mass > _TRACE * mass.max() / len(mass), usable):
            if (unlinked := np.diff(strong_components(line, kept)) != 0).any():
                return _around(kept, unlinked)
    loose = _loose(line, probability, usable)
    return _around(usable, loose) if loose.any() else None


def _polished(line: Line, mass: Floats) -> Solver:
    solver = line.solver(mass.copy())
    solver.newton(_TOLERANCE, _POLISH_STEPS)
    return solver


def _around(kept: Flags, between: Flags) -> Defect:
    """`between` has a flag for each pair of neighbours among the kept candidates."""
    candidates, flagged = np.flatnonzero(kept), np.flatnonzero(between)
    return Defect(False, candidates[flagged[0]], candidates[flagged[-1] + 1])


def _loose(line: Line, probability: Floats, kept: Flags) -> Flags:
    """Which cumulative probabilities between kept candidates no chain of subjects ties to 0 or 1.

    A subject whose interval is all that its window holds says nothing, and its two terms cancel.
    """
    before, size = np.concatenate(([0], kept.cumsum())), int(kept.sum()) + 1
    pairs, inverse = np.unique(before[line.start] * size + before[line.stop], return_inverse=True)
    # Only ratios within a pair count, and these do not overflow where a probability is tiny.
    least = np.full(len(pairs), np.inf)
    np.minimum.at(least, inverse, probability)
    curvature = line.weight * (least[inverse] / probability) ** 2
    felt = np.abs(np.bincount(inverse, curvature)) > _CANCELLED * np.bincount(inverse, np.abs(curvature))
    label = components(*np.divmod(np.append(pairs[felt], size - 1), size), size, "weak")
    return np.asarray(label[1:-1] != label[0])


def survival_ranges(line: Line, mass: Floats, passed: Ints, sign: int) -> Floats:
    """The least (`sign` 1) or greatest (-1) mass past `passed` candidates, over all equally likely masses.

    Holding each subject's conditional probability fixed is linear in the survival function.
    """
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, eye_array

    graph = window_graph(line)
    solver = _polished(line, mass) if graph.pieces.count == 1 else _piece_by_piece(graph, _TOLERANCE)[0]
    inside, window = np.asarray(solver.probability).reshape(2, -1)
    n, size = len(inside), len(mass) + 1
    terms = np.append(np.ones(n), -inside / window)
    places = (np.tile(np.arange(n), 4), np.append(line.start, line.stop))
    held = coo_array((np.append(terms, -terms), places), shape=(n, size))
    falling = eye_array(size - 1, size, k=1) - eye_array(size - 1, size)
    limits = [(1, 1), *[(0, 1)] * (size - 2), (0, 0)]
    nodes, inverse = np.unique(passed, return_inverse=True)

    def extreme(node: int) -> float:
        found = linprog(
            sign * (np.arange(size) == node), falling, np.zeros(size - 1), held, np.zeros(n), limits
        )
        return np.clip(found.x[node], 0, 1) + 0.0 if found.success else np.nan

    return _falling(extreme, nodes)[inverse].reshape(passed.shape)


def _falling(function: Callable[[int], float], nodes: Ints) -> Floats:
    """A costly function that never rises, at sorted nodes. Between two equal values it is not called."""
    values = np.full(len(nodes), np.nan)
    for end in {0, len(nodes) - 1} if len(nodes) else ():
        values[end] = function(nodes[end])
    stretches = [(0, len(nodes) - 1)]
    while stretches:
        first, last = stretches.pop()
        if last - first > 1 and abs(values[first] - values[last]) <= _CANCELLED:
            values[first:last] = values[first]
        elif last - first > 1:
            middle = (first + last) // 2
            values[middle] = function(nodes[middle])
            stretches += [(first, middle), (middle, last)]
    return values
