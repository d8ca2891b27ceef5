"""Joint survival as a heat map, contours or steps, and differences between surfaces."""

from typing import Any, Literal

import numpy as np
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bivsurv.data import checks
from bivsurv.data.types import Flags, Floats
from bivsurv.errors import DataError
from bivsurv.plotting import _canvas
from bivsurv.plotting._observations import draw_observations
from bivsurv.plotting._plane import Plane
from bivsurv.plotting._steps import draw_steps
from bivsurv.results.surface import Surface
from bivsurv.simulate import Model

_CELLS = 300
_FEW_CELLS = 12
_HATCH: dict[str, Any] = {"facecolor": (1, 1, 1, 0.6), "edgecolor": _canvas.GREY, "hatch": "////", "lw": 0.6}


def _hatch(ax: Any, edges: list[Floats], beyond: Flags) -> None:
    """The data reach a staircase; hatch what lies above it."""
    if beyond.any():
        x, y = _canvas.stairs(edges[0], edges[1][(~beyond).sum(axis=1)])
        ax.fill_between(x, y, edges[1][-1], where=y < edges[1][-1], zorder=2.5, **_HATCH)
        _canvas.legend_above(ax, [(Patch(**_HATCH), "Beyond the data")], 1)


def _heat(
    ax: Any, edges: list[Floats], values: Floats, caption: str | None, style: dict[str, Any], **defaults: Any
) -> None:
    if "norm" in style:
        defaults = {"cmap": defaults["cmap"]}
    mesh = ax.pcolormesh(*edges, values.T, **{"rasterized": True, **defaults, **style})
    if caption is not None:
        # Pointed ends tell that some values are off the scale.
        under, over = (values < mesh.norm.vmin - 1e-9).any(), (values > mesh.norm.vmax + 1e-9).any()
        extend = ["neither", "min", "max", "both"][int(under) + 2 * int(over)]
        bar = ax.figure.colorbar(mesh, ax=ax, extend=extend, fraction=0.05, pad=0.03, aspect=25)
        bar.set_label(caption, **_canvas.literal(caption))


def _contours(
    ax: Any, edges: list[Floats], values: Floats, levels: Floats, style: dict[str, Any], **text: Any
) -> None:
    """Each cell's value is put at its four corners, so that the lines follow the steps."""
    if not len(levels) or np.isnan(values).all():
        return
    x, y = (axis.repeat(2)[1:-1] for axis in edges)
    look = {} if {"colors", "cmap"} & set(style) else {"colors": "C0"}
    # A flat at exactly a level counts as having reached it, whatever the rounding.
    table = np.ma.masked_invalid(values.repeat(2, axis=0).repeat(2, axis=1).T - 1e-12)
    lines = ax.contour(x, y, table, levels=levels, **{"linewidths": 1.2, **look, **style})
    corner, size = np.array([x[0], y[0]]), np.array([x[-1] - x[0], y[-1] - y[0]])
    placed = [np.array([np.inf, np.inf])]
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        # Matplotlib would tilt the labels along the stairs. These stay level, near the diagonal, and apart.
        spots = (np.vstack([path.vertices, _canvas.middles(path.vertices)]) - corner) / size
        free = np.abs(spots[:, None] - np.array(placed)).max(axis=2).min(axis=1) > 0.055
        spots = spots[free & (spots > 0.02).all(axis=1) & (spots < 0.98).all(axis=1)]
        if len(spots):
            placed.append(spots[np.abs(spots[:, 0] - spots[:, 1]).argmin()])
            spot = corner + size * placed[-1]
            ax.text(*spot, f"{level:g}", size="small", ha="center", va="center", clip_on=True, **text)


def _write_values(ax: Any, edges: list[Floats], values: Floats, **text: Any) -> None:
    """With a few large steps the contours all coincide, so each cell that has room shows its number."""
    (s, t), (wide, tall) = map(_canvas.middles, edges), (np.diff(axis) / np.ptp(axis) for axis in edges)
    for i, j in np.argwhere(np.outer(wide > 0.08, tall > 0.05) & np.isfinite(values)):
        ax.text(s[i], t[j], f"{values[i, j]:.2f}", size="small", ha="center", va="center", **text)


