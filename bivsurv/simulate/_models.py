"""Joint distributions of lifetimes that can be both drawn from and evaluated."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats, plain
from bivsurv.errors import DataError
from bivsurv.results.grids import MAX_POINTS
from bivsurv.simulate import _gamma
from bivsurv.simulate._parameters import generator, one_number, per_axis, positive, settle

# A sample of this many lifetimes takes 800 MB.
MAX_VALUES = 100_000_000
# Past this cumulative hazard a margin underflows to 0 anyway.
_LARGEST_HAZARD = 1e3
# The exponential of this is far from overflow, and beside it Clayton's - k + 1 is below rounding.
_LARGEST_POWER = 100


class Model(ABC):
    """What `Cherian` and `Clayton` share. `sf` and `grid` are called as a fitted `Surface`'s are.

    Attributes
    ----------
    ndim : int
        The number of lifetimes.
    """

    ndim: int

    def sf(self, *t: Any) -> Any:
        """The true P(T1 > s, T2 > t, ...). The arguments broadcast; 0 or less leaves a lifetime out."""
        if len(t) != self.ndim:
            raise DataError(f"This model has {self.ndim} lifetimes: give a time for each, not {len(t)}.")
        columns = [np.maximum(checks.as_numbers("t", column), 0) for column in t]
        try:
            size = np.broadcast(*columns).size
        except ValueError:
            raise DataError("The times do not pair up. For every combination use grid().") from None
        checks.require_size("One evaluation", size, MAX_POINTS, "points", "Choose fewer times.")
        points = np.stack(np.broadcast_arrays(*columns), axis=-1)
        top = points.max(axis=-1)
        values, inside = np.where(np.isnan(top), np.nan, top == 0), np.isfinite(top) & (top > 0)
        values[inside] = np.clip(self._survival(points[inside]), 0, 1)
        return plain(values)

    def grid(self, *t: Any) -> Floats:
        """`sf` at every combination of the given times: the first lifetime's run down the rows."""
        return self.sf(*np.ix_(*(checks.as_numbers("t", times).ravel() for times in t)))

    def kendall_tau(self, axes: tuple[int, int] = (0, 1)) -> float:
        """The true Kendall's tau between two of the lifetimes, counted from 0."""
        pair = checks.as_numbers("axes", axes)
        if pair.shape != (2,) or pair[0] == pair[1] or not np.isin(pair, range(self.ndim)).all():
            raise DataError(f"axes must be two different numbers from 0 to {self.ndim - 1}, not {axes!r}.")
        return self._tau(int(pair[0]), int(pair[1]))

    def rvs(self, n: int, *, rng: Any = None) -> Floats:
        """Uncensored lifetimes, of shape (n, ndim). `rng` is a seed or a `numpy.random.Generator`."""
        rows = checks.whole_number("n", n, 1)
        checks.require_size("One sample", rows * self.ndim, MAX_VALUES, "lifetimes", "Draw it in parts.")
        return self._draw(rows, generator(rng))

    @abstractmethod
    def _survival(self, points: Floats) -> Floats:
        """At (q, k) finite points that are 0 or more."""

    @abstractmethod
    def _tau(self, first: int, second: int) -> float: ...

    @abstractmethod
    def _draw(self, n: int, rng: np.random.Generator) -> Floats: ...


