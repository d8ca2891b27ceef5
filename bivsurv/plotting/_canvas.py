"""What all pictures share: axes, the range of time, and labels that stay text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox, ScaledTranslation

from bivsurv.data.types import Floats
from bivsurv.errors import DataError

INK, ACCENT, GREY = "#24527A", "#E69F00", "0.35"


def axes_for(ax: Any, *, solid: bool = False, size: tuple[float, float] = (5.6, 4.6)) -> Any:
    """The caller's axes, or those of a new figure. Call it last, so that a refusal leaves no empty figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained").add_subplot(
            projection="3d" if solid else None
        )
    if not isinstance(ax, Axes):
        raise DataError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    if solid != (ax.name == "3d"):
        wanted = 'figure.add_subplot(projection="3d")' if solid else "figure.add_subplot()"
        raise DataError(f"This picture needs {'3-D' if solid else 'flat'} axes: pass ax={wanted}.")
    return ax


def require(name: str, value: Any, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise DataError(f"{name} must be {wanted}, not {type(value).__name__}.")


def literal(text: str) -> dict[str, bool]:
    """Text properties under which `text` is shown as typed."""
    if "$" in text:
        return {"parse_math": False, "usetex": False}
    return {"usetex": False} if set(text) & set("\\_^%&#{}~<>|") else {}


def name_axes(ax: Any, *names: str) -> None:
    """Label the axes in the order x, y, z, but for those that have a label."""
    for letter, name in zip("xyz", names, strict=False):
        if not getattr(ax, f"get_{letter}label")():
            getattr(ax, f"set_{letter}label")(name, **literal(name))


def legend(ax: Any, entries: Sequence[tuple[Any, str]], **options: Any) -> Legend:
    """The texts are set afterwards, as matplotlib leaves out a label that starts with an underscore."""
    key = ax.legend([handle for handle, _ in entries], ["-"] * len(entries), **options)
    for text, (_, label) in zip(key.get_texts(), entries, strict=True):
        text.set(text=label, **literal(label))
    return key


def make_room(ax: Any, *, left: float = 0, bottom: float = 0, top: float = 0) -> None:
    """With no layout engine to do it, shrink the axes until their cell has these margins, in inches."""
    spec = ax.get_subplotspec()
    if ax.figure.get_layout_engine() is not None or spec is None:
        return
    width, height = ax.figure.bbox.size / ax.figure.dpi
    box, in_layout = ax.get_position(original=True), ax.get_in_layout()
    floors, ceilings, _, walls = spec.get_gridspec().get_grid_positions(ax.figure)
    x0 = (0 if spec.is_first_col() else walls[spec.colspan.start - 1]) + left / width
    y0 = (0 if spec.is_last_row() else ceilings[spec.rowspan.stop]) + bottom / height
    y1 = (1 if spec.is_first_row() else floors[spec.rowspan.start - 1]) - top / height
    x0, y0 = np.clip([x0, y0], box.p0, box.p0 + box.size / 3)
    ax.set_position(Bbox.from_extents(x0, y0, box.x1, np.clip(y1, box.y1 - box.height / 3, box.y1)))
    ax.set_in_layout(in_layout)


def legend_above(ax: Any, entries: Sequence[tuple[Any, str]], columns: int) -> None:
    """A legend between the axes and their title, for pictures with no free corner."""
    key = legend(
        ax,
        entries,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        columnspacing=1.2,
        handletextpad=0.4,
    )
    # A title keeps clear of child axes but not of a legend, so blank ones reserve the room.
    inches = (1.5 * -(-len(entries) // columns) + 1) * float(key.get_texts()[0].get_fontsize()) / 72
    corner = ax.figure.dpi_scale_trans + ScaledTranslation(0, 1, ax.transAxes)
    ax.inset_axes((0, 0, 0.01, inches), transform=corner).set_axis_off()
    make_room(ax, top=inches + 0.3)


def time_range(first: float, last: float, room: float = 0.03) -> tuple[float, float]:
    """From 0 if that is near, and a little past `last`, so that the first and last steps show."""
    start = 0.0 if 0 < first <= 0.75 * last or 0 < first == last else first
    margin = room * (last - start) or 1.0
    return start - margin if start == first else start, last + margin


def stairs(edges: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The corners of the step function that has values[i] from edges[i] to edges[i + 1]."""
    return edges.repeat(2)[1:-1], values.repeat(2)


def middles(edges: Floats) -> Floats:
    return edges[:-1] / 2 + edges[1:] / 2


def evenly(count: int, most: int) -> Any:
    """At most `most` indices spread over `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
