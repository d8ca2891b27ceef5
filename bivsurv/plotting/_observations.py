"""The data as points, rays, quadrants and boxes, with the fitted masses on top."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bivsurv.data.cells import left_ends, right_ends
from bivsurv.data.types import Floats
from bivsurv.plotting import _canvas
from bivsurv.plotting._canvas import ACCENT, INK
from bivsurv.plotting._plane import Plane
from bivsurv.results.grids import NOISE

_MOST_ROWS = 400
_FEW_ROWS = 40
_MOST_MASSES = 400
_POOLS = 16
_NEGATIVE = "#AA1166"
Entries = list[tuple[Any, str]]


def _rectangles(low: Floats, high: Floats) -> Any:
    return np.stack([low, np.c_[high[:, 0], low[:, 1]], high, np.c_[low[:, 0], high[:, 1]]], axis=1)


def _subjects(plane: Plane) -> tuple[Floats, Floats]:
    """The corners of each row that is shown: all, or a systematic sample in proportion to the weights."""
    sample = plane.surfaces[0].sample
    rows: Any = slice(None)
    if len(sample.weights) > _MOST_ROWS:
        shares = (np.arange(_MOST_ROWS) + 0.5) / _MOST_ROWS
        rows = np.unique(sample.weights.cumsum().searchsorted(shares * sample.total))
    low = [left_ends(sample.times[axis], sample.low[rows, axis]) for axis in plane.axes]
    high = [right_ends(sample.times[axis], sample.high[rows, axis]) for axis in plane.axes]
    return np.column_stack(low), np.column_stack(high)


def _draw_subjects(ax: Any, low: Floats, high: Floats, window: Floats) -> Entries:
    few, exact, endless = len(low) <= _FEW_ROWS, low == high, np.isinf(high)
    size = window[1] - window[0]
    # Many full-length rays would cover the picture, so they are then cut short.
    tips = np.where(endless, np.maximum(low, window[1] - 0.012 * size) if few else low + 0.035 * size, high)
    low, high = np.maximum(low, window[0] - size), np.where(endless, window[1] + size, high)
    point, ray = exact.all(axis=1), exact.sum(axis=1) == 1
    quadrant = endless.all(axis=1)
    box = ~(point | ray | quadrant)
    pen: dict[str, Any] = {"color": INK, "lw": 1.0 if few else 0.6}

    wash = to_rgba(INK, min(0.08, 0.35 / max(1, (box | (quadrant & few)).sum()) ** 0.75))
    ax.add_collection(PolyCollection(_rectangles(low, high)[quadrant & few], facecolor=wash, lw=0))
    outline = {"facecolor": wash, "edgecolor": to_rgba(INK, 0.8 if few else 0.15), "lw": pen["lw"]}
    ax.add_collection(PolyCollection(_rectangles(low, high)[box], **outline))
    for axis, head in enumerate(">^"):
        along = (ray | quadrant) & ~exact[:, axis]
        ends = np.where(np.arange(2) == axis, tips, low)
        for rows, color in ((along & ray, INK), (along & quadrant, "0.55")):
            ax.add_collection(LineCollection(np.stack([low, ends], axis=1)[rows], color=color, lw=pen["lw"]))
            ax.plot(*ends[rows & endless[:, axis]].T, head, color=color, ms=4.5 if few else 2.5, mew=0)
    ax.plot(*low[point].T, "o", color=INK, ms=4.5 if few else 2.8, mew=0, zorder=4)

    entries = [
        (point, Line2D([], [], ls="", marker="o", ms=4, color=INK), "Both seen"),
        (ray, Line2D([], [], marker=">", ms=4, **pen), "One censored"),
        (quadrant, Line2D([], [], ls="", marker=[(0, 1), (0, 0), (1, 0), (0, 0)], ms=14, color="0.55"), ""),
        (box, Patch(facecolor=to_rgba(INK, 0.08), edgecolor=INK, lw=0.6), "Within a box"),
    ]
    return [(handle, name or "Both censored") for rows, handle, name in entries if rows.any()]


def _differenced(plane: Plane, cuts: list[Floats]) -> tuple[Floats, Floats, Floats]:
    """The corners and masses of the cells between the cuts."""
    x, y = (np.concatenate([[-np.inf], axis, [np.inf]]) for axis in cuts)
    mass = np.diff(np.diff(plane.table(plane.surfaces[0].sf, x, y), axis=0), axis=1)
    i, j = np.nonzero(np.abs(np.nan_to_num(mass)) > NOISE)
    return np.c_[x[i], y[j]], np.c_[x[i + 1], y[j + 1]], mass[i, j]


def _masses(plane: Plane) -> tuple[Floats, Floats, Floats, bool]:
    """Corners and masses, and whether they had to be pooled into a coarse grid."""
    surface, pair = plane.surfaces[0], list(plane.axes)
    times = [surface.times[axis] for axis in pair]
    if (regions := surface.internals.regions) is not None and len(regions.mass) <= _MOST_MASSES:
        table = surface.masses().to_numpy()
        low, high, mass = table[:, :-1:2], table[:, 1::2], table[:, -1]
        corners, same = np.unique(np.c_[low[:, pair], high[:, pair]], axis=0, return_inverse=True)
        return corners[:, :2], corners[:, 2:], np.bincount(same.ravel(), mass), False
    if math.prod(map(len, times)) <= 250_000:
        low, high, mass = _differenced(plane, times)
        if len(mass) <= _MOST_MASSES:
            return np.where(np.isinf(high), low, high), high, mass, False
    return *_differenced(plane, [np.linspace(*span, _POOLS + 1)[1:-1] for span in plane.ranges]), True


def _draw_masses(ax: Any, plane: Plane, window: Floats, style: dict[str, Any]) -> Entries:
    low, high, mass, pooled = _masses(plane)
    seen = (low <= window[1]).all(axis=1) & (high >= window[0]).all(axis=1) & (np.abs(mass) > NOISE)
    if not seen.any():
        return []
    low, high, mass = np.maximum(low[seen], window[0]), np.minimum(high[seen], window[1]), mass[seen]
    color = style.pop("color", ACCENT)
    if not pooled:
        spread = (low != high).any(axis=1)
        edge = to_rgba(color, 0.9 if spread.sum() <= _FEW_ROWS else 0.4)
        look: Any = {"facecolor": to_rgba(color, 0.12), "edgecolor": edge, "lw": 0.9, "zorder": 1.5}
        ax.add_collection(PolyCollection(_rectangles(low, high)[spread], **look))
    largest = np.abs(mass).max()
    area = (200 if pooled else min(600, 9000 * largest)) / largest
    unit = float(f"{np.quantile(np.abs(mass), 0.75):.1g}")
    entries = []
    for rows, ink, name in ((mass > 0, color, "Mass"), (mass < 0, _NEGATIVE, "Negative mass")):
        if rows.any():
            face = to_rgba(ink, 0.45)
            look = {"facecolor": face, "edgecolor": ink, "linewidth": 0.7, "zorder": 3, "clip_on": False}
            circles = ax.scatter(*(low + high)[rows].T / 2, area * np.abs(mass[rows]), **{**look, **style})
            circles.set_in_layout(False)
            size = min(unit, float(f"{150 / area:.1g}"))
            handle = Line2D([], [], ls="", marker="o", ms=(area * size) ** 0.5, mfc=face, mec=ink, mew=0.7)
            entries.append((handle, f"{name} {size:g}" + (" a cell" if pooled else "")))
    return entries


def draw_observations(ax: Any, plane: Plane, style: dict[str, Any]) -> None:
    window, (low, high) = np.array(plane.ranges).T, _subjects(plane)
    entries = _draw_subjects(ax, low, high, window) + _draw_masses(ax, plane, window, style)
    rows = len(plane.surfaces[0].sample.weights)
    if len(low) < rows:
        entries.append((Line2D([], [], ls=""), f"{len(low)} of {rows:,} rows"))
    _canvas.legend_above(ax, entries, 3)
    plane.frame(ax)
