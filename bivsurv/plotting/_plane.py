"""Two of a surface's lifetimes, cut into the cells of a picture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import left_ends, right_ends
from bivsurv.data.types import Flags, Floats
from bivsurv.errors import DataError
from bivsurv.plotting import _canvas
from bivsurv.results.internals import axis_of
from bivsurv.results.surface import Surface

# With this many distinct times, a few stragglers would squeeze all the others into a corner.
_MANY_TIMES = 1_000
_STRAGGLERS = 0.002
_MANY_ROWS = 50_000


def _range(surface: Surface, axis: int, room: float) -> tuple[float, float]:
    sample = surface.sample
    times = sample.times[axis]
    if not len(times):
        return 0.0, 1.0
    first, last = times[0], times[-1]
    if len(times) > _MANY_TIMES:
        cells = sample.low[:, axis], sample.high[:, axis]
        left, right = left_ends(times, cells[0]), right_ends(times, cells[1])
        seen = np.clip(np.where(np.isfinite(right), right, left), first, last)
        last = max(np.quantile(seen, 1 - _STRAGGLERS), times[1])
    return _canvas.time_range(first, last, room)


def _limits(name: str, given: Any) -> tuple[float, float]:
    pair = checks.as_numbers(name, given)
    if pair.shape != (2,) or not np.isfinite(pair).all() or pair[0] >= pair[1]:
        raise DataError(f"{name} must be two finite times, the earlier first, not {given!r}.")
    return pair[0], pair[1]


@dataclass(frozen=True)
class Plane:
    """The lifetimes `axes` of `surfaces`, with the times that the picture spans on each."""

    surfaces: Sequence[Surface]
    axes: tuple[int, ...]
    ranges: tuple[tuple[float, float], ...]

    @classmethod
    def of(cls, surfaces: Sequence[Surface], axes: Any, xlim: Any, ylim: Any, room: float = 0.03) -> "Plane":
        if isinstance(axes, str) or not np.iterable(axes):
            axes = [axes]
        pair = tuple(axis_of(surfaces[0].labels, "axes", axis) for axis in axes)
        if len(pair) != 2 or pair[0] == pair[1]:
            raise DataError(f"axes must name two different lifetimes, not {axes!r}.")
        ranges = []
        for axis, name, given in zip(pair, ("xlim", "ylim"), (xlim, ylim), strict=True):
            if given is None:
                starts, ends = zip(*(_range(surface, axis, room) for surface in surfaces), strict=True)
                given = min(starts), max(ends)
            ranges.append(_limits(name, given))
        return cls(surfaces, pair, tuple(ranges))

    @property
    def labels(self) -> list[str]:
        return [self.surfaces[0].labels[axis] for axis in self.axes]

    def edges(self, most: int, *, even: bool = False) -> list[Floats]:
        """For each axis, the times of the steps; or `most` equal cells, if there are more steps than that."""
        result = []
        # The cost is the cells times the rows, and with this many rows no step is big enough to see.
        if len(self.surfaces[0].sample.weights) > _MANY_ROWS:
            most = min(most, 120)
        for axis, (start, end) in zip(self.axes, self.ranges, strict=True):
            steps = [surface.times[axis] for surface in self.surfaces]
            inside = [times[(times > start) & (times < end)][: most + 1] for times in steps]
            edges = np.unique(np.concatenate([[start, end], *inside]))
            if len(edges) > most + 1:
                edges = np.linspace(start, end, most + 1)
            elif even:
                edges = np.union1d(edges, np.linspace(start, end, most // 2))
            result.append(edges)
        return result

    def table(self, function: Callable[..., Any], s: Floats, t: Floats) -> Any:
        """`function` at each s (down) and t (across), with the other lifetimes left out."""
        point: list[Any] = [-np.inf] * self.surfaces[0].ndim
        point[self.axes[0]], point[self.axes[1]] = s[:, None], t
        return function(*point)

    def beyond(self, s: Floats, t: Floats) -> Flags:
        """Where the data of some surface do not reach."""
        return ~np.all([self.table(surface.supported, s, t) for surface in self.surfaces], axis=0)

    def frame(self, ax: Any) -> None:
        ax.set(xlim=self.ranges[0], ylim=self.ranges[1])
        _canvas.name_axes(ax, *self.labels)