def plot_surface(
    surface: Surface,
    ax: Any = None,
    kind: Literal["heatmap", "contour", "steps", "data"] = "heatmap",
    *,
    axes: tuple[int | str, int | str] = (0, 1),
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    levels: Any = None,
    colorbar: bool = True,
    **style: Any,
) -> Any:
    """Draw a joint survival function. The region that the data do not reach (`supported`) is hatched.

    Parameters
    ----------
    surface : Surface
    ax : matplotlib Axes, optional
        For "steps" they must be 3-D.
    kind : {"heatmap", "contour", "steps", "data"}
        "data" shows each subject as a point, a ray, a quadrant or a box, with the fitted masses on top.
    axes : pair of int or str
        The lifetimes to put across and up, by position or label. Any others are left out.
    xlim, ylim : (float, float), optional
        The times to span. By default all; past 1,000 distinct times, all but the last 0.2% of the rows.
    levels : array_like, optional
        The probabilities that get a contour line, also on the heat map. By default 0.1, 0.2, ..., 0.9;
        but a heat map of a few large cells shows their values instead.
    colorbar : bool
        Whether a heat map gets its scale.
    **style
        For matplotlib's `pcolormesh` (`cmap`, `vmin`), `contour` (`colors`), the faces of the
        steps (`cmap`), or the `scatter` of the masses (`color`).

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import bivsurv as bs
    >>> from matplotlib.figure import Figure
    >>> fit = bs.dabrowska([[1, 3], [2, 2], [3, 1], [4, 4]], [[0, 0], [1, 1], [1, 0], [0, 1]])
    >>> bs.plotting.plot_surface(fit, Figure().add_subplot(), "contour").get_xlabel()
    'T1'
    """
    _canvas.require("surface", surface, Surface, "a Surface, such as dabrowska's")
    checks.choose("kind", kind, ("heatmap", "contour", "steps", "data"))
    plane = Plane.of([surface], axes, xlim, ylim, room=0.1 if kind in ("data", "steps") else 0.03)
    heights = np.arange(1, 10) / 10 if levels is None else np.unique(checks.as_numbers("levels", levels))
    if not ((heights >= 0) & (heights <= 1)).all():
        raise DataError(f"levels must be probabilities, such as [0.25, 0.5, 0.75], not {levels!r}.")
    ax = _canvas.axes_for(ax, solid=kind == "steps")
    plane.frame(ax)
    if kind == "steps":
        draw_steps(ax, plane, style)
    elif kind == "data":
        draw_observations(ax, plane, style)
    else:
        edges = plane.edges(_CELLS)
        s, t = map(_canvas.middles, edges)
        values = plane.table(surface.sf, s, t)
        if kind == "contour":
            box = {"facecolor": ax.get_facecolor(), "lw": 0, "pad": 1}
            _contours(ax, edges, values, heights, style, bbox=box)
        else:
            caption = "Joint survival probability" if colorbar else None
            _heat(ax, edges, values, caption, style, cmap="viridis", vmin=0, vmax=1)
            box = {"facecolor": "white", "alpha": 0.85, "lw": 0, "boxstyle": "round,pad=0.15"}
            if levels is None and max(values.shape) <= _FEW_CELLS:
                _write_values(ax, edges, values, color="black", bbox=box)
            else:
                lines = {"colors": "white", "linewidths": 0.7}
                _contours(ax, edges, values, heights, lines, color="black", bbox=box)
        _hatch(ax, edges, plane.beyond(s, t))
    return ax


def plot_difference(
    surface: Surface,
    other: Surface | Model | None = None,
    ax: Any = None,
    *,
    axes: tuple[int | str, int | str] = (0, 1),
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    colorbar: bool = True,
    **style: Any,
) -> Any:
    """Draw a surface minus another, or minus the product of its own margins, as a heat map.

    The colours are centred on 0, and span the differences in the region that the data reach.

    Parameters
    ----------
    surface : Surface
    other : Surface or a model of `bivsurv.simulate`, optional
        What to subtract; its lifetimes are matched by position. By default independence.
    ax, axes, xlim, ylim, colorbar, **style
        As for the heat map of `plot_surface`. `vmax` alone sets both ends of the scale.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import bivsurv as bs
    >>> from matplotlib.figure import Figure
    >>> data = bs.simulate.draw(100, censoring=bs.simulate.CommonCensoring(), rng=1)
    >>> fit = bs.dabrowska(data.time, data.event)
    >>> bs.plotting.plot_difference(fit, data.model, Figure().add_subplot()).get_ylabel()
    'T2'
    """
    _canvas.require("surface", surface, Surface, "a Surface, such as dabrowska's")
    _canvas.require("other", other, Surface | Model | None, "a Surface, a simulation's model or None")
    if other is not None and other.ndim != surface.ndim:
        raise DataError(f"surface has {surface.ndim} lifetimes but other has {other.ndim}. Make them equal.")
    plane = Plane.of([surface, other] if isinstance(other, Surface) else [surface], axes, xlim, ylim)
    edges = plane.edges(_CELLS // 2, even=True) if isinstance(other, Model) else plane.edges(_CELLS)
    s, t = map(_canvas.middles, edges)
    table = plane.table(surface.sf, np.append(-np.inf, s), np.append(-np.inf, t))
    if other is None:
        values, caption = table[1:, 1:] - table[1:, :1] * table[:1, 1:], "Joint survival − product of margins"
    else:
        values = table[1:, 1:] - plane.table(other.sf, s, t)
        name = other.method if isinstance(other, Surface) else "truth"
        caption = f"{surface.method} − {name}" if name != surface.method else "First estimate − second"
    beyond = plane.beyond(s, t)
    largest = np.fmax.reduce(np.abs(values[~beyond]), initial=1e-3)
    reach = style.pop("vmax", MaxNLocator(8).tick_values(0, largest)[-1])

    ax = _canvas.axes_for(ax)
    plane.frame(ax)
    _heat(ax, edges, values, caption if colorbar else None, style, cmap="RdBu_r", vmin=-reach, vmax=reach)
    _hatch(ax, edges, beyond)
    return ax
