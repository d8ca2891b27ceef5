"""Every number that joint prints, against the surface's plain twin."""

from typing import Any

import numpy as np

from bivsurv.errors import DataError
from bivsurv.results.grids import default_points
from bivsurv.validation.crosschecks import costs
from bivsurv.validation.crosschecks.twins import LIMITS, Twins
from bivsurv.validation.harness.comparison import EXACT, Tolerance
from bivsurv.validation.parity.agreement import Array
from bivsurv.validation.reference.mass_surfaces import MassSurface

_VALUES = ("survival.survival", "survival.supported")
_BOUNDS = ("survival.least", "survival.greatest")
_DIAGNOSTICS = ("fit.negative_mass", "fit.margin_distance")
_NEGATIVE = Tolerance(
    1e-8, "A sum of up to 100,000 differences, of which each side drops those it takes for rounding."
)


def _points(fit: Any, at: Any, paired: bool) -> Array:
    """Those of `to_frame`, a row each. By default each axis has its rounded quartiles."""
    if at is None:
        at = default_points(fit.sample)
        paired = paired or fit.ndim > 3
        if paired:
            at = [np.pad(times, (0, max(map(len, at)) - len(times)), "edge") for times in at]
    points = fit.to_frame(at, paired=paired).iloc[:, : fit.ndim].to_numpy(float)
    if not len(points) or np.isnan(points).any():
        raise DataError("at must be one or more times, none of them missing.")
    return np.asarray(points)


def _errors(pair: Twins, at: Array, method: str) -> None:
    request, ours = pair.request, pair.table(at.T, paired=True)
    if method != "bootstrap" and pair.fit.se_method == "influence":
        costs.require_influence(pair.fit)
    how, scale = (
        pair.how(method),
        {"confidence_level": request.confidence_level, "transform": request.transform},
    )
    theirs = pair.plain.se(*at.T, **how), *pair.plain.confidence_interval(*at.T, **scale, **how)
    for name, values, expected in zip(LIMITS, ours, theirs, strict=True):
        pair.log.close(values, expected, name, pair.of_limits, at)


def compare(pair: Twins) -> None:
    """The tables survival and fit."""
    fit, log, method = pair.fit, pair.log, pair.request.method_for(pair.fit)
    points = _points(fit, pair.request.at, pair.request.paired)
    with log.owing(*_VALUES, *_BOUNDS, *LIMITS * (method is not None), *_DIAGNOSTICS, *pair.owed_of_fit()):
        plain, at = pair.plain, points[pair.some(points, costs.SURFACE_ROWS, "The table survival")]
        log.close(fit.sf(*at.T), plain.sf(*at.T), _VALUES[0], pair.of_values, at)
        log.close(fit.supported(*at.T), plain.supported(*at.T), _VALUES[1], EXACT, at)
        if method is not None:
            with log.owing(*LIMITS):
                _errors(pair, at, method)
        with log.owing(*_BOUNDS):
            if fit.method == "hutson":
                costs.require_cells(len(plain.mass))
            for name, ours, theirs in zip(_BOUNDS, fit.bounds(*at.T), plain.bounds(*at.T), strict=True):
                log.close(ours, theirs, name, pair.of_values, at)
        pair.same_likelihood()
        with log.owing(_DIAGNOSTICS[1]):
            costs.require_margins(fit)
            log.close(
                fit.diagnostics().margin_distance, plain.margin_distance(), _DIAGNOSTICS[1], pair.of_values
            )
        if not isinstance(plain, MassSurface):
            costs.require_diagnostics(fit)
        mass = plain.masses()[2]
        log.close(fit.diagnostics().negative_mass, -mass[mass < 0].sum(), _DIAGNOSTICS[0], _NEGATIVE)
