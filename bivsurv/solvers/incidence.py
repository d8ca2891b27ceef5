"""The matrix of ones that says which masses count towards which rows, and the Newton equations on it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from bivsurv._kernels import hutson, npmle
from bivsurv.data.sums import unsorted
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

    @lazy
    def _column_sums(self) -> Ints:
        """For a row with one column, the number of that column."""
        return self.forward(np.arange(self.width, dtype=float)).astype(np.intp)

    def factor(self, stiffness: Floats, slack: Floats) -> Solve:
        """Solves diag(stiffness) x - B'y = f and B x + diag(slack) y = g, through equations for y.

        A row with one column and some slack only stiffens that column, and needs no equation of its own.
        """
        kept = (self.counts != 1) | (slack == 0)
        alone = np.flatnonzero(~kept)
        column, firmness = self._column_sums[alone], 1 / slack[alone]
        scale = stiffness.copy()
        np.add.at(scale, column, firmness)
        np.reciprocal(scale, out=scale)
        solve_rows = self._row_solver(scale, slack, kept)

        def solve(f: Floats, g: Floats) -> tuple[Floats, Floats]:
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
        npmle.forward(self.start, self.rows, values, out)
        return out

    def adjoint(self, values: Floats) -> Floats:
        out = np.empty(self.width)
        npmle.adjoint(self.start, self.rows, values, out)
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
    def _by_rows(self) -> tuple[Ints, Ints]:
        return npmle.transpose(self.start, self.rows, self.height)

    def _row_solver(self, scale: Floats, slack: Floats, kept: Flags) -> Callable[[Floats], Floats]:
        def build() -> Floats:
            matrix = zero_matrix(int(np.count_nonzero(kept)))
            place = np.where(kept, kept.cumsum() - 1, -1).astype(np.int32)
            npmle.gram(self.start, self.rows, *self._by_rows, scale, place, matrix)
            return matrix

        return cholesky(build, slack[kept])

    def column_gram(self, scale: Floats) -> Floats:
        """The lower triangle of B' diag(scale) B."""
        matrix = zero_matrix(self.width)
        npmle.gram(
            *self._by_rows, self.start, self.rows, scale, np.arange(self.width, dtype=np.int32), matrix
        )
        return matrix

    def factor(self, stiffness: Floats, slack: Floats) -> Solve:
        """Through equations for x, if they are fewer."""
        if self.width > np.count_nonzero(self.counts > 1):
            return super().factor(stiffness, slack)
        solve_columns = cholesky(lambda: self.column_gram(1 / slack), stiffness)

        def solve(f: Floats, g: Floats) -> tuple[Floats, Floats]:
            x = solve_columns(f + self.adjoint(g / slack))
            return x, (g - self.forward(x)) / slack

        return solve


class GridBoxes(Incidence):
    """The columns are `cells` of a grid, as flat indices; the rows are the boxes of the `grid_boxes` kernel.

    The last boxes must be the grid's columns.
    """

    def __init__(self, boxes: Ints, cells: Ints, shape: tuple[int, int]) -> None:
        self.boxes, self.cells, self.shape = boxes, cells, shape
        self.height, self.width = len(boxes), len(cells)
        self._order = boxes[:, 0].argsort(kind="stable")

    def _lines(self) -> Floats:
        return np.zeros((4, self.shape[1]))

    def forward(self, values: Floats) -> Floats:
        out = np.empty(self.height)
        hutson.forward(self.boxes, self._order, self.cells, values, self.shape[0], self._lines(), out)
        return out

    def adjoint(self, values: Floats) -> Floats:
        out = np.empty(self.width)
        hutson.adjoint(self.boxes, self._order, self.cells, values, self._lines(), out)
        return out

    def select(self, kept: Flags) -> Self:
        return type(self)(self.boxes, self.cells[kept], self.shape)

    def _row_solver(self, scale: Floats, slack: Floats, kept: Flags) -> Callable[[Floats], Floats]:
        """The grid's columns share no cell, so their equations are diagonal and are eliminated first."""
        from scipy.linalg.blas import dsyrk

        index, is_column = np.flatnonzero(kept), kept[-self.shape[1] :]
        count = int(np.count_nonzero(is_column))
        order = np.roll(np.arange(len(index)), count)
        order = order[self.boxes[index[order], 0].argsort(kind="stable")]
        matrix, lines, added = np.zeros((len(index) - count, len(index))), self._lines(), slack[index[order]]
        hutson.gram(self.boxes[index[order]], self.cells, scale, self.shape[0], lines, matrix)
        diagonal = lines[1, is_column] + added[:count]
        root = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        edge, corner = matrix[:, :count] * root, matrix[:, count:]

        def build() -> Floats:
            return dsyrk(-1.0, edge.T, 1.0, corner, trans=1, lower=1) if edge.size else corner.copy()

        solve_others = cholesky(build, added[count:], corner.diagonal())

        def solve(values: Floats) -> Floats:
            scaled = values[order[:count]] * root
            others = solve_others(values[order[count:]] - edge @ scaled)
            return unsorted(np.append((scaled - others @ edge) * root, others), order)

        return solve
