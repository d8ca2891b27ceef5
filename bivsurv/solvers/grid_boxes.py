"""The incidence of a grid's cells in right-censored subjects and in the margins, with no matrix stored."""

from collections.abc import Callable
from typing import Self

import numpy as np

from bivsurv._kernels import hutson
from bivsurv.data.sums import unsorted
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.solvers.blas import cholesky
from bivsurv.solvers.incidence import Incidence

# As in the `hutson` kernel: the parts of a box, and the flags that add up to its kind.
_ROW, _COLUMN, _KIND = range(3)
_ROWS_ONWARD, _COLUMNS_ONWARD, _KINDS = 1, 2, 4


class GridBoxes(Incidence):
    """The matrix has a column for each of `cells`, flat indices into a grid, and a row for each of `boxes`.

    The last boxes must be the grid's columns.
    """

    def __init__(self, boxes: Ints, cells: Ints, shape: tuple[int, int]) -> None:
        self.boxes, self.cells, self.shape = boxes, cells, shape
        self.height, self.width = len(boxes), len(cells)
        self._order = boxes[:, _ROW].argsort(kind="stable")

    @classmethod
    def with_margins(cls, boxes: Ints, shape: tuple[int, int]) -> Self:
        """On all the cells, with a further box for each of the grid's rows and then each of its columns."""
        rows, columns = (np.zeros((count, 3), dtype=np.int32) for count in shape)
        rows[:, _ROW], rows[:, _KIND] = np.arange(shape[0]), _COLUMNS_ONWARD
        columns[:, _COLUMN], columns[:, _KIND] = np.arange(shape[1]), _ROWS_ONWARD
        return cls(np.vstack((boxes, rows, columns)), np.arange(shape[0] * shape[1], dtype=np.int32), shape)

    def _lines(self) -> Floats:
        """The kernel's running sums."""
        return np.zeros((_KINDS, self.shape[1]))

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

    def row_maxima(self, values: Floats) -> Floats:
        """The greatest of the cells' `values` in each of the grid's rows, which must all have a cell."""
        row = self.cells // self.shape[1]
        return np.maximum.reduceat(values, np.flatnonzero(np.diff(row, prepend=-1)))

    def _row_solver(self, scale: Floats, slack: Floats, kept: Flags) -> Callable[[Floats], Floats]:
        """The grid's columns share no cell, so with their equations first the matrix is [[D, E'], [E, C]].

        D is diagonal. With `edge` for E / sqrt(D), what is left to factor is C - edge edge'.
        """
        from scipy.linalg.blas import dsyrk

        boxes, kept_columns = self.boxes[kept], kept[-self.shape[1] :]
        count = int(np.count_nonzero(kept_columns))
        # The kernel wants the boxes by row. The grid's columns start in row 0, so they stay in front.
        order = np.roll(np.arange(len(boxes)), count)
        order = order[boxes[order, _ROW].argsort(kind="stable")]
        slack = slack[kept][order]
        lower, lines = np.zeros((len(boxes) - count, len(boxes))), self._lines()
        hutson.gram(boxes[order], self.cells, scale, self.shape[0], lines, lower)
        # The sweep ends in row 0, where its sums over the rows onward are those of whole columns.
        diagonal = lines[_ROWS_ONWARD, kept_columns] + slack[:count]
        inverse_root = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        edge, corner = lower[:, :count] * inverse_root, lower[:, count:]

        def complement() -> Floats:
            return dsyrk(-1.0, edge.T, 1.0, corner, trans=1, lower=1) if edge.size else corner.copy()

        solve_others = cholesky(complement, slack[count:], corner.diagonal())

        def solve(values: Floats) -> Floats:
            scaled = values[order[:count]] * inverse_root
            others = solve_others(values[order[count:]] - edge @ scaled)
            return unsorted(np.append((scaled - others @ edge) * inverse_root, others), order)

        return solve
