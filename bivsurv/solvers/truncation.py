"""A truncated sample whose likelihood has no single maximum: its limit, and the faults that only a fit shows."""

from dataclasses import dataclass

import numpy as np

from bivsurv._kernels.turnbull import Solver
from bivsurv.data.types import Flags, Floats
from bivsurv.solvers.flat_directions import informative, loose, restricted
from bivsurv.solvers.hazard_maxima import Hazards
from bivsurv.solvers.line import Line, default_steps
from bivsurv.solvers.window_graph import Graph, strong_components

# A fit is examined at the default tolerance, whatever its own, after at most this many more Newton steps.
_TOLERANCE, _POLISH_STEPS = 1e-9, 100
# At a true maximum a window holds about its subjects' share of the mass or far more. It is taken to vanish
# below this part of its share or, if the solver has not settled, below this probability.
_VANISHED_SHARE, _VANISHING = 1e-5, 1e-3
# A mass below this part of an even share of the largest is a trace that the solver left.
_TRACE = 1e-7
# A candidate could take mass at no cost if its derivative is above minus this.
_FLAT = 1e-6
# Self-consistency steps from even masses, before Newton's: enough to choose the slope that the plain loop climbs.
_OPENING_STEPS = 20
# A second start costs up to twice the first: hundredths of a second for this many runs, two for each distinct row.
_SECOND_START_RUNS = 10_000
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


def settled(graph: Graph, mass: Floats) -> Solver:
    """The solver at a maximum: the one near `mass`, or each piece's own, in the order of `graph.apart`."""
    if graph.pieces.count > 1:
        return _piece_by_piece(graph, _TOLERANCE)[0]
    solver = graph.pieces.line.solver(mass.copy())
    solver.newton(_TOLERANCE, _POLISH_STEPS)
    return solver


def higher_of_two(line: Line, first: Solver, steps: int, tol: float) -> tuple[Solver, int]:
    """The fit `first`, which took `steps`, unless a start from even masses ends clearly higher."""
    if len(line.weight) > _SECOND_START_RUNS:
        return first, steps
    second = line.solver(np.ones(len(line.low)))
    its_steps = second.em(tol, _OPENING_STEPS) + second.newton(tol, _POLISH_STEPS)
    gain = (line.log_likelihood(second) - line.log_likelihood(first)) / line.weight[line.weight > 0].sum()
    return (second, its_steps) if gain > max(tol, _TOLERANCE) else (first, steps)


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
    line, solver = graph.pieces.line, settled(graph, mass)
    mass, probability = np.asarray(solver.mass), np.asarray(solver.probability)
    if graph.limited != "both":
        # The graph has shown that a maximum exists.
        between = Hazards.of(graph, mass).loose[:: 1 if graph.limited == "below" else -1]
        return _around(np.ones(len(mass), dtype=bool), between) if between.any() else None
    windows = np.flatnonzero(line.weight < 0)
    share = line.weight[windows] / line.weight[windows].sum()
    least = _VANISHED_SHARE * share if solver.gap <= _TOLERANCE else _VANISHING
    if len(empty := windows[probability[windows] < least]):
        return Defect(True, line.start[empty].min(), line.stop[empty].max() - 1)
    support = mass > _TRACE * mass.max() / len(mass)
    usable = support | (np.asarray(solver.gradient)[:-1] > -_FLAT)
    for kept in (support, usable):
        if (unlinked := _unlinked(line, kept)).any():
            return _around(kept, unlinked)
    between = loose(line, solver, support, usable)
    return _around(usable, between) if between.any() else None


def _unlinked(line: Line, kept: Flags) -> Flags:
    """Which neighbours among the kept candidates do not lead to each other, through subjects who say anything."""
    subjects = informative(line, kept)
    if not subjects.any():
        return np.ones(kept.sum() - 1, dtype=bool)
    return np.diff(strong_components(restricted(line, subjects, kept), kept[kept])) != 0


def _around(kept: Flags, between: Flags) -> Defect:
    """`between` has a flag for each pair of neighbours among the kept candidates."""
    candidates, flagged = np.flatnonzero(kept), np.flatnonzero(between)
    return Defect(False, candidates[flagged[0]], candidates[flagged[-1] + 1])
