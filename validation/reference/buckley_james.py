"""Buckley-James regression (Pötter, sections 2, 4 and 6): impute, take least squares, and repeat.

The conditional means are in `imputation`, the model in `least_squares`, and the endings in `orbit`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .bootstrap import bootstrap
from .common import Array
from .imputation import JointDistribution, impute, marginal_means
from .least_squares import Model, covariance, with_constant
from .orbit import Orbit, follow

__all__ = ["Regression", "buckley_james", "impute", "limit_cycle"]

# The manual's numbers of steps: those over which an oscillation is judged, and the most that are taken.
WINDOW = {"marginal": 240, "joint": 24}
MOST_STEPS = {"marginal": 5000, "joint": 500}
START_TOL, START_STEPS = 1e-3, 100  # of the marginal fit from which a joint one starts

Choices = Callable[[int], Any]


@dataclass(frozen=True)
class Regression:
    """``coef`` has the intercept first and a column an outcome: the mean of that outcome's ``cycles``.

    A cycle has a row an iterate: one row where the iteration converges. An outcome with fewer covariates than
    another has NaN at the foot of ``coef``. ``fitted``, ``imputed`` and ``residuals`` have the input's rows.
    ``distributions`` has the residuals' joint distribution at each step of joint imputation.
    """

    coef: Array
    cycles: list[Array]
    fitted: Any = None
    imputed: Any = None
    residuals: Any = None
    n: float = np.nan
    period: int | None = None
    converged: bool = True
    spread: float = 0.0
    iterations: int = 0
    distributions: Sequence[JointDistribution] = ()
    uses_covariance: bool = False

    @property
    def coefficients(self) -> list[Array]:
        """An array for each outcome, the intercept first."""
        return [cycle.mean(axis=0) for cycle in self.cycles]

    @property
    def identified(self) -> bool:
        """Whether no step depended on the choice of a maximiser, so that any right program gives this fit."""
        return all(each.identified(covariance=self.uses_covariance) for each in self.distributions)

    def predict(self, X: ArrayLike | list[Array] | None = None) -> Array:
        """The estimated means at new covariates, a column an outcome."""
        if X is None:
            return np.asarray(self.fitted)
        pairs = zip(designs_of(X, len(self.cycles)), self.coefficients, strict=True)
        return np.column_stack([design @ coef for design, coef in pairs])

    def summary(
        self, *, confidence_level: float = 0.95, resamples: Sequence["Regression"]
    ) -> tuple[Array, Array, Array, Array]:
        """(coef, se, low, high), outcome after outcome, from the resamples that converged."""
        coef = np.concatenate(self.coefficients)
        replicates = [np.concatenate(each.coefficients) for each in resamples if each.converged]
        found = bootstrap(coef, np.reshape(replicates, (-1, len(coef))), confidence_level)
        return coef, found.se, found.low, found.high


def designs_of(X: ArrayLike | list[Array], k: int) -> list[Array]:
    """Each outcome's design, from one matrix or a list of k."""
    separate = isinstance(X, list | np.ndarray) and np.ndim(X[0]) == 2
    each: Any = X if separate else [X] * k
    return [with_constant(np.asarray(covariates, dtype=float)) for covariates in each]


class Step:
    """One turn of the iteration, from coefficients to coefficients. It keeps what it imputed at each turn."""

    def __init__(self, model: Model, seen: Array, gls: bool) -> None:
        self.model, self.seen, self.gls = model, seen, gls
        self.imputed: list[Array] = []

    def complete(self, fitted: Array) -> tuple[Array, Array]:
        """(14): the completed residuals, and their covariance."""
        means = marginal_means(self.model.residuals(fitted), self.seen, self.model.w)
        return means, covariance(means, self.model.w)

    def __call__(self, beta: Array) -> Array:
        """(7), or with a covariance (13)."""
        fitted = self.model.x @ beta
        means, V = self.complete(fitted)
        self.imputed.append(np.where(self.seen, self.model.y, fitted + means))
        return self.model.solve(self.imputed[-1], V if self.gls else None)

    def run(self, start: Array, tol: float, max_iter: int, window: int = WINDOW["marginal"]) -> Orbit:
        """Take turns until the iteration ends."""
        return follow(self, start, self.model.ruler(), tol, max_iter, window)


class JointStep(Step):
    """A turn with joint imputation."""

    def __init__(self, model: Model, seen: Array, gls: bool, bins: Any, choices: Choices | None) -> None:
        super().__init__(model, seen, gls)
        self.bins, self.choices = bins, choices
        self.distributions: list[JointDistribution] = []

    def complete(self, fitted: Array) -> tuple[Array, Array]:
        """(15): the completed residuals, and the covariance of the fitted distribution."""
        joint = JointDistribution(self.model.residuals(fitted), self.seen, self.model.w, self.bins)
        self.distributions.append(joint)
        mass = joint.maximisers.mass
        if self.choices and not joint.identified(covariance=self.gls):
            imputed, after = self.choices(len(self.distributions))

            def miss(mass: Array) -> Array:
                beta = self.model.solve(imputed, covariance(joint.points, mass))
                return np.ravel((self.model.x @ beta - after) / self.model.sd)

            mass = joint.nearest(imputed - fitted, miss if self.gls else None)
        return joint.means(mass), covariance(joint.points, mass)


