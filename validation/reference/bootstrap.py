"""The bootstrap of whole subjects: what a seed draws, and errors and limits from the replicates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .common import Array, distinct, merge_ties, present
from .regions import open_ends

SUBJECTS_A_ROW = 4  # up to this many, subjects are drawn one by one; it is part of what a seed means


def draws(weights: ArrayLike, n_resamples: int, rng: Any, resample_size: int | None = None) -> list[Array]:
    """Each resample's weights: how often it drew a subject of each row."""
    w = np.asarray(weights, dtype=float)
    if (w % 1).any():
        raise ValueError("Subjects are drawn whole, so the weights must be whole numbers.")
    n = int(w.sum())
    m = n if resample_size is None else resample_size
    seed = int(np.random.default_rng(rng).integers(2**63))

    def draw(generator: np.random.Generator) -> Array:
        counts = np.zeros(len(w))
        if max(n, m) <= SUBJECTS_A_ROW * len(w):
            row_of_subject = np.repeat(np.arange(len(w)), w.astype(int))
            np.add.at(counts, row_of_subject[generator.integers(n, size=m)], 1)
        else:
            counts[w > 0] = generator.multinomial(m, w[w > 0] / n)
        return counts

    return [draw(np.random.default_rng([seed, i])) for i in range(n_resamples)]


def default_rate(left: ArrayLike, right: ArrayLike, weights: ArrayLike | None = None) -> float:
    """For intervals: 1/3 if a lifetime has no exact value and over 2 sqrt(n) distinct ends, else 1/2."""
    w, start, stop = present(weights, left, right)
    for sides in zip(start.reshape(len(w), -1).T, stop.reshape(len(w), -1).T, strict=True):
        ends = merge_ties(open_ends(*sides))
        if not (ends[0] == ends[1]).any() and len(distinct(ends)) > 2 * np.sqrt(w.sum()):
            return 1 / 3
    return 1 / 2


def ranked(values: Array, share: float) -> float:
    """The value of rank (B + 1) share among B, interpolated; never past the first or the last."""
    ordered = np.sort(values)
    rank = min(max((len(values) + 1) * share, 1), len(values))
    below, part = ordered[int(rank) - 1], rank % 1
    return float((1 - part) * below + part * ordered[int(rank)] if part else below)


def each_element(formula: Callable[[Array], float], replicates: Array) -> Any:
    """``formula`` of each element's replicates that are not NaN; NaN unless two of them are finite."""

    def one(column: Array) -> float:
        return formula(column[~np.isnan(column)]) if np.isfinite(column).sum() > 1 else np.nan

    return np.apply_along_axis(one, 0, replicates)[()]


class Bootstrap:
    """A statistic's ``value``, and its ``replicates``: a row for each resample.

    A NaN is passed over. An infinite replicate has a rank, but is left out of ``se`` and ``covariance``.
    """

    def __init__(self, value: Any, replicates: Array, confidence_level: float) -> None:
        self.value, self.replicates, self.confidence_level = value, replicates, confidence_level
        self._usable = np.where(np.isfinite(value), replicates, np.nan)
        self._finite = np.where(np.isfinite(self._usable), replicates, np.nan)
        self.se = each_element(lambda column: float(np.std(column, ddof=1)), self._finite)
        self.low, self.high = self.confidence_interval()

    @property
    def covariance(self) -> Array:
        """That of the flattened elements, over the replicates that have them all."""
        rows = self._finite.reshape(len(self._finite), -1)
        rows = rows[~np.isnan(rows).any(axis=1)]
        if len(rows) < 2:
            return np.full((rows.shape[1], rows.shape[1]), np.nan)
        centred = rows - rows.mean(axis=0)
        return np.asarray(centred.T @ centred / (len(rows) - 1))

    def confidence_interval(
        self, confidence_level: float | None = None, *, kind: str = "percentile"
    ) -> tuple[Any, Any]:
        """Limits for each element on its own."""
        a = (1 - (confidence_level or self.confidence_level)) / 2
        if kind == "normal":
            return self.value + ndtri(a) * self.se, self.value - ndtri(a) * self.se
        low = each_element(lambda column: ranked(column, a), self._usable)
        high = each_element(lambda column: ranked(column, 1 - a), self._usable)
        return {"percentile": (low, high), "basic": (2 * self.value - high, 2 * self.value - low)}[kind]

    def band(self, confidence_level: float | None = None, *, transform: str = "plain") -> tuple[Any, Any]:
        """The value ± c se, where c is a quantile of each replicate's largest distance in standard errors."""
        distance = np.abs(self._usable - self.value) / np.where(self.se > 0, self.se, np.inf)
        largest = np.fmax.reduce(distance.reshape(len(distance), -1), axis=1)
        largest = largest[~np.isnan(largest)]
        c = ranked(largest, confidence_level or self.confidence_level) if len(largest) else np.nan
        half = np.where(self.se == 0, 0, c) * self.se
        if transform == "plain":
            return self.value - half, self.value + half
        return arcsine_limits(self.value, half)


def arcsine_limits(p: Any, half: Any) -> tuple[Any, Any]:
    """The limits p ± half, moved to the scale of arcsin sqrt(p) by the delta method."""
    if np.any((p < 0) | (p > 1)):
        raise ValueError("The arcsine scale is for probabilities.")
    with np.errstate(divide="ignore", invalid="ignore"):
        angle, turn = np.arcsin(np.sqrt(p)), np.where(half == 0, 0, half / (2 * np.sqrt(p * (1 - p))))
    return np.sin(np.maximum(angle - turn, 0)) ** 2, np.sin(np.minimum(angle + turn, np.pi / 2)) ** 2


def bootstrap(
    value: ArrayLike,
    replicates: ArrayLike,
    confidence_level: float = 0.95,
    n: float | None = None,
    resample_size: int | None = None,
    rate: float = 0.5,
) -> Bootstrap:
    """From resamples of m subjects out of n, each distance from the value is multiplied by (m / n) ** rate.

    Examples
    --------
    >>> float(bootstrap(2, [0, 2, 4], n=16, resample_size=4).se)
    1.0
    """
    centre, found = np.asarray(value, dtype=float)[()], np.asarray(replicates, dtype=float)
    if resample_size is not None and resample_size != n:
        if n is None:
            raise ValueError("resample_size needs n.")
        found = centre + (found - centre) * (resample_size / n) ** rate
    return Bootstrap(centre, found, confidence_level)
