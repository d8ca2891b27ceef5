"""What the commands for curves and surfaces share."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.cli.document import Section
from bivsurv.cli.fitting import hyphenated
from bivsurv.cli.options import Errors, Uncertainty
from bivsurv.cli.reading import tally
from bivsurv.cli.running import warn, working
from bivsurv.data.tables.lifetimes import Observations
from bivsurv.errors import DataError, TooLargeError

_MOST_GROUPS = 50


def groups_of(data: Observations) -> dict[str | None, Observations]:
    if data.group is not None and (count := len(set(data.group))) > _MOST_GROUPS:
        raise DataError(
            f"--by gives {count:,} groups, and takes {_MOST_GROUPS}. Is that column a measurement?"
        )
    return data.groups()


@contextmanager
def within(group: str | None) -> Iterator[None]:
    """Say which group an error is about."""
    try:
        yield
    except DataError as error:
        if group is None:
            raise
        raise DataError(f"{error} (In group {group!r}.)") from None


def stacked(parts: list[tuple[dict[str, Any], pd.DataFrame]]) -> pd.DataFrame:
    """Tables one below another, each led by its keys."""
    frames = [frame.assign(**lead)[[*lead, *frame.columns]] for lead, frame in parts]
    return pd.concat(frames, ignore_index=True)


def how_for(fit: Any, uncertainty: Uncertainty) -> dict[str, Any] | None:
    """The keywords for the fit's `se`, or None if there are to be no errors."""
    if uncertainty.se == Errors.bootstrap:
        return {"method": "bootstrap", **uncertainty.resampling}
    return None if uncertainty.se == Errors.none or fit.se_method == "bootstrap" else {}


def with_errors(frame: pd.DataFrame, fit: Any, points: Any, uncertainty: Uncertainty) -> pd.DataFrame:
    """Add se, low and high after the survival column. They are empty if they were not computed."""
    how, errors = how_for(fit, uncertainty), [np.nan] * 3
    if how is not None:
        with working("Resampling" if how else "Computing standard errors", spinner=not how):
            try:
                se, limits = fit._with_limits(
                    frame["survival"].to_numpy(),
                    partial(fit.se, *points),
                    uncertainty.confidence_level,
                    uncertainty.transform,
                    how,
                )
            except (DataError, TooLargeError) as error:
                if how:
                    raise
                warn(f"No standard errors: {error}".replace('method="bootstrap"', "--se bootstrap"))
            else:
                errors = [se, *limits]
    place = list(frame.columns).index("survival") + 1
    for offset, (name, values) in enumerate(zip(("se", "low", "high"), errors, strict=True)):
        frame.insert(place + offset, name, values)
    return frame


def errors_note(fit: Any, uncertainty: Uncertainty) -> str:
    how = how_for(fit, uncertainty)
    if how is None:
        return (
            ""
            if uncertainty.se == Errors.none
            else "This fit has no formula for its errors: add --se bootstrap."
        )
    kinds = {"analytic": "a formula", "influence": "influence functions"}
    source = f"{uncertainty.resamples} resamples, seed {uncertainty.seed}" if how else kinds[fit.se_method]
    return f"low, high: pointwise {100 * uncertainty.confidence_level:g}% limits, from {source}."


def about(fit: Any) -> dict[str, Any]:
    """A fit's row in the table of fits."""
    options = ", ".join(f"{key}={value}" for key, value in fit.options.items() if value is not None)
    row = {"method": hyphenated(fit.method), "options": options}
    if fit.log_likelihood is not None:
        row["log_likelihood"] = fit.log_likelihood
    if fit.convergence is not None:
        row |= {key: value for key, value in vars(fit.convergence).items() if value not in (None, "")}
    return row


def counts(data: Observations) -> Section:
    return Section("data", "Data", tally(data))
