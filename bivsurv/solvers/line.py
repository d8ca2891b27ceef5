"""The nonparametric maximum likelihood estimate of one interval-censored, perhaps truncated, lifetime."""

from dataclasses import dataclass

import numpy as np

from bivsurv._kernels.turnbull import Solver
from bivsurv.data.types import Flags, Floats, Ints

SOLVERS = ("auto", "em")
# The fast solvers take tens of steps, so one that takes this many is not converging.
_FAST_STEPS = 500
# The plain loop can need very many. It gets about a minute's work, within this range of steps.
_EM_WORK, _EM_STEPS = 5e9, (1_000, 2_000_000)


def default_steps(solver: str, size: int) -> int:
    """`size` is the work of one step of the plain loop."""
    return _FAST_STEPS if solver == "auto" else int(np.clip(_EM_WORK / size, *_EM_STEPS))


@dataclass(frozen=True, eq=False)
class Line:
    """Candidate j is cells low[j] to high[j]. Run e is candidates start[e] to stop[e] - 1.

    The first runs are the subjects' intervals; those after them, with negative weights, are their windows.
    Without truncation there is one window, which holds everything.
    """

    low: Ints
    high: Ints
    start: Ints
    stop: Ints
    weight: Floats
    truncated: bool

    def solver(self, mass: Floats) -> Solver:
        shares = self.weight / self.weight[self.weight > 0].sum()
        return Solver(self.start, self.stop, shares, mass, self.truncated)

    def log_likelihood(self, solver: Solver) -> float:
        return float(self.weight @ np.log(solver.probability))


def innermost(
    low: Ints, high: Ints, weights: Floats, cells: int, window: tuple[Ints, Ints] | None = None
) -> Line:
    """The regions that can carry mass: from a cell where an interval starts to the next where one ends.

    Leaving a truncation window raises the likelihood as entering an interval does, so windows cut them too.
    """
    if window is None:
        first, last = _start_to_end(_marked(cells, low), _marked(cells, high))
        low, high = np.concatenate((low, [0])), np.concatenate((high, [cells - 1]))
        weights = np.concatenate((weights, [-weights.sum()]))
    else:
        opens, closes = window
        low, high = np.maximum(low, opens), np.minimum(high, closes)
        after, before = closes[closes < cells - 1] + 1, opens[opens > 0] - 1
        first, last = _start_to_end(_marked(cells, low, after), _marked(cells, high, before))
        in_an_interval = coverage(low, high + 1, cells)[first] > 0
        first, last = first[in_an_interval], last[in_an_interval]
        low, high = np.append(low, opens), np.append(high, closes)
        weights = np.append(weights, -weights)
    # How many regions end before each cell.
    passed = _marked(cells + 1, last + 1).cumsum(dtype=np.int32)
    first, last = first.astype(np.int32), last.astype(np.int32)
    return Line(first, last, passed[low], passed[high + 1], weights, truncated=window is not None)


def _marked(size: int, *places: Ints) -> Flags:
    marks = np.zeros(size, dtype=bool)
    for some in places:
        marks[some] = True
    return marks


def _start_to_end(is_start: Flags, is_end: Flags) -> tuple[Ints, Ints]:
    """Each start whose next mark is an end, and that end. Within a cell, the start comes first."""
    starts, ends = np.flatnonzero(is_start), np.flatnonzero(is_end)
    started = is_start.cumsum(dtype=np.int32)[ends]
    follows_start = started > np.concatenate(([0], started[:-1]))
    return starts[started[follows_start] - 1], ends[follows_start]


def coverage(start: Ints, stop: Ints, size: int) -> Ints:
    """How many of the runs from start to stop - 1 hold each of `size` places."""
    return (np.bincount(start, minlength=size + 1) - np.bincount(stop, minlength=size + 1)).cumsum()[:-1]


def maximise(line: Line, solver: str, tol: float, max_iter: int) -> tuple[Solver, int]:
    """The solver at its end, and the number of steps it took."""
    state = line.solver(np.ones(len(line.low)))
    if solver == "em":
        return state, state.em(tol, max_iter)
    state.sparse_start()
    return state, state.newton(tol, max_iter)
