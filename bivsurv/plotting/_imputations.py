"""What a Buckley-James fit puts in the place of censored outcomes."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from bivsurv.data import checks
from bivsurv.data.types import Floats
from bivsurv.errors import DataError
from bivsurv.plotting import _canvas
from bivsurv.regression.result import Regression

_MOST_ROWS = 600
_FEW_ROWS = 100


def _outcome(fit: Regression, outcome: Any) -> int:
    if isinstance(outcome, str) and outcome in fit.labels:
        return fit.labels.index(outcome)
    if isinstance(outcome, int | np.integer) and -len(fit.labels) <= outcome < len(fit.labels):
        return int(outcome) % len(fit.labels)
    raise DataError(f"outcome must be a position from 0 or one of {fit.labels}, not {outcome!r}.")


def _covariate(x: Any, rows: int) -> tuple[Floats, str]:
    values = checks.shaped_like("x", checks.as_numbers("x", x), "the fit", (rows, 1))[:, 0]
    checks.require_finite("x", values)
    return values, str(getattr(x, "name", None) or "x")


def plot_imputations(fit: Regression, ax: Any = None, *, outcome: int | str = 0, x: Any = None) -> Any:
    """Draw one outcome of a regression, with a line from each censored value up to the value imputed for it.

    Of more than 600 rows, 600 are shown, evenly spread over the input; the legend then says so.

    Parameters
    ----------
    fit : the result of `buckley_james`
    ax : matplotlib Axes, optional
    outcome : int or str
        Its position or its label.
    x : array_like, optional
        What to put across, with a value for each row of the fit's input. By default the fitted mean.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import bivsurv as bs
    >>> from matplotlib.figure import Figure
    >>> fit = bs.buckley_james([1, 3, 2, 5, 4, 6, 8, 7], [1, 1, 1, 1, 0, 1, 0, 1], range(8))
    >>> bs.plotting.plot_imputations(fit, Figure().add_subplot()).get_xlabel()
    'Fitted mean'
    """
    _canvas.require("fit", fit, Regression, "the result of buckley_james")
    column = _outcome(fit, outcome)
    y, seen, fitted, imputed = (
        table.iloc[:, column].to_numpy() for table in (fit.y, fit.event, fit.fitted, fit.imputed)
    )
    across, name = (fitted, "Fitted mean") if x is None else _covariate(x, len(y))
    present = np.flatnonzero(fit.used)
    rows = present[_canvas.evenly(len(present), _MOST_ROWS)]
    events, censored = rows[seen[rows]], rows[~seen[rows]]

    ax = _canvas.axes_for(ax)
    size = 4.5 if len(rows) <= _FEW_ROWS else 3
    stems = np.stack(
        [np.c_[across[censored], y[censored]], np.c_[across[censored], imputed[censored]]], axis=1
    )
    ax.add_collection(LineCollection(stems, color=_canvas.ACCENT, lw=size / 5, alpha=0.55))  # type: ignore[arg-type]
    entries = []
    for label, where, values, look in (
        ("Seen", events, y, {"marker": "o", "color": _canvas.INK, "mew": 0}),
        ("Censored", censored, y, {"marker": "o", "color": _canvas.GREY, "mfc": "white", "mew": 0.6}),
        ("Imputed", censored, imputed, {"marker": "^", "color": _canvas.ACCENT, "mew": 0, "ms": 1.25 * size}),
    ):
        if len(where):
            entries.append(
                (ax.plot(across[where], values[where], **{"ls": "", "ms": size, **look})[0], label)
            )
    if x is None:
        ends = [across[rows].min(), across[rows].max()]
        entries.append((ax.plot(ends, ends, color="black", lw=1)[0], "Fit"))
    if len(rows) < len(present):
        entries.append((Line2D([], [], ls=""), f"{len(rows)} of {len(present):,} rows"))
    _canvas.name_axes(ax, name, fit.labels[column])
    _canvas.legend_above(ax, entries, 4 if len(entries) <= 4 else 3)
    return ax
