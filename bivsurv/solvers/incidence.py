"""The matrix of ones that says which masses count towards which rows, and the Newton equations on it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from bivsurv._kernels import npmle_incidence as kernel
from bivsurv.data.types import Flags, Floats, Ints, lazy
from bivsurv.solvers.blas import cholesky, zero_matrix

Solve = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Incidence(ABC):
    """A matrix B with a row for each subject or constraint, and a column for each mass."""

    height: int
    width: int

    @abstractmethod
    def forward(self, values: Floats) -> Floats:
        """B @ values."""

    @abstractmethod
    def adjoint(self, values: Floats) -> Floats:
        """B' @ values."""

    @abstractmethod
    def select(self, kept: Flags) -> Self:
        """Some of the columns."""

    @abstractmethod
    def _row_solver(self, scale: Floats, slack: Floats, kept: Flags) -> Callable[[Floats], Floats]:
        """A solver for B diag(scale) B' + diag(slack), on the `kept` rows."""

    @lazy
    def counts(self) -> Floats:
        """How many columns each row has."""
        return self.forward(np.ones(self.width))

    @property
    def shared_rows(self) -> int:
        """How many rows have more than one column."""
        return int(np.count_nonzero(self.counts > 1))

    @lazy
    def _only_column(self) -> Ints:
        """For a row with one column, the number of that column."""
        return self.forward(np.arange(self.width, dtype=float)).astype(np.intp)

    def factor(self, stiffness: Floats, slack: Floats) -> Solve:
        """Solves diag(stiffness) x - B'y = f and B x + diag(slack) y = g, through equations for y.

        A row with one column and some slack only stiffens that column, and needs no equation of its own.
        """
        kept = (self.counts != 1) | (slack == 0)
        alone = np.flatnonzero(~kept)
        column, firmness = self._only_column[alone], 1 / slack[alone]
        stiffened = stiffness.copy()
        np.add.at(stiffened, column, firmness)
        scale = np.reciprocal(stiffened, out=stiffened)
        solve_rows = self._row_solver(scale, slack, kept)

        def solve(f: Floats, g: Floats) -> tuple[Floats, Floats]:
            # First x as it would be if y were 0 on the kept rows; then that y, and what it adds to x.
            x, y = scale * f, np.zeros(self.height)
            np.add.at(x, column, scale[column] * firmness * g[alone])
            y[kept] = solve_rows((g - self.forward(x))[kept])
            pushed = self.adjoint(y)
            x += np.multiply(scale, pushed, out=pushed)
            y[alone] = firmness * (g[alone] - x[column])
            return x, y

        return solve


class Columns(Incidence):
    """Column j has ones in rows[start[j]:start[j + 1]]."""

    def __init__(self, start: Ints, rows: Ints, height: int) -> None:
        self.start, self.rows, self.height, self.width = start, rows, height, len(start) - 1

    def forward(self, values: Floats) -> Floats:
        out = np.empty(self.height)
        kernel.forward(self.start, self.rows, values, out)
        return out

    def adjoint(self, values: Floats) -> Floats:
        out = np.empty(self.width)
        kernel.adjoint(self.start, self.rows, values, out)
        return out

    def select(self, kept: Flags) -> Self:
        lengths = self.start[1:] - self.start[:-1]
        start = np.zeros(np.count_nonzero(kept) + 1, dtype=np.int32)
        lengths[kept].cumsum(out=start[1:])
        return type(self)(start, self.rows[kept.repeat(lengths)], self.height)

    def extend(self, other: "Columns") -> Self:
        start = np.concatenate((self.start, other.start[1:] + self.start[-1]))
        return type(self)(start, np.concatenate((self.rows, other.rows)), self.height)

    @lazy
    def _transposed(self) -> "Columns":
        return Columns(*kernel.transpose(self.start, self.rows, self.height), self.width)

    def _row_solver(self, scale: Floats, slack: Floats, kept: Flags) -> Callable[[Floats], Floats]:
        return cholesky(lambda: _gram(self, self._transposed, scale, kept), slack[kept])

    def column_gram(self, scale: Floats) -> Floats:
        """The lower triangle of B' diag(scale) B."""
        return _gram(self._transposed, self, scale, np.ones(self.width, dtype=bool))

    def factor(self, stiffness: Floats, slack: Floats) -> Solve:
        """Through equations for x, if they are fewer."""
        if self.width > self.shared_rows:
            return super().factor(stiffness, slack)
        solve_columns = cholesky(lambda: self.column_gram(1 / slack), stiffness)

        def solve(f: Floats, g: Floats) -> tuple[Floats, Floats]:
            x = solve_columns(f + self.adjoint(g / slack))
            return x, (g - self.forward(x)) / slack

        return solve


def _gram(matrix: Columns, transposed: Columns, scale: Floats, kept: Flags) -> Floats:
    """The lower triangle of B diag(scale) B', on the `kept` rows."""
    out = zero_matrix(int(np.count_nonzero(kept)))
    place = np.where(kept, kept.cumsum() - 1, -1).astype(np.int32)
    kernel.gram(matrix.start, matrix.rows, transposed.start, transposed.rows, scale, place, out)
    return out
