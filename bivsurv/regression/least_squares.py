"""Ordinary and generalised least squares, in coordinates that have no units.

Each outcome is centred and scaled, and its covariates are made orthonormal. A change in the coordinates is then
the root mean square change in the fitted values, in residual standard deviations.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.errors import DataError
from bivsurv.regression.sample import RegressionSample

# A column is collinear if the earlier ones leave less than this share of its spread, as in R's lm.
_COLLINEAR = 1e-7
# Outcomes that move as one would get infinite weight; this bounds the condition of their covariance.
_RIDGE = 1e-8
# Values that differ by this share of their size differ by rounding alone.
_ROUNDING = 1e-14
# Cholesky's way squares the condition, so it is used only while the columns' correlations have a determinant
# above this.
_WELL_CONDITIONED = 1e-3
# A complaint names the columns that make up more than this share of a collinear one.
_NAMED = 1e-5
# The least unit of an outcome, as a share of its largest deviation. It keeps rounding errors small beside the
# tolerance where the fit is perfect.
_LEAST_UNIT = 1e-4


def centred(rows: Floats, share: Floats) -> tuple[Floats, Floats]:
    """The rows less their means, exactly 0 where a row is constant but for rounding; and the means."""
    first = rows[:, 0]
    shifted = rows - first[:, None]
    mean = shifted @ share
    shifted -= mean[:, None]
    for row in np.flatnonzero(np.abs(mean) <= _ROUNDING * np.abs(first)):
        if np.ptp(rows[row]) <= _ROUNDING * abs(first[row]):
            shifted[row] = 0
    return shifted, mean + first


def triangle(columns: Floats, share: Floats) -> Floats:
    """R of the weighted QR factorisation of the matrix whose columns are the rows of `columns`."""
    # Cholesky's way is far quicker, and as good when no column is close to the span of the others.
    with suppress(np.linalg.LinAlgError, FloatingPointError), np.errstate(all="raise"):
        products = columns * share @ columns.T
        lower = np.linalg.cholesky(products)
        if np.prod(lower.diagonal() ** 2 / products.diagonal()) > _WELL_CONDITIONED:
            return lower.T
    factor = np.zeros((len(columns), len(columns)))
    factor[: columns.shape[1]] = np.linalg.qr((columns * np.sqrt(share)).T, mode="r")
    return factor


def dependence(factor: Floats, names: Sequence[str]) -> str:
    """In words, the first column that the constant and the earlier ones explain; empty if there is none."""
    size = np.hypot.reduce(factor, axis=0)
    for column in np.flatnonzero(np.abs(factor.diagonal()) <= _COLLINEAR * size).tolist():
        if size[column] == 0:
            return f"{names[column]!r} is constant"
        part = np.linalg.solve(factor[:column, :column], factor[:column, column]) * size[:column]
        others = [repr(names[j]) for j in np.flatnonzero(np.abs(part) > _NAMED * size[column]).tolist()]
        return f"{names[column]!r} is collinear with {', '.join(others)}"
    return ""


def _whitener(factor: Floats, names: Sequence[str], where: str, rows: int) -> Floats:
    """The inverse of R, which makes the covariates orthonormal."""
    if problem := dependence(factor, names):
        cure = "Leave it out; the intercept is added for you."
        if rows <= len(names):
            cure = f"There are only {rows} distinct rows for {len(names) + 1} coefficients."
        raise DataError(f"Covariate {problem}{where}. {cure}")
    return np.linalg.inv(factor)


def _whiteners(
    sample: RegressionSample, designs: dict[int, Floats], share: Floats, common: bool
) -> dict[int, Floats]:
    """One for each centred design. Common slopes need one for all, which makes them orthonormal on average."""
    factors, n = {j: triangle(design, share) for j, design in designs.items()}, len(share)
    if common:
        pooled = triangle(np.vstack(list(factors.values())).T, np.array(1 / len(factors)))
        return dict.fromkeys(factors, _whitener(pooled, sample.terms[0].names, "", n))
    places = [f" for outcome {label!r}" if len(sample.designs) > 1 else "" for label in sample.labels]
    return {j: _whitener(factors[j], sample.terms[j].names, places[j], n) for j in factors}


def _basis(design: Floats, whitener: Floats) -> Floats:
    """A row of ones, and then the orthonormal covariates."""
    basis = np.empty((len(design) + 1, design.shape[1]))
    basis[0] = 1
    np.matmul(whitener.T, design, out=basis[1:])
    return basis


def _slots(bases: Sequence[Floats], common: bool) -> tuple[list[Ints], int]:
    """Each outcome's places in a point, and the point's length. All the intercepts come first, then the slopes."""
    slots, size = [], len(bases)
    for outcome, basis in enumerate(bases):
        first = len(bases) if common else size
        size = first + len(basis) - 1
        slots.append(np.array([outcome, *range(first, size)]))
    return slots, size


class Equations:
    """The least-squares problem of some outcomes. Outcome j's fitted values are point[slots[j]] @ bases[j]."""

    def __init__(self, sample: RegressionSample, outcomes: Sequence[int], common_slopes: bool) -> None:
        self.share, self._common = sample.weights / sample.total, common_slopes
        self.y, self._level = centred(sample.y[outcomes], self.share)
        # Outcomes may share a design, which is then prepared once.
        self._used = [sample.design_of(outcome) for outcome in outcomes]
        designs, self._means = {}, {}
        for j in set(self._used):
            designs[j], self._means[j] = centred(sample.designs[j], self.share)
        self._whiten = _whiteners(sample, designs, self.share, common_slopes)
        bases = {j: _basis(design, self._whiten[j]) for j, design in designs.items()}
        self.bases = [bases[j] for j in self._used]
        self.slots, self.size = _slots(self.bases, common_slopes)
        self._scale = np.ones((len(outcomes), 1))
        self.start = self._standardise()

    def _standardise(self) -> Floats:
        """Scale the outcomes by their residuals' spread, and return the fit that ignores censoring."""
        self._rescale(np.abs(self.y).max(axis=1))
        start = self.correction(self.y)
        self._rescale(np.maximum(np.sqrt(self.residuals(start) ** 2 @ self.share), _LEAST_UNIT))
        return self.correction(self.y)

    def _rescale(self, scale: Floats) -> None:
        if self._common:
            scale[:] = scale.max()
        scale[scale == 0] = 1
        self.y /= scale[:, None]
        self._scale *= scale[:, None]

    def residuals(self, point: Floats) -> Floats:
        if len(self.y) == 1:
            return self.y - point @ self.bases[0]
        return self.y - np.array([point[slot] @ x for slot, x in zip(self.slots, self.bases, strict=True)])

    @lazy
    def _products(self) -> dict[tuple[int, int], Floats]:
        """The weighted inner products of each two designs' bases."""
        bases = dict(zip(self._used, self.bases, strict=True))
        return {(a, b): bases[a] * self.share @ bases[b].T for a in bases for b in bases}

    def correction(self, residuals: Floats, covariance: Floats | None = None) -> Floats:
        """What least squares on `residuals` adds to the point: generalised, if a `covariance` is given."""
        weighted = residuals * self.share
        if len(weighted) == 1:
            return self.bases[0] @ weighted[0]
        if covariance is not None:
            precision = np.linalg.inv(covariance + np.diag(_RIDGE * covariance.diagonal() + _RIDGE**2))
            weighted = precision @ weighted
        score = np.zeros(self.size)
        for slot, basis, row in zip(self.slots, self.bases, weighted, strict=True):
            score[slot] += basis @ row
        if covariance is None:
            # The bases are orthonormal, so the normal matrix is 1; but k for a slope that k outcomes share.
            if self._common:
                score[len(weighted) :] /= len(weighted)
            return score
        normal = np.zeros((self.size, self.size))
        for a, b in np.ndindex(precision.shape):
            block = precision[a, b] * self._products[self._used[a], self._used[b]]
            normal[self.slots[a][:, None], self.slots[b]] += block
        return np.linalg.solve(normal, score)

    def coefficients(self, point: Floats) -> list[Floats]:
        """Each outcome's intercept and slopes, in the data's units."""
        found = []
        for j, (slot, design) in enumerate(zip(self.slots, self._used, strict=True)):
            own = point[slot] * self._scale[j]
            own[1:] = self._whiten[design] @ own[1:]
            own[0] += self._level[j] - self._means[design] @ own[1:]
            found.append(own)
        return found

    def in_units(self, change: Floats) -> Floats:
        return change * self._scale
