"""The inverse observed information of one interval-censored lifetime, on the support of its estimate."""

import numpy as np

from bivsurv._kernels.turnbull import Laplacian
from bivsurv.data import checks
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.solvers.line import Line

# The information is taken at the default tolerance, whatever the fit's, after at most this many more steps.
_TOLERANCE, _POLISH_STEPS = 1e-9, 100
# Each time asked for costs a solve over all the runs. A request may have this many times, or else this product.
_ALWAYS_ALLOWED, _MAX_WORK = 10, 2e9


class Information:
    """Node j stands for the probability past the first j support regions; the two end nodes are constants.

    A run's probability is the difference of its nodes `start` and `stop`, so the information is a Laplacian.
    `node_after[j]` is the node that follows the line's first j candidates.
    """

    def __init__(self, line: Line, mass: Floats) -> None:
        # A fit that stopped early has mass off the support, which would count as free parameters.
        solver = line.solver(mass.copy())
        solver.newton(_TOLERANCE, _POLISH_STEPS)
        self.node_after = np.concatenate(([0], np.cumsum(np.asarray(solver.mass) > 0))).astype(np.int32)
        self.size = int(self.node_after[-1])
        self.start, self.stop = self.node_after[line.start], self.node_after[line.stop]
        self.conductance = line.weight / np.asarray(solver.probability) ** 2

    def _system(self) -> Laplacian:
        system = Laplacian(len(self.start), self.size)
        system.load(self.start, self.stop, self.conductance, self.size)
        return system

    @lazy
    def _diagonal(self) -> Floats | None:
        """All the variances, if the matrix is tridiagonal, as it is for doubly censored data."""
        from_first, to_last = self.start == 0, self.stop == self.size
        short, constant = (self.stop - self.start == 1) | from_first | to_last, from_first & to_last
        if not (constant | (short & (self.conductance > 0))).all():
            return None
        variances = np.empty(self.size + 1)
        self._system().tridiagonal_variances(variances)
        return variances

    def _solved(self, system: Laplacian, load: Floats) -> Floats:
        solution = load.copy()
        return solution if system.apply_inverse(solution) else np.full(len(load), np.nan)

    def _columns(self, nodes: Ints, rows: Ints | None) -> Floats:
        """Columns of the inverse at `rows`, or just their diagonal elements."""
        most = max(_ALWAYS_ALLOWED, _MAX_WORK // len(self.start))
        checks.require_size("This observed information", len(nodes), most, "times", "Ask for fewer times.")
        system, columns = self._system(), []
        for node in nodes:
            unit = np.zeros(self.size + 1)
            unit[node] = 1
            solution = self._solved(system, unit)
            columns.append(solution[node if rows is None else rows])
        return np.array(columns)

    def column(self, node: int) -> Floats:
        """The covariance of every node with one."""
        return self._columns(np.array([node]), np.arange(self.size + 1))[0]

    def variances(self, nodes: Ints) -> Floats:
        if self._diagonal is not None:
            return self._diagonal[nodes]
        distinct, inverse = np.unique(nodes, return_inverse=True)
        return self._columns(distinct, None)[inverse].reshape(nodes.shape)

    def covariance(self, nodes: Ints) -> Floats:
        distinct, inverse = np.unique(nodes, return_inverse=True)
        matrix = self._columns(distinct, distinct).reshape(len(distinct), len(distinct))
        return ((matrix + matrix.T) / 2)[np.ix_(inverse, inverse)]

    def variance_of_sum(self, nodes: Ints, coefficients: Floats) -> float:
        load = np.bincount(nodes, coefficients, self.size + 1).astype(float)
        return float(load @ self._solved(self._system(), load))
