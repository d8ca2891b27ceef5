"""Survival curves with their intervals, censoring marks and undetermined regions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bivsurv.data import checks
from bivsurv.data.types import Floats
from bivsurv.errors import DataError
from bivsurv.plotting import _canvas
from bivsurv.plotting._risk_table import RiskTable
from bivsurv.results.curve import Curve
from bivsurv.results.internals import Outline
from bivsurv.uncertainty.transforms import Transform

_SIZE = (6.0, 4.4)
_RESOLUTION = 2_000
_MOST_MARKS = 300
_MOST_VISITS = 500
_UNDETERMINED = "Undetermined"


def _thinned(times: Floats) -> Floats:
    """Steps that draw the same picture: those around evenly spaced times and ranks, and the earliest."""
    if len(times) <= 2 * _RESOLUTION:
        return times
    after = times.searchsorted(np.linspace(times[0], times[-1], _RESOLUTION))
    early = np.geomspace(1, len(times) - 1, _RESOLUTION // 4).astype(int)
    kept = np.concatenate([after, np.maximum(after - 1, 0), early, _canvas.evenly(len(times), _RESOLUTION)])
    return times[np.unique(kept)]


def _edges(curve: Curve, outline: Outline) -> Floats:
    """From the start of the picture, through the times at which anything changes, to the end of the data."""
    times = outline.knots
    if outline.has_regions and len(times) > _MOST_VISITS:
        # Likelihood-ratio limits change at every visit, and each takes several fits.
        times = np.union1d(np.append(curve.times, times[-1]), curve.masses()["left"])
    times = _thinned(times[np.isfinite(times)])
    if not len(times):
        return np.array([0.0, 1.0])
    start = 0.0 if times[0] == 0 else _canvas.time_range(times[0], times[-1])[0]
    return np.concatenate([[start], times, times[-1:]])


def _shading(color: Any) -> dict[str, Any]:
    return {"facecolor": to_rgba(color, 0.3), "edgecolor": to_rgba(color, 0.8), "hatch": "/////", "lw": 0}


def _shade(ax: Any, edges: Floats, limits: tuple[Floats, Floats], **style: Any) -> Any:
    (x, low), (_, high) = (_canvas.stairs(edges, limit) for limit in limits)
    return ax.fill_between(x, low, high, **style)


def _frame(ax: Any, curve: Curve, start: float) -> None:
    named = [line for line in ax.lines if hasattr(line, "bivsurv_lifetime")]
    earlier = {line.bivsurv_lifetime for line in named[:-1]}
    if earlier and curve.labels[0] not in earlier and ax.get_xlabel() in earlier:
        ax.set_xlabel("time")
    follow_up = curve.options.get("reverse")
    _canvas.name_axes(
        ax, curve.labels[0], "Probability of follow-up" if follow_up else "Survival probability"
    )
    named[-1].sticky_edges.x.append(start)
    ax.update_datalim([(start, 0), (start, 1)])
    ax.margins(0.02, 0.03)
    ax.spines[["top", "right"]].set_visible(False)


def _key(ax: Any) -> None:
    """One legend for all that is on the axes, ours or not."""
    entries = []
    for line in ax.lines:
        if label := getattr(line, "bivsurv_label", None):
            entries.append((line, label))
    ours = [line for line, _ in entries]
    handles, labels = ax.get_legend_handles_labels()
    others = [entry for entry in zip(handles, labels, strict=True) if entry[0] not in ours]
    if any(getattr(shape, "bivsurv_undetermined", False) for shape in ax.collections):
        entries.append((Patch(**_shading(_canvas.GREY)), _UNDETERMINED))
    if entries:
        key = _canvas.legend(ax, entries + others, frameon=False, loc="best")
        for text in key.get_texts()[len(entries) :]:
            text.set_parse_math(True)


def _table_times(curve: Curve, at_risk: Any) -> tuple[bool, Floats | None]:
    """Whether to show the numbers at risk, and at which times if not at the ticks."""
    known = not np.isnan(curve.at_risk(0.0))
    if at_risk is None or (isinstance(at_risk, bool | np.bool_) and not at_risk):
        return known and at_risk is None, None
    if not known:
        raise DataError(f"A {curve.method} curve has no numbers at risk. Leave at_risk out.")
    if isinstance(at_risk, bool | np.bool_):
        return True, None
    times = checks.as_numbers("at_risk", at_risk).reshape(-1)
    checks.require_finite("at_risk", times)
    return True, times


def plot_curve(
    curve: Curve,
    ax: Any = None,
    *,
    label: Any = None,
    interval: bool | None = None,
    confidence_level: float = 0.95,
    transform: Transform | None = None,
    method: str = "auto",
    marks: bool | None = None,
    undetermined: bool | None = None,
    at_risk: Any = None,
    n_resamples: int = 999,
    rng: Any = None,
    n_jobs: int | None = None,
    **style: Any,
) -> Any:
    """Draw a survival curve. Curves drawn on the same axes share one legend and one at-risk table.

    Parameters
    ----------
    curve : Curve
    ax : matplotlib Axes, optional
    label : str, optional
        Its name in the legend and the table, shown as typed.
    interval : bool, optional
        Shade the pointwise confidence interval. By default it is shown if a `method` is named, and otherwise
        unless it needs a bootstrap, or influence functions on more than 2,000 distinct rows, as a conditional
        curve does, or the likelihood ratio on more than 20,000.
    confidence_level, transform, method, n_resamples, rng, n_jobs
        As for `Curve.confidence_interval`.
    marks : bool, optional
        A tick at each right-censored time. By default they are shown if there are at most 300.
    undetermined : bool, optional
        Hatch between the `bounds`, where the data do not say how the curve falls. By default this is done
        for Turnbull's curves, but not for one read off a surface, whose bounds can be slow to compute.
    at_risk : bool or array_like, optional
        The numbers at risk under the axes, at the ticks or at the given times. By default they are shown if
        the curve has them.
    **style
        Properties of the line, such as `color` and `linestyle`.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import bivsurv as bs
    >>> from matplotlib.figure import Figure
    >>> curve = bs.kaplan_meier([2, 4, 6, 8, 10], [1, 1, 0, 1, 0])
    >>> bs.plotting.plot_curve(curve, Figure().add_subplot(), label="treated").get_ylabel()
    'Survival probability'
    """
    _canvas.require("curve", curve, Curve, "a Curve, such as kaplan_meier's or a surface's marginal(0)")
    outline = curve.outline
    edges, (tabled, table_times) = _edges(curve, outline), _table_times(curve, at_risk)
    band = None
    if interval or (interval is None and (method != "auto" or outline.has_quick_limits)):
        how = {"method": method, "n_resamples": n_resamples, "rng": rng, "n_jobs": n_jobs}
        band = curve.confidence_interval(_canvas.middles(edges), confidence_level, transform, **how)
    # A formula can change just after a time. If it is unknown from there on, its last step is still drawn.
    within, name = curve.sf(_canvas.middles(edges)), "" if label is None else str(label)
    values = np.where(np.isnan(within), curve.sf(edges[:-1]), within)
    # A step at the very start still falls from 1.
    x, y = np.append(edges[0], edges[:-1]), np.append(1.0, values)

    ax = _canvas.axes_for(ax, size=_SIZE)
    # The line's own label is escaped for a later ax.legend().
    (line,) = ax.plot(x, y, **{"drawstyle": "steps-post", "label": name.replace("$", r"\$"), **style})
    line.bivsurv_label, line.bivsurv_lifetime, color = name, curve.labels[0], line.get_color()
    if band is not None:
        _shade(ax, edges, band, facecolor=color, alpha=0.15, lw=0)
    if undetermined or (undetermined is None and outline.has_regions):
        low, high = curve.bounds(_canvas.middles(edges))
        shape = _shade(ax, edges, (low, high), **_shading(color))
        # The legend explains it only where it is large enough to see.
        shape.bivsurv_undetermined = ((high - low > 2e-3) & (np.diff(edges) > 2e-3 * np.ptp(edges))).any()
    if marks is None or marks:
        times = outline.censored
        if len(times) and (marks or len(times) <= _MOST_MARKS):
            times = _thinned(times)
            ax.add_line(Line2D(times, curve.sf(times), ls="", marker="|", ms=6, mew=0.9, color=color))
    if tabled:
        table = RiskTable.of(ax)
        table.add(name, color, curve)
        table.times = table.times if table_times is None else table_times
    _frame(ax, curve, edges[0])
    _key(ax)
    return ax


def plot_curves(curves: Mapping[Any, Curve], ax: Any = None, **options: Any) -> Any:
    """Draw several curves with one legend and one at-risk table.

    Parameters
    ----------
    curves : mapping of label to Curve
    ax : matplotlib Axes, optional
    **options
        Those of `plot_curve`, for every curve. The lines differ in dashes as well as in colour, so that they
        can be told apart in grey; `linestyle="-"` makes all solid.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import bivsurv as bs
    >>> from matplotlib.figure import Figure
    >>> curves = {"low dose": bs.kaplan_meier([1, 2, 4]), "high dose": bs.kaplan_meier([3, 5, 6])}
    >>> ax = bs.plotting.plot_curves(curves, Figure().add_subplot())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['low dose', 'high dose']
    """
    _canvas.require("curves", curves, Mapping, "a dict from each label to its Curve")
    if not curves:
        raise DataError("curves is empty. Give at least one.")
    for label, curve in curves.items():
        _canvas.require(f"curves[{label!r}]", curve, Curve, "a Curve")
    dashes = ["-", (0, (4, 1)), (0, (1, 0.8)), (0, (5, 1, 1, 1))]
    for index, (label, curve) in enumerate(curves.items()):
        style: Any = {} if {"ls", "linestyle"} & set(options) else {"linestyle": dashes[index % len(dashes)]}
        ax = plot_curve(curve, ax, **{**options, **style, "label": label})
    return ax
