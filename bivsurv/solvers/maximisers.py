"""The set of all maximisers: the masses that give every subject the probability that the fit gives it."""

import numpy as np

from bivsurv.data.types import Flags, Floats, lazy
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.solvers.incidence import Columns

# Past this many columns the eigenvalues cost too much, and the linear programs are left to decide.
_MOST_EIGENVALUES = 3000
# An eigenvalue below this share of the largest is taken for a rounded 0.
_SINGULAR = 1e-10
# The linear program's unknowns are multiplied by this, which lifts small masses above its solver's tolerances.
_SCALE = 1e4


def _free_columns(matrix: Columns) -> Flags:
    """A row with one free mass fixes it, which may leave another row with one. These are left at the end."""
    free = np.ones(matrix.width, dtype=bool)
    while True:
        has_one = matrix.forward(free.astype(float)) == 1
        fixed = free & (matrix.adjoint(has_one.astype(float)) > 0)
        if not fixed.any():
            return free
        free &= ~fixed


class Maximisers:
    """All p >= 0 with the same `matrix @ p` and the same total as `mass`."""

    def __init__(self, matrix: Columns, mass: Floats) -> None:
        self.mass, self.free = mass, _free_columns(matrix)
        self.matrix = matrix.select(self.free)
        self._known: dict[bytes, float] = {}

    @lazy
    def independent(self) -> bool:
        """Whether the free columns are linearly independent, so that none can move."""
        if self.matrix.width == 0:
            return True
        if self.matrix.width > min(int(np.count_nonzero(self.matrix.counts)), _MOST_EIGENVALUES):
            return False
        with one_blas_thread():
            values = np.linalg.eigvalsh(self.matrix.column_gram(np.ones(self.matrix.height)))
        return bool(values[0] > _SINGULAR * values[-1])

    def gain(self, counted: Flags) -> float:
        """How much more mass the `counted` columns can have together than they do."""
        counted = counted[self.free]
        if counted.all() or not counted.any() or self.independent:
            return 0.0
        key = np.packbits(counted).tobytes()
        if key not in self._known:
            self._known[key] = self._linear_program(counted)
        return self._known[key]

    def _linear_program(self, counted: Flags) -> float:
        from scipy.optimize import linprog
        from scipy.sparse import csc_array, vstack

        matrix, mass = self.matrix, self.mass[self.free]
        rows = csc_array(
            (np.ones(len(matrix.rows)), matrix.rows, matrix.start), shape=(matrix.height, matrix.width)
        )
        equations = vstack((rows.tocsr()[matrix.counts > 0], np.ones((1, matrix.width))))
        # The unknown is the change in the masses, so 0 is exactly feasible.
        limits = np.column_stack((-_SCALE * mass, np.full(len(mass), np.inf)))
        zeros = np.zeros(equations.shape[0])
        # A failure can only be numerical, and is worth a second try on the equations as they stand.
        for presolve in (True, False):
            found = linprog(
                -1.0 * counted, A_eq=equations, b_eq=zeros, bounds=limits, options={"presolve": presolve}
            )
            if found.success:
                return max(-found.fun / _SCALE, 0.0)
        raise RuntimeError(f"The linear program for the bounds failed: {found.message}")
