"""Every joint estimator on one sample, side by side."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.assumptions import warn_if_one_censors_another, warn_unless_counts
from bivsurv.data.notices import holding_warnings, warn
from bivsurv.data.samples import Lifetimes, lifetimes
from bivsurv.data.types import Floats
from bivsurv.errors import DataError, TooLargeError
from bivsurv.joint.table import ESTIMATORS, Estimator
from bivsurv.results.grids import default_points

if TYPE_CHECKING:
    import pandas as pd


def _points(at: Any, sample: Lifetimes) -> Floats:
    if at is None:
        # An axis with fewer default times than another repeats some.
        axes = default_points(sample)
        count = max(map(len, axes))
        return np.column_stack([axis[np.linspace(0, len(axis) - 1, count).astype(int)] for axis in axes])
    points = np.atleast_1d(checks.as_numbers("at", at))
    if points.ndim == 1:
        points = np.repeat(points[:, None], sample.ndim, axis=1)
    if points.shape[1:] != (sample.ndim,) or not len(points):
        raise DataError(
            f"at must be a list of times, or of points with {sample.ndim} coordinates, not {at!r}."
        )
    return points


def _row(estimator: Estimator, data: dict[str, Any], points: Floats, said: set[str]) -> list[Any]:
    """The values at the points, the two diagnostics, and a note of any warnings not `said` already."""
    limits = [data["limits"]] if estimator.data == "limits" else []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit = estimator.fit(data["time"], data["event"], *limits, weights=data["weights"])
        except (DataError, TooLargeError) as reason:
            return [*[np.nan] * (len(points) + 2), str(reason)]
    found = fit.diagnostics()
    notes = [str(warning.message) for warning in caught if str(warning.message) not in said]
    if not found.exact:
        notes.append("The negative mass is that of a thinned grid: a lower bound.")
    return [*fit.sf(*points.T), found.negative_mass, found.margin_distance, " ".join(notes)]


def compare(
    time: Any,
    event: Any,
    *,
    at: Any = None,
    weights: Any = None,
    limits: Any = None,
    data: Any = None,
    unit: str | None = None,
) -> "pd.DataFrame":
    """Fit every estimator for right-censored lifetimes, and tabulate them.

    Parameters
    ----------
    time, event, weights
        As for `campbell_foldes`.
    at : array_like, optional
        Times, each standing for the point (t, t, ...), or a list of points. By default the quartiles of the
        observed times.
    limits : array_like, optional
        Everyone's censoring limits, which `reduced_sample` needs.
    data, unit
        As for `campbell_foldes`.

    Returns
    -------
    DataFrame
        A row an estimator: its value at each point, its `negative_mass`, the largest distance of a margin
        from Kaplan-Meier's (`margin_distance`), and a `note`. One that does not apply has NaN, and the reason
        as its note. A warning about one estimator is its note too; one about the data is raised, once.

    Examples
    --------
    >>> import bivsurv as bs
    >>> table = bs.compare([[1, 3], [2, 2], [3, 1], [4, 4]], [[0, 0], [1, 1], [1, 0], [0, 1]], at=[1.5])
    >>> float(table.loc["campbell_foldes", "S(1.5, 1.5)"])
    1.0
    """
    import pandas as pd

    time, event, weights, limits = resolved(
        data, unit, time=time, event=event, weights=weights, limits=limits
    )
    # What is wrong with the data is said once, and not again in each estimator's note.
    with holding_warnings() as held:
        sample = lifetimes(time, event, weights, limits=limits)
        points = _points(at, sample)
        warn_unless_counts(weights)
        warn_if_one_censors_another(sample)
    for warning in held:
        warn(str(warning), type(warning))
    said = set(map(str, held))
    names = [f"S({', '.join(f'{value:.10g}' for value in point)})" for point in points]
    chosen = [row for row in ESTIMATORS.values() if row.data != "intervals"]
    arrays = {"time": time, "event": event, "limits": limits, "weights": weights}
    return pd.DataFrame(
        [_row(row, arrays, points, said) for row in chosen],
        index=pd.Index([row.name for row in chosen], name="estimator"),
        columns=[*names, "negative_mass", "margin_distance", "note"],
    )
