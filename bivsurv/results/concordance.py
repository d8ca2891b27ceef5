"""Measures of dependence of a table of masses, each with its derivative in every mass.

Rows and columns are in the order of time. No measure depends on the total mass. One that is not defined,
as when a margin has all its mass at one time, is NaN.
"""

from collections.abc import Callable

import numpy as np

from bivsurv.data.types import Floats

Result = tuple[float, Callable[[], Floats]]
# Masses are differences of values near 1, so smaller sums of their products are rounding.
_NOTHING = 1e-13


def _before(mass: Floats, axis: int) -> Floats:
    return mass.cumsum(axis) - mass


def _after(mass: Floats, axis: int) -> Floats:
    return mass.sum(axis, keepdims=True) - mass.cumsum(axis)


def _signed(mass: Floats, axis: int) -> Floats:
    """The mass before minus the mass after: for a margin, twice the centred mid-rank."""
    return 2 * mass.cumsum(axis) - mass - mass.sum(axis, keepdims=True)


def _correlation(mass: Floats, power: int, covariance: float, slope: Callable[[], Floats]) -> Result:
    """Over the root of the margins' (total ** power - sum of mass ** power), which allows for ties."""
    total, margins = mass.sum(), (mass.sum(axis=1, keepdims=True), mass.sum(axis=0, keepdims=True))
    spreads = [total**power - (margin**power).sum() for margin in margins]
    if not (total > _NOTHING and min(spreads) > _NOTHING * total ** (power - 1)):
        return np.nan, lambda: np.full(mass.shape, np.nan)
    root = np.sqrt(spreads[0] * spreads[1])

    def gradient() -> Floats:
        rows, columns = (
            (total ** (power - 1) - margin ** (power - 1)) / spread
            for margin, spread in zip(margins, spreads, strict=True)
        )
        return (slope() - covariance * power / 2 * (rows + columns)) / root

    return float(covariance / root), gradient


def kendall_tau(mass: Floats) -> Result:
    agreement = _signed(_signed(mass, 0), 1)
    return _correlation(mass, 2, (mass * agreement).sum(), lambda: 2 * agreement)


def spearman_rho(mass: Floats) -> Result:
    rows, columns = _signed(mass.sum(axis=1), 0), _signed(mass.sum(axis=0), 0)
    by_row, by_column = (mass * columns).sum(axis=1), (mass * rows[:, None]).sum(axis=0)

    def slope() -> Floats:
        return 3 * (np.outer(rows, columns) - _signed(by_row, 0)[:, None] - _signed(by_column, 0))

    return _correlation(mass, 3, 3 * (rows * by_row).sum(), slope)


def cross_ratio(mass: Floats) -> Result:
    """The odds of concordance. The last row and column hold all that lies beyond, and count as one time."""
    below = _after(mass, 0)
    concordant, discordant = ((mass * side(below, 1)).sum() for side in (_after, _before))
    if not abs(discordant) > _NOTHING * abs(mass.sum()):
        return np.inf if concordant > _NOTHING else np.nan, lambda: np.full(mass.shape, np.nan)
    ratio = float(concordant / discordant) if abs(concordant) > _NOTHING * abs(mass.sum()) else 0.0

    def gradient() -> Floats:
        above = _before(mass, 0)
        return (_after(below - ratio * above, 1) + _before(above - ratio * below, 1)) / discordant

    return ratio, gradient