def limit_cycle(y: Array, seen: Array, design: Array, w: Array, tol: float, max_iter: int) -> Array:
    """Iterate (7) for one outcome, from least squares on the values as seen, until an iterate comes back."""
    model = Model(y[:, None], [design], w, False)
    orbit = Step(model, seen[:, None], False).run(model.start, tol, max_iter, window=max_iter + 1)
    if not orbit.converged:
        raise ArithmeticError("The iteration neither converges nor cycles on these data.")
    return orbit.cycle


def in_all_rows(imputed: Array, y: Array, seen: Array, designs: list[Array], used: Array) -> Array:
    """A censored value of weight 0 is NaN, unless a row that took part equals its own."""
    rows, filled = np.hstack([y, seen, *designs]), np.where(seen, y, np.nan)
    filled[used] = imputed
    for row in np.flatnonzero(~used):
        equal = (rows[used] == rows[row]).all(axis=1)
        if equal.any():
            filled[row] = imputed[equal.argmax()]
    return filled


def buckley_james(
    y: ArrayLike,
    event: ArrayLike,
    X: ArrayLike | list[Array],
    *,
    tol: float = 1e-12,
    max_iter: int | None = 5000,
    weights: ArrayLike | None = None,
    imputation: str = "marginal",
    weighting: str = "ols",
    bins: ArrayLike | None = None,
    common_slopes: bool = False,
    choices: Choices | None = None,
) -> Regression:
    """By default, marginal imputation (14) and ordinary least squares: one fit an outcome.

    ``X`` is one matrix without the constant, or a list of matrices, one an outcome. ``max_iter=None`` is the
    manual's limit.

    Where a step depends on which maximiser is taken, ``choices(s)`` may give the pair (imputed, fitted) that
    another program has after its step s = 1, 2, .... The maximiser that comes nearest to it is taken. Whatever
    the pairs are, the result is a right fit, so a program that agrees with it is certified.
    """
    values = np.asarray(y, dtype=float).reshape(len(np.asarray(y)), -1)
    seen, k = np.reshape(np.asarray(event), values.shape) == 1, values.shape[1]
    w = np.ones(len(values)) if weights is None else np.asarray(weights, dtype=float)
    used, designs = w > 0, designs_of(X, k)
    if not seen[used].any(axis=0).all():
        raise ValueError("An outcome has no events.")
    imputation = imputation if k > 1 else "marginal"
    if bins is not None and imputation != "joint":
        raise ValueError("bins is for joint imputation.")
    shared = all(np.array_equal(design[used], designs[0][used]) for design in designs)
    gls = weighting == "gls" and k > 1 and (common_slopes or not shared)  # otherwise V cancels
    coupled = imputation == "joint" or gls or common_slopes

    orbits, cycles, imputed, distributions = [], [], [], []
    for group in [list(range(k))] if coupled else [[j] for j in range(k)]:
        model = Model(values[used][:, group], [designs[j][used] for j in group], w[used], common_slopes)
        step, start = Step(model, seen[used][:, group], gls), model.start
        if imputation == "joint":
            start = step.run(start, START_TOL, START_STEPS).cycle.mean(axis=0)
            guide = (lambda s: np.asarray(choices(s))[:, used]) if choices else None
            step = JointStep(model, seen[used], gls, bins, guide)
            distributions = step.distributions
        orbit = step.run(start, tol, max_iter or MOST_STEPS[imputation], WINDOW[imputation])
        orbits.append(orbit)
        cycles += [orbit.cycle @ pick.T for pick in model.picks]
        imputed.append(np.mean(step.imputed[-len(orbit.cycle) :], axis=0))

    coef = np.full((max(design.shape[1] for design in designs), k), np.nan)
    for j, cycle in enumerate(cycles):
        coef[: cycle.shape[1], j] = cycle.mean(axis=0)
    fitted = np.column_stack([d @ cycle.mean(axis=0) for d, cycle in zip(designs, cycles, strict=True)])
    periods = [orbit.period or 0 for orbit in orbits]
    return Regression(
        coef,
        cycles,
        fitted=fitted,
        imputed=np.where(seen, values, in_all_rows(np.hstack(imputed), values, seen, designs, used)),
        residuals=values - fitted,
        n=float(w.sum()),
        period=max(periods) if all(periods) else None,
        converged=all(orbit.converged for orbit in orbits),
        spread=max(orbit.spread for orbit in orbits),
        iterations=max(orbit.steps for orbit in orbits),
        distributions=distributions,
        uses_covariance=gls,
    )
