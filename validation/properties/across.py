"""What serves all the estimators: `compare` and tables."""

from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import ROUNDING, Run, check
from bivsurv.validation.properties import invariants
from bivsurv.validation.properties._shared import agreement
from bivsurv.validation.properties.samples import Sample, seeded
from bivsurv.validation.reference.common import Array
from bivsurv.validation.reference.kaplan_meier import limits as normal_limits

_defined = partial(check, kind="property", reference="each estimator's own fit", tolerance=ROUNDING)


def _input(entry: Any, time: Array, event: Array, limits: Array, weights: Any = None) -> Sample:
    """Right-censored data in the form that an entry of the table takes."""
    if entry.data == "intervals":
        return Sample({"left": time, "right": np.where(event, time, np.inf)}, weights)
    extra = {"limits": limits} if entry.data == "limits" else {}
    return Sample({"time": time, "event": event, **extra}, weights)


@_defined("compare shows each estimator's own values, or why it does not apply", requirements=["CO-1"])
def compare(run: Run) -> None:
    points = np.array([(0.5, 1), (2, 1.5)])
    for common in (True, False):
        sample = seeded(
            16, names=("time", "event", "limits"), censoring="common" if common else "independent"
        )
        time, event, limits = sample.arrays.values()
        table = bs.compare(time, event, at=points, weights=sample.weights, limits=limits)
        for name, entry in bs.ESTIMATORS.items():
            if entry.data == "intervals":
                continue
            row, data = table.loc[name], _input(entry, time, event, limits, sample.weights)
            if entry.homogeneous and not common:
                run.holds([row.iloc[:4].isna().all(), "censored" in row["note"]], f"{name}: gives the reason")
                continue
            fit = data.fit(entry.fit)
            run.close(row.iloc[:2], fit.sf(*points.T), f"{name}: values")
            if entry.data != "limits":  # which is undefined beyond the last limit
                mass = fit.masses()["mass"]
                run.close(row["negative_mass"], -mass[mass < 0].sum(), f"{name}: negative mass")
                distance = invariants.kaplan_meier_margins(entry.fit, data)
                run.close(row["margin_distance"], distance, f"{name}: distance from the margins")


@agreement("Tables and conditional curves at chosen points", "GE-13 KM-3 HP-2 DE-3")
def tables(run: Run) -> None:
    single, triple, at = seeded(40, 1), seeded(40, 3, censoring="common"), np.array([0.8, 1.3, 2])
    curve, plain_curve = single.fit(bs.kaplan_meier), single.fit(reference.kaplan_meier)
    surface, plain = triple.fit(bs.hanley_parnes), triple.fit(reference.hanley_parnes)
    points = [axis.ravel() for axis in np.meshgrid(at, at, at, indexing="ij")]
    values = list(zip(plain.sf(*points), plain.se(*points), strict=True))
    transform: Any
    for transform in ("plain", "log", "log-log", "logit", "arcsine"):
        frame = curve.to_frame(at, confidence_level=0.9, transform=transform)
        run.close(frame[["low", "high"]].T, plain_curve.confidence_interval(at, 0.9, transform), transform)
        frame = surface.to_frame(at, confidence_level=0.9, transform=transform)
        expected = [(*pair, *normal_limits(*pair, 0.9, transform)) for pair in values]
        run.close(frame[["survival", "se", "low", "high"]], expected, f"surface, {transform}")
    given = plain.sf(1, -np.inf, at) / plain.sf(1, -np.inf, -np.inf)
    run.close(surface.conditional(0, after=1, of=2).sf(at), given, "the third, given the first")
