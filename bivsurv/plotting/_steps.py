"""A surface as the staircase that it is."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from bivsurv.data.types import Floats, Ints
from bivsurv.plotting import _canvas
from bivsurv.plotting._plane import Plane

_CELLS = 50
_HATCH: dict[str, Any] = {"facecolor": "0.93", "edgecolor": _canvas.GREY, "hatch": "////", "linewidth": 0}


def _faces(*corners: tuple[Any, Any, Any]) -> Floats:
    """One quadrilateral a cell, from its four corners' coordinates on the grid."""
    coordinates = np.broadcast_arrays(*(value for corner in corners for value in corner))
    return np.stack(coordinates, axis=-1).reshape(-1, 4, 3)


def _in_pieces(faces: Floats) -> tuple[Floats, Ints]:
    """Tall walls cut into short ones, and whose each is: matplotlib sorts only small faces rightly by depth."""
    start, fall = faces[:, 0, 2], faces[:, 2, 2] - faces[:, 0, 2]
    counts = np.clip(np.ceil(np.abs(fall) * _CELLS / 2), 1, _CELLS).astype(int)
    owners = np.arange(len(faces)).repeat(counts)
    place = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
    pieces = faces[owners]
    pieces[:, :, 2] = start[owners, None] + (fall / counts)[owners, None] * (place[:, None] + [0, 0, 1, 1])
    return pieces, owners


def draw_steps(ax: Any, plane: Plane, style: dict[str, Any]) -> None:
    x, y = plane.edges(_CELLS, even=True)
    s, t = _canvas.middles(x), _canvas.middles(y)
    z, beyond = plane.table(plane.surfaces[0].sf, s, t), plane.beyond(s, t).ravel()
    known = np.pad(np.nan_to_num(z), (0, 1))
    x0, x1, y0, y1, next_x, next_y = x[:-1, None], x[1:, None], y[:-1], y[1:], known[1:, :-1], known[:-1, 1:]
    faces = np.stack(
        [
            _faces((x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z)),
            _faces((x1, y0, z), (x1, y1, z), (x1, y1, next_x), (x1, y0, next_x)),
            _faces((x0, y1, z), (x1, y1, z), (x1, y1, next_y), (x0, y1, next_y)),
        ]
    )
    colors = np.tile(colormaps.get_cmap(style.pop("cmap", "viridis"))(z.ravel()), (3, 1, 1))
    colors[:, beyond, :3] = 0.93
    colors[:, :, :3] *= np.array([1, 0.82, 0.66])[:, None, None]
    drawn = np.isfinite(faces).all(axis=(2, 3))
    drawn[1:] &= np.abs(faces[1:, :, 0, 2] - faces[1:, :, 2, 2]) > 1e-12
    hatched = drawn & beyond & np.array([[True], [False], [False]])
    pieces, owners = _in_pieces(faces[drawn])
    look = {"facecolors": colors[drawn][owners], "edgecolors": colors[drawn][owners], "linewidths": 0.6}
    ax.add_collection3d(Poly3DCollection(pieces, **{**look, **style}))
    # Seen from the late corner, the cells beyond the data are in front of all others.
    ax.computed_zorder = False
    if hatched.any():
        ax.add_collection3d(Poly3DCollection(faces[hatched], **{**_HATCH, "facecolor": (0, 0, 0, 0)}))
        key = [(Patch(**_HATCH), "Beyond the data")]
        _canvas.legend(ax, key, loc="upper right", frameon=False, fontsize="small")
    ax.set(xlim=plane.ranges[0], ylim=plane.ranges[1], zlim=(min(0, known.min()), max(1, known.max())))
    _canvas.name_axes(ax, *plane.labels, "Joint survival probability")
    ax.view_init(elev=26, azim=42)
    ax.set_box_aspect((1, 1, 0.75), zoom=0.9)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_pane_color((0, 0, 0, 0))
    ax.locator_params(nbins=5)
    ax.zaxis.set_rotate_label(False)
    ax.zaxis.label.set_rotation(90)
