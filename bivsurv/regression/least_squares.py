"""Ordinary and generalised least squares, in coordinates that have no units.

Each outcome is centred and scaled, and its covariates are made orthonormal. A change in the coordinates is then
the root mean square change in the fitted values, in residual standard deviations.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bivsurv.data.types import Floats, lazy
from bivsurv.errors import DataError
from bivsurv.regression.sample import RegressionSample

# A column is collinear if the earlier ones leave less than this share of its spread, as in R's lm.
_COLLINEAR = 1e-7
# Outcomes that move as one would get infinite weight; this bounds the condition of their covariance.
_RIDGE = 1e-8
_ROUNDING = 1e-14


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
        if np.prod(lower.diagonal() ** 2 / products.diagonal()) > 1e-3:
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
        others = [repr(names[j]) for j in np.flatnonzero(np.abs(part) > 1e-5 * size[column]).tolist()]
        return f"{names[column]!r} is collinear with {', '.join(others)}"
    return ""


def _whitener(factor: Floats, names: Sequence[str], where: str, rows: int) -> Floats:
    if problem := dependence(factor, names):
        cure = "Leave it out; the intercept is added for you."
        if rows <= len(names):
            cure = f"There are only {rows} distinct rows for {len(names) + 1} coefficients."
        raise DataError(f"Covariate {problem}{where}. {cure}")
    return np.linalg.inv(factor)


class Equations:
    """The least-squares problem of some outcomes. Outcome j has `bases[j]`, and coordinates `slots[j]`."""

    def __init__(self, sample: RegressionSample, outcomes: Sequence[int], common_slopes: bool) -> None:
        self.share = share = sample.weights / sample.total
        self.y, self._level = centred(sample.y[outcomes], share)
        self._used = [sample.design_of(outcome) for outcome in outcomes]
        designs = {j: centred(sample.designs[j], share) for j in set(self._used)}
        factors = {j: triangle(design, share) for j, (design, _) in designs.items()}
        self._common, k, n = common_slopes, len(outcomes), len(share)
        if common_slopes:
            pooled = triangle(np.vstack(list(factors.values())).T, np.array(1 / len(factors)))
            self._whiten = dict.fromkeys(factors, _whitener(pooled, sample.terms[0].names, "", n))
        else:
            places = [f" for outcome {label!r}" * (len(sample.designs) > 1) for label in sample.labels]
            self._whiten = {j: _whitener(factors[j], sample.terms[j].names, places[j], n) for j in factors}
        bases = {}
        for j, (design, _) in designs.items():
            bases[j] = np.empty((len(design) + 1, n))
            bases[j][0] = 1
            np.matmul(self._whiten[j].T, design, out=bases[j][1:])
        self.bases, self._means = [bases[j] for j in self._used], [designs[j][1] for j in self._used]
        self.slots, self.size = [], k
        for j, basis in enumerate(self.bases):
            first = k if common_slopes else self.size
            self.size = first + len(basis) - 1
            self.slots.append(np.array([j, *range(first, self.size)]))
        self._scale = np.ones((k, 1))
        self.start = self._standardise()

    def _standardise(self) -> Floats:
        """Scale the outcomes by their residuals' spread, and return the fit that ignores censoring."""
        self._rescale(np.abs(self.y).max(axis=1))
        start = self.correction(self.y)
        # The floor keeps rounding errors small beside the tolerance where the fit is perfect.
        self._rescale(np.maximum(np.sqrt(self.residuals(start) ** 2 @ self.share), 1e-4))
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
            score[len(weighted) :] /= len(weighted) if self._common else 1
            return score
        normal = np.zeros((self.size, self.size))
        for a, b in np.ndindex(precision.shape):
            block = precision[a, b] * self._products[self._used[a], self._used[b]]
            normal[self.slots[a][:, None], self.slots[b]] += block
        return np.linalg.solve(normal, score)

    def coefficients(self, point: Floats) -> list[Floats]:
        """Each outcome's intercept and slopes, in the data's units."""
        found = []
        for j, slot in enumerate(self.slots):
            own = point[slot] * self._scale[j]
            own[1:] = self._whiten[self._used[j]] @ own[1:]
            own[0] += self._level[j] - self._means[j] @ own[1:]
            found.append(own)
        return found

    def in_units(self, change: Floats) -> Floats:
        return change * self._scale
