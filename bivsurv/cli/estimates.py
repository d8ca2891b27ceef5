"""What the commands for curves and surfaces share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from bivsurv import DataError, TooLargeError
from bivsurv.cli.document import Section
from bivsurv.cli.fitting import hyphenated
from bivsurv.cli.options import Errors, Uncertainty
from bivsurv.cli.reading import tally
from bivsurv.cli.running import warn, working
from bivsurv.files import Observations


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
    """The keywords that choose the fit's errors and limits, or None if there are to be none."""
    if uncertainty.se == Errors.none or (uncertainty.se == Errors.auto and fit.se_method == "bootstrap"):
        return None
    by_influence = uncertainty.se == Errors.analytic and fit.se_method == "influence"
    return {"method": "influence" if by_influence else str(uncertainty.se), **uncertainty.resampling}


def with_errors(
    frame: pd.DataFrame, fit: Any, to_frame: Callable[..., pd.DataFrame], uncertainty: Uncertainty
) -> tuple[pd.DataFrame, str | None]:
    """Add se, low and high from the fit's `to_frame`, and give their method. They are empty if not computed."""
    how, errors, method = how_for(fit, uncertainty), np.full((len(frame), 3), np.nan), None
    if how is not None:
        resampled = uncertainty.se == Errors.bootstrap
        with working("Resampling" if resampled else "Computing errors and limits", spinner=not resampled):
            try:
                table = to_frame(
                    confidence_level=uncertainty.confidence_level, transform=uncertainty.transform, **how
                )
            except (DataError, TooLargeError) as error:
                if uncertainty.se != Errors.auto:
                    raise
                warn(f"No standard errors: {error}")
            else:
                # A lifetime may have any name, so the columns are found from the end.
                first = table.shape[1] - 1 - list(table.columns)[::-1].index("se")
                errors, method = table.iloc[:, first : first + 3].to_numpy(), table.attrs["method"]
    place = list(frame.columns).index("survival") + 1
    for offset, name in enumerate(("se", "low", "high")):
        frame.insert(place + offset, name, errors[:, offset])
    return frame, method


def errors_note(methods: list[str | None], uncertainty: Uncertainty) -> str:
    """What the limits of some fits came from."""
    kinds = {
        "analytic": "a formula",
        "influence": "influence functions",
        "likelihood": "the likelihood ratio",
        "bootstrap": f"{uncertainty.resamples} resamples, seed {uncertainty.seed}",
    }
    sources = dict.fromkeys(kinds[part] for method in methods if method for part in method.split(" and "))
    notes = [
        f"low, high: pointwise {100 * uncertainty.confidence_level:g}% limits, from {' or '.join(sources)}."
    ]
    if None in methods and uncertainty.se != Errors.none:
        notes.append(f"{'A' if sources else 'This'} fit has no formula for its errors: add --se bootstrap.")
    return " ".join(notes[not sources :])


def about(fit: Any) -> dict[str, Any]:
    """A fit's row in the table of fits."""
    options = ", ".join(f"{key}={value}" for key, value in fit.options.items() if value is not None)
    row = {"method": hyphenated(fit.method), "options": options}
    if fit.log_likelihood is not None:
        row["log_likelihood"] = fit.log_likelihood
    if fit.convergence is not None:
        row |= {key: value for key, value in vars(fit.convergence).items() if value not in (None, "")}
    return row


def counts(*parts: Observations) -> Section:
    return Section("data", "Data", tally(parts))