@dataclass(frozen=True)
class Cherian(Model):
    """Gamma lifetimes that share a part: T_i = scale x (X_i + Z), with independent gamma X_i and Z.

    The default is the model of Anthonio (1988), chapter VII, with the survival function (7.1.3). The
    thesis's (P1, P2, P3) is ``Cherian((P1, P2), P3)``. Unless every shape is 1, `sf` is a numerical
    integral, good to 1e-10.

    Parameters
    ----------
    shapes : sequence of float
        The shape of each X_i. Their number is the number of lifetimes.
    shared : float
        The shape of Z. With 0 the lifetimes are independent.
    scale : float or sequence of float
        The unit of time, for all lifetimes or for each.

    Examples
    --------
    >>> import bivsurv as bs
    >>> model = bs.simulate.Cherian()
    >>> round(model.sf(1, 1), 4), round(model.kendall_tau(), 4)
    (0.6004, 0.3333)
    """

    shapes: tuple[float, ...] = (1.0, 1.0)
    shared: float = 1.0
    _: KW_ONLY
    scale: float | tuple[float, ...] = 1.0

    def __post_init__(self) -> None:
        shapes, shared = positive("shapes", self.shapes), one_number("shared", self.shared)
        if not 2 <= np.size(shapes) <= checks.MAX_AXES:
            raise DataError(
                f"shapes needs a number for each of 2 to {checks.MAX_AXES} lifetimes, not {self.shapes!r}."
            )
        if shared < 0:
            raise DataError(f"shared must be 0 or more, not {self.shared!r}.")
        settle(self, shapes=shapes, shared=shared, scale=positive("scale", self.scale), ndim=len(shapes))
        per_axis("scale", self.scale, self.ndim)

    def _survival(self, points: Floats) -> Floats:
        return _gamma.survival(points / self.scale, np.array(self.shapes), self.shared)

    def _tau(self, first: int, second: int) -> float:
        return _gamma.kendall_tau(self.shapes[first], self.shapes[second], self.shared)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return (
            rng.gamma(self.shapes, size=(n, self.ndim)) + rng.gamma(self.shared, size=(n, 1))
        ) * self.scale


@dataclass(frozen=True)
class Clayton(Model):
    """Weibull lifetimes joined by Clayton's copula: S = (S_1^-theta + ... + S_k^-theta - k + 1)^(-1/theta).

    Any two lifetimes have the cross-ratio 1 + theta everywhere, and Kendall's tau theta / (theta + 2).

    Parameters
    ----------
    theta : float
        The dependence: 0 for none. It may be negative, but must be above -1 / (ndim - 1).
    ndim : int
        The number of lifetimes.
    scale, shape : float or sequence of float
        The margins are S_i(t) = exp(-(t / scale)^shape). Give one number for all, or one for each.

    Examples
    --------
    >>> import bivsurv as bs
    >>> model = bs.simulate.Clayton(theta=2)
    >>> round(model.sf(1, 1), 4), model.kendall_tau()
    (0.2694, 0.5)
    """

    theta: float = 2.0
    _: KW_ONLY
    ndim: int = 2
    scale: float | tuple[float, ...] = 1.0
    shape: float | tuple[float, ...] = 1.0

    def __post_init__(self) -> None:
        theta, ndim = one_number("theta", self.theta), checks.whole_number("ndim", self.ndim, 2)
        if ndim > checks.MAX_AXES:
            raise DataError(f"ndim must be at most {checks.MAX_AXES}, not {ndim}.")
        if theta * (ndim - 1) <= -1:
            raise DataError(f"theta must be above {-1 / (ndim - 1):g} for {ndim} lifetimes, not {theta:g}.")
        settle(self, theta=theta, ndim=ndim)
        for name in ("scale", "shape"):
            settle(self, **{name: positive(name, getattr(self, name))})
            per_axis(name, getattr(self, name), ndim)

    def _survival(self, points: Floats) -> Floats:
        with np.errstate(over="ignore"):
            hazards = np.minimum((points / self.scale) ** self.shape, _LARGEST_HAZARD)
        if self.theta == 0:
            return np.exp(-hazards.sum(axis=1))
        powers = self.theta * hazards
        # Take out what would overflow.
        shift = np.maximum(powers.max(axis=1) - _LARGEST_POWER, 0)
        excess = np.maximum(np.expm1(powers - shift[:, None]).sum(axis=1), -1)
        with np.errstate(divide="ignore"):
            return np.exp(-(shift + np.log1p(excess)) / self.theta)

    def _tau(self, first: int, second: int) -> float:
        return self.theta / (self.theta + 2)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        hazards, theta = rng.standard_exponential((n, self.ndim)), self.theta
        if theta != 0:
            # Invert each lifetime's distribution given the earlier ones. With A_j the sum in the brackets
            # of S over the first j lifetimes, log A grows by independent exponential steps.
            steps = hazards * theta / (1 + theta * np.arange(self.ndim))
            before = steps.cumsum(axis=1) - steps
            if theta > 0:
                hazards = np.logaddexp(0, before + steps + np.log(-np.expm1(-steps))) / theta
            else:
                rest = -np.expm1(before) + np.exp(before + steps)
                hazards = np.log(rest) / theta
        return np.abs(hazards) ** (1 / np.asarray(self.shape)) * self.scale
