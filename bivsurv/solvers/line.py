"""The nonparametric maximum likelihood estimate of one interval-censored, perhaps truncated, lifetime."""

from dataclasses import dataclass

import numpy as np

from bivsurv._kernels.turnbull import Solver
from bivsurv.data.types import Floats, Ints

SOLVERS = ("auto", "em")


def default_steps(solver: str, size: int) -> int:
    """The plain loop can need very many steps; it gets as many as fit in about a minute."""
    return 500 if solver == "auto" else int(np.clip(5e9 / size, 1_000, 2_000_000))


@dataclass(frozen=True, eq=False)
class Line:
    """Candidate j is cells low[j] to high[j]. Run e is candidates start[e] to stop[e] - 1.

    The first runs are the subjects' intervals; those after them, with negative weights, are their windows.
    """

    low: Ints
    high: Ints
    start: Ints
    stop: Ints
    weight: Floats
    truncated: bool

    def solver(self, mass: Floats) -> Solver:
        return Solver(
            self.start, self.stop, self.weight / self.weight[self.weight > 0].sum(), mass, self.truncated
        )

    def log_likelihood(self, solver: Solver) -> float:
        return float(self.weight @ np.log(solver.probability))


def innermost(
    low: Ints, high: Ints, weights: Floats, cells: int, window: tuple[Ints, Ints] | None = None
) -> Line:
    """The regions that can carry mass: from a cell where an interval starts to the next where one ends.

    Leaving a truncation window raises the likelihood as entering an interval does, so windows cut them too.
    """
    starts, ends = np.zeros((2, cells + 1), dtype=bool)
    if window is not None:
        low, high = np.maximum(low, window[0]), np.minimum(high, window[1])
        starts[window[1] + 1] = ends[window[0] - 1] = True
        starts[cells] = ends[cells] = False
    starts[low] = ends[high] = True
    marks = np.flatnonzero(np.column_stack((starts, ends)))
    pairs = np.flatnonzero((marks[1:] & 1) > (marks[:-1] & 1))
    first, last = marks[pairs] >> 1, marks[pairs + 1] >> 1
    if window is None:
        low, high, signed = np.append(low, 0), np.append(high, cells - 1), np.append(weights, -weights.sum())
    else:
        covering = (
            np.bincount(low, minlength=cells + 1) - np.bincount(high + 1, minlength=cells + 1)
        ).cumsum()
        first, last = first[covering[first] > 0], last[covering[first] > 0]
        low, high, signed = (
            np.append(low, window[0]),
            np.append(high, window[1]),
            np.append(weights, -weights),
        )
    before = np.zeros(cells + 1, dtype=np.int32)
    before[last + 1] = 1
    np.cumsum(before, out=before)
    return Line(
        first.astype(np.int32),
        last.astype(np.int32),
        before[low],
        before[high + 1],
        signed,
        window is not None,
    )


def maximise(line: Line, solver: str, tol: float, max_iter: int) -> tuple[Solver, int]:
    """The solver at its end, and the number of steps it took."""
    state = line.solver(np.ones(len(line.low)))
    if solver == "em":
        return state, state.em(tol, max_iter)
    state.sparse_start()
    return state, state.newton(tol, max_iter)
