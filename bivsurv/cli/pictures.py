"""Lay out the figures of the commands. The drawing itself is in `bivsurv.plotting`."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bivsurv.cli.options import Uncertainty


def _panels(count: int, width: float = 5.6, height: float = 4.6) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    across = min(count, 2 if count <= 4 else 3)
    down = math.ceil(count / across)
    figure = Figure(figsize=(width * across, height * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def curves(fits: Mapping[tuple[str | None, str], Any], uncertainty: Uncertainty, by: str | None) -> Any:
    figure, (ax,) = _panels(1)
    for fit in fits.values():
        fit.plot(ax=ax)
    return figure


def surfaces(fits: Mapping[str, Any]) -> Any:
    figure, axes = _panels(len(fits))
    for ax, (caption, fit) in zip(axes, fits.items(), strict=True):
        fit.plot(ax=ax)
        ax.set_title(caption, parse_math=False)
    return figure


def comparison(tables: Mapping[str, pd.DataFrame]) -> Any:
    """A row of dots for each estimator that applies, a colour for each point."""
    figure, axes = _panels(len(tables), width=6.5)
    for ax, (caption, table) in zip(axes, tables.items(), strict=True):
        values = table.set_index("method").loc[:, :"negative_mass"].iloc[:, :-1].dropna(how="all")
        for point, marker in zip(values, itertools.cycle("osD^v")):
            ax.plot(values[point], values.index, marker, label=str(point))
        ax.invert_yaxis()
        ax.set_xlabel("Joint survival")
        ax.set_title(caption, parse_math=False)
        ax.grid(alpha=0.3)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
