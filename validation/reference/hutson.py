"""Hutson's (2016) estimator: the solution of the problem in `transport`."""

from numpy.typing import ArrayLike

from .surfaces import Surface, refittable
from .transport import Transport


class Constrained(Surface):
    """The maximiser of greatest entropy: ``mass`` on ``problem.cells``. Masses are good to about 1e-6."""

    def __init__(self, problem: Transport) -> None:
        self.problem, self.mass = problem, problem.solve()
        self.log_likelihood = problem.value(self.mass)
        super().__init__(
            problem.boxes,
            problem.weights,
            lambda points: self.mass @ (problem.cells[:, None] > points).all(axis=2),
        )


@refittable
def hutson(time: ArrayLike, event: ArrayLike, *, weights: ArrayLike | None = None) -> Constrained:
    """The constrained maximum. The algebra is dense: it serves for some tens of subjects."""
    return Constrained(Transport(time, event, weights=weights))
