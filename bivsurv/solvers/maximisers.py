"""The set of all maximisers: the masses that give every subject the probability that the fit gives it."""

import numpy as np

from bivsurv.data.types import Flags, Floats, lazy
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.solvers.incidence import Columns


class Maximisers:
    """All p >= 0 with the same `matrix @ p` and the same total as `mass`."""

    def __init__(self, matrix: Columns, mass: Floats) -> None:
        # A row with one free mass fixes it, which may leave another row with one.
        free = np.ones(matrix.width, dtype=bool)
        while (fixed := free & (matrix.adjoint((matrix.forward(free * 1.0) == 1) * 1.0) > 0)).any():
            free &= ~fixed
        self.mass, self.free, self.matrix = mass, free, matrix.select(free)
        self._known: dict[bytes, float] = {}

    @lazy
    def independent(self) -> bool:
        """Whether the free columns are linearly independent, so that none can move."""
        if not 0 < self.matrix.width <= min(int(np.count_nonzero(self.matrix.counts)), 3000):
            return self.matrix.width == 0
        with one_blas_thread():
            values = np.linalg.eigvalsh(self.matrix.column_gram(np.ones(self.matrix.height)))
        return bool(values[0] > 1e-10 * values[-1])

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
        # The unknown is the change, so 0 is exactly feasible; the scale lifts it above the solver's tolerances.
        scale = 1e4
        limits = np.column_stack((-scale * mass, np.full(len(mass), np.inf)))
        for presolve in (True, False):
            zeros = np.zeros(equations.shape[0])
            found = linprog(
                -1.0 * counted, A_eq=equations, b_eq=zeros, bounds=limits, options={"presolve": presolve}
            )
            if found.success:
                return max(-found.fun / scale, 0.0)
        raise RuntimeError(f"The linear program for the bounds failed: {found.message}")
