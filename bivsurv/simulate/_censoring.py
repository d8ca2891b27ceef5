"""Ways in which follow-up hides lifetimes. Each is independent of the lifetimes themselves."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats
from bivsurv.errors import DataError
from bivsurv.simulate._models import Cherian, Model
from bivsurv.simulate._parameters import one_number, per_axis, positive, settle

# Each visit is one pass over the sample.
_MAX_VISITS = 10_000


class RightCensoring(ABC):
    """Follow-up of each lifetime ends at a limit."""

    @abstractmethod
    def draw_limits(self, n: int, ndim: int, rng: np.random.Generator) -> Floats: ...


@dataclass(frozen=True)
class _WithMean(RightCensoring):
    mean: Any = 3.0
    _: KW_ONLY
    distribution: Literal["exponential", "uniform"] = "exponential"

    def __post_init__(self) -> None:
        checks.choose("distribution", self.distribution, ("exponential", "uniform"))
        settle(self, mean=positive("mean", self.mean))

    def _of_mean_one(self, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        return rng.uniform(0, 2, shape) if self.distribution == "uniform" else rng.standard_exponential(shape)


class CommonCensoring(_WithMean):
    """One censoring time for all of a subject's lifetimes, as when a patient leaves a study of both eyes.

    This is the homogeneous censoring that `hanley_parnes` and `lin_ying` need.

    Parameters
    ----------
    mean : float
        The mean censoring time.
    distribution : {"exponential", "uniform"}
        "uniform" is on (0, 2 x mean), as under steady recruitment to a study with a fixed end.

    Examples
    --------
    >>> import bivsurv as bs
    >>> limits = bs.simulate.draw(9, censoring=bs.simulate.CommonCensoring(mean=3), rng=1).limits
    >>> bool((limits[:, 0] == limits[:, 1]).all())
    True
    """

    def __post_init__(self) -> None:
        one_number("mean", self.mean)
        super().__post_init__()

    def draw_limits(self, n: int, ndim: int, rng: np.random.Generator) -> Floats:
        return np.repeat(self.mean * self._of_mean_one((n, 1), rng), ndim, axis=1)


class IndependentCensoring(_WithMean):
    """A censoring time of its own for each lifetime, independent of the others.

    Parameters
    ----------
    mean : float or sequence of float
        The mean censoring time, for all lifetimes or for each.
    distribution : {"exponential", "uniform"}
        "uniform" is on (0, 2 x mean).

    Examples
    --------
    >>> import bivsurv as bs
    >>> bs.simulate.draw(9, censoring=bs.simulate.IndependentCensoring(mean=(2, 5)), rng=1).event.shape
    (9, 2)
    """

    def draw_limits(self, n: int, ndim: int, rng: np.random.Generator) -> Floats:
        return per_axis("mean", self.mean, ndim) * self._of_mean_one((n, ndim), rng)


@dataclass(frozen=True)
class DependentCensoring(RightCensoring):
    """Censoring times that depend on each other, but not on the lifetimes.

    Parameters
    ----------
    model : Cherian or Clayton
        Their joint distribution, with as many axes as there are lifetimes.

    Examples
    --------
    >>> from bivsurv.simulate import THESIS_SCHEMES, Cherian, DependentCensoring
    >>> DependentCensoring(Cherian((2, 3), 1)) == THESIS_SCHEMES[40]
    True
    """

    model: Model

    def __post_init__(self) -> None:
        require_model(self.model)

    def draw_limits(self, n: int, ndim: int, rng: np.random.Generator) -> Floats:
        if self.model.ndim != ndim:
            raise DataError(
                f"censoring has {self.model.ndim} axes but the model has {ndim} lifetimes. Make them equal."
            )
        return self.model.rvs(n, rng=rng)


@dataclass(frozen=True)
class Visits:
    """Interval censoring: all that is seen is between which two visits an event fell.

    An event before the first visit has the left end 0, and one after the last the right end infinity.

    Parameters
    ----------
    count : int
        The number of visits. One gives current-status data.
    gap : (float, float)
        The time to each next visit is uniform between these. Equal numbers give a fixed schedule.
    common : bool
        One set of visits serves all of a subject's lifetimes. By default each lifetime has its own.

    Examples
    --------
    >>> import bivsurv as bs
    >>> data = bs.simulate.draw(9, censoring=bs.simulate.Visits(6, gap=(0.2, 1.4)), rng=1)
    >>> bool(((data.left < data.lifetimes) & (data.lifetimes <= data.right)).all())
    True
    """

    count: int = 6
    _: KW_ONLY
    gap: tuple[float, float] = (0.2, 1.4)
    common: bool = False

    def __post_init__(self) -> None:
        gap, count = checks.as_numbers("gap", self.gap), checks.whole_number("count", self.count, 1)
        if gap.shape != (2,) or not 0 <= gap[0] <= gap[1] or not 0 < gap[1] < np.inf:
            raise DataError(f"gap must be the shortest and longest time between visits, not {self.gap!r}.")
        checks.require_size("Visits", count, _MAX_VISITS, "visits", "Use right-censoring for exact times.")
        settle(self, count=count, gap=tuple(gap.tolist()))

    def draw_intervals(self, lifetimes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        left, right = np.zeros_like(lifetimes), np.full_like(lifetimes, np.inf)
        visit = np.zeros((len(lifetimes), 1) if self.common else lifetimes.shape)
        for _ in range(self.count):
            visit += rng.uniform(*self.gap, visit.shape)
            left = np.where(visit < lifetimes, visit, left)
            right = np.where(visit < lifetimes, right, np.minimum(right, visit))
        return left, right


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise DataError(f"model must be one such as Cherian() or Clayton(theta=2), not {model!r}.")


# Anthonio (1988), section 7.1, by the percentage that it names each scheme for.
THESIS_SCHEMES: Mapping[int, DependentCensoring] = MappingProxyType(
    {
        10: DependentCensoring(Cherian((2.5, 3.5), 2)),
        40: DependentCensoring(Cherian((2, 3), 1)),
        50: DependentCensoring(Cherian((2, 3), 0.5)),
    }
)
