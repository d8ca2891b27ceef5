"""Lay out the figures of the commands. Fits are drawn by `bivsurv.plotting`."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bivsurv import TooLargeError
from bivsurv.cli.estimates import how_for
from bivsurv.cli.options import Uncertainty

_MOST_PANELS = 12
# More curves or panels than this cannot be read, and make a picture of gigabytes.
_MOST_GROUPS = 50


def _require_few(groups: int) -> None:
    if groups > _MOST_GROUPS:
        raise TooLargeError(
            f"A picture shows at most {_MOST_GROUPS} groups, and --by gives {groups:,}. Choose some with --where."
        )


def _panels(count: int, width: float = 5.6, height: float = 4.6) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    across = min(count, 2 if count <= 4 else 3)
    down = math.ceil(count / across)
    figure = Figure(figsize=(width * across, height * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def curves(fits: Mapping[tuple[str | None, str], Any], uncertainty: Uncertainty) -> Any:
    """With groups, a panel for each lifetime; without, the lifetimes share one."""
    from bivsurv.plotting import plot_curves

    _require_few(len({group for group, _ in fits}))
    panels: dict[str, dict[str, Any]] = {}
    for (group, lifetime), fit in fits.items():
        panels.setdefault("" if group is None else lifetime, {})[lifetime if group is None else group] = fit
    figure, axes = _panels(len(panels), 6.4, 4.4 + 0.22 * max(map(len, panels.values())))
    options = {"confidence_level": uncertainty.confidence_level, "transform": uncertainty.transform}
    for ax, (lifetime, panel) in zip(axes, panels.items(), strict=True):
        how = how_for(next(iter(panel.values())), uncertainty)
        plot_curves(panel, ax, **options, **(how or {"interval": False}))
        if lifetime:
            ax.set_xlabel(lifetime, parse_math=False)
    return figure


def surfaces(fits: Mapping[str, Any]) -> Any:
    """A heat map for each fit and each pair of its lifetimes."""
    from bivsurv.plotting import plot_surface

    _require_few(len(fits))
    views = [
        (name, pair) for name, fit in fits.items() for pair in itertools.combinations(range(fit.ndim), 2)
    ]
    if len(views) > max(_MOST_PANELS, len(fits)):
        views = [(name, (0, 1)) for name in fits]
    figure, axes = _panels(len(views))
    for ax, (name, pair) in zip(axes, views, strict=True):
        plot_surface(fits[name], ax, axes=pair)
        if name:
            ax.set_title(name, parse_math=False)
    return figure


def imputations(fit: Any, log: bool) -> Any:
    from bivsurv.plotting import plot_imputations

    figure, axes = _panels(len(fit.labels))
    for outcome, ax in enumerate(axes):
        plot_imputations(fit, ax, outcome=outcome)
        if log:
            ax.set_ylabel(f"log {fit.labels[outcome]}", parse_math=False)
    return figure


def comparison(tables: Mapping[str, pd.DataFrame]) -> Any:
    """A row of dots for each estimator that applies, a colour for each point."""
    _require_few(len(tables))
    figure, axes = _panels(len(tables), width=7.5)
    for ax, (caption, table) in zip(axes, tables.items(), strict=True):
        values = table.set_index("method").filter(regex=r"^S\(").dropna(how="all")
        for point, marker in zip(values, itertools.cycle("osD^v")):
            ax.plot(values[point], values.index, marker, label=point)
        ax.invert_yaxis()
        ax.set_xlabel("Joint survival")
        ax.set_title(caption, parse_math=False)
        ax.grid(alpha=0.3)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
