"""A sample as the invariants see it, and random ones of any size. This module needs no hypothesis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bivsurv.validation.reference.common import Array, distinct

Censoring = Literal["independent", "common", "none"]
_TIMES = ("time", "limits", "entry", "left", "right", "low", "high")


@dataclass(frozen=True, repr=False)
class Sample:
    """An estimator's input: arrays in the order that it takes them, a row a subject.

    Parameters
    ----------
    arrays : mapping
        Those named time, limits, entry, left, right, low or high hold times. One lifetime has shape (n,),
        several have shape (n, k).
    weights : array, optional
        Frequency weights.

    Examples
    --------
    >>> sample = Sample({"time": [2, 1], "event": [1, 0]})
    >>> sample.rows([1])
    Sample({'time': [1.0], 'event': [0.0]})
    >>> sample.grid()[0].tolist()
    [-inf, 1.0, 1.5, 2.0, 4.0]
    """

    arrays: Mapping[str, Any]
    weights: Any = None

    def __post_init__(self) -> None:
        arrays = {name: np.asarray(array, dtype=float) for name, array in self.arrays.items()}
        object.__setattr__(self, "arrays", arrays)
        if self.weights is not None:
            object.__setattr__(self, "weights", np.asarray(self.weights, dtype=float))

    def __repr__(self) -> str:
        weights = "" if self.weights is None else f", weights={self.weights.tolist()}"
        return f"Sample({ {name: array.tolist() for name, array in self.arrays.items()} }{weights})"

    def __len__(self) -> int:
        return len(next(iter(self.arrays.values())))

    @property
    def ndim(self) -> int:
        """The number of lifetimes."""
        return next(iter(self.arrays.values())).size // len(self)

    @property
    def counts(self) -> Array:
        """The weights, or ones."""
        return np.ones(len(self)) if self.weights is None else self.weights

    def fit(self, estimator: Callable[..., Any], **options: Any) -> Any:
        """Call the estimator on the arrays; it is given ``weights=`` only if there are weights."""
        weights = {} if self.weights is None else {"weights": self.weights}
        return estimator(*self.arrays.values(), **weights, **options)

    def rows(self, chosen: ArrayLike) -> "Sample":
        """These rows, in this order."""
        index = np.asarray(chosen)
        weights = None if self.weights is None else self.weights[index]
        return Sample({name: array[index] for name, array in self.arrays.items()}, weights)

    def retimed(self, change: Callable[[Array], Array]) -> "Sample":
        """The sample with `change` applied to every array of times."""
        arrays = {name: change(array) if name in _TIMES else array for name, array in self.arrays.items()}
        return Sample(arrays, self.weights)

    def swapped(self) -> "Sample":
        """The sample with its axes in reverse order."""
        return Sample({name: array[:, ::-1] for name, array in self.arrays.items()}, self.weights)

    def grid(self) -> tuple[Array, ...]:
        """Open axes that broadcast: -inf, each time, and one beyond the last.

        For one or two lifetimes there is also a point between each two times.
        """
        times = distinct(np.concatenate([a.ravel() for name, a in self.arrays.items() if name in _TIMES]))
        times = times if len(times) else np.zeros(1)
        beyond = times[-1] + (np.abs(times).max() or 1)
        between = (times[1:] + times[:-1]) / 2 if self.ndim <= 2 else []
        axis = np.sort(np.concatenate([[-np.inf, beyond], times, between]))
        return np.ix_(*[axis] * self.ndim)

    def points(self, most: int) -> tuple[Array, ...]:
        """Points of `grid`, one array an axis: all of them, or a fixed scattering of `most`."""
        axis = self.grid()[0].ravel()
        size = len(axis) ** self.ndim
        chosen = np.random.default_rng(0).choice(size, min(most, size), replace=False)
        return tuple(axis[index] for index in np.unravel_index(chosen, [len(axis)] * self.ndim))


def observe(lifetimes: Array, limits: Array, censoring: Censoring) -> dict[str, Array]:
    """What is seen of lifetimes of shape (n, k) that are followed up to their limits."""
    if censoring != "independent":
        limits = np.broadcast_to(limits[:, :1] if censoring == "common" else np.inf, limits.shape)
    return {"time": np.minimum(lifetimes, limits), "event": lifetimes <= limits, "limits": limits}


def assemble(arrays: Mapping[str, Array], weights: Any, names: tuple[str, ...]) -> Sample:
    """A sample of the named arrays; those of one lifetime become vectors."""
    return Sample(
        {name: arrays[name].squeeze(1) if arrays[name].shape[1] == 1 else arrays[name] for name in names},
        weights,
    )


def seeded(
    rows: int,
    axes: int = 2,
    *,
    names: tuple[str, ...] = ("time", "event"),
    censoring: Censoring = "independent",
    decimals: int = 1,
    rng: Any = 0,
) -> Sample:
    """A weighted sample of dependent lifetimes, larger than hypothesis would draw.

    Parameters
    ----------
    rows, axes : int
        Its shape.
    names : tuple of str
        The arrays wanted, of time, event, limits, entry, left and right.
    censoring : {"independent", "common", "none"}
        Whether a row's lifetimes have a limit each, share one, or have none.
    decimals : int
        Times are rounded to this many places: the fewer, the more ties.
    rng : int or numpy.random.Generator
        The seed.

    Examples
    --------
    >>> seeded(300, 3).arrays["time"].shape
    (300, 3)
    """
    random = np.random.default_rng(rng)

    def draw(scale: float, columns: int = axes) -> Array:
        return random.exponential(scale, (rows, columns)).round(decimals)

    lifetimes = (draw(1) + draw(1, 1)).round(decimals)
    arrays = observe(lifetimes, draw(4), censoring)
    arrays["entry"] = (arrays["time"] - draw(3) - 1).round(decimals)
    width = draw(1) * (random.random((rows, axes)) < 0.8)
    arrays["left"] = np.where(arrays["event"], arrays["time"] - width, arrays["time"]).round(decimals)
    arrays["right"] = np.where(arrays["event"], arrays["time"], np.inf)
    return assemble(arrays, random.choice([0.25, 1, 1, 1.7, 3], rows), names)
