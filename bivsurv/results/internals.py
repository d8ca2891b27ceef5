"""What a result hands to the code that derives things from it: slices, measures of dependence and pictures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from bivsurv.data.samples import Boxes
from bivsurv.data.types import Floats, Ints
from bivsurv.errors import DataError
from bivsurv.uncertainty.influence import Derivatives
from bivsurv.uncertainty.likelihood import Profile
from bivsurv.uncertainty.summary import Side


class Regions(NamedTuple):
    """Region j spans cells `low[j]` to `high[j]`, and has `mass[j]`."""

    low: Ints
    high: Ints
    mass: Floats


@dataclass(frozen=True, kw_only=True)
class SurfaceInternals:
    """Each field is the private member of `Surface` with that name, which says what it is."""

    total: float
    sides: tuple[Side, ...]
    regions: Regions | None
    has_influence: bool
    derivatives: Derivatives
    values: Callable[[Ints, Side], Floats]
    mass_beyond: Callable[[Floats, Side], Floats]
    step_cells: Callable[[int], Ints]
    profile: Callable[[int], Profile]
    has_one_maximiser: Callable[[], bool]
    basis: Callable[[], "AnySurface"]
    completed: Callable[[], "AnySurface"]
    resolve: Callable[[str], str]
    heading: Callable[[], list[str]]


class AnySurface(Protocol):
    """A `Surface`, as the modules that it is built from see it."""

    @property
    def sample(self) -> Boxes: ...
    @property
    def times(self) -> tuple[Floats, ...]: ...
    @property
    def options(self) -> dict[str, Any]: ...
    @property
    def labels(self) -> tuple[str, ...]: ...
    @property
    def ndim(self) -> int: ...
    @property
    def internals(self) -> SurfaceInternals: ...
    def grid(self, *t: Any) -> Floats: ...
    def bounds(self, *t: Any) -> Any: ...
    def marginal(self, axis: int | str) -> Any: ...
    def refit(self, weights: Any) -> Self: ...


class Outline(NamedTuple):
    """What a picture of a curve needs besides its values."""

    knots: Floats  # where the curve, its bounds or its limits can change
    censored: Floats  # the right-censored times
    has_regions: bool  # the data place some mass only within regions, and its bounds are quick
    has_quick_limits: bool


def axis_of(labels: tuple[str, ...], name: str, axis: int | str) -> int:
    """The position of a lifetime that the argument `name` gives by its label or position."""
    if isinstance(axis, str) and axis in labels:
        return labels.index(axis)
    if isinstance(axis, int | np.integer) and -len(labels) <= axis < len(labels):
        return int(axis) % len(labels)
    raise DataError(f"{name} must be 0 to {len(labels) - 1} or one of {labels}, not {axis!r}.")
