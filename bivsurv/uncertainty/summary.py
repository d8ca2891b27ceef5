"""What a fit says of a summary, so that `limits.assess` can give it an error and limits."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Any, Protocol

import numpy as np

from bivsurv.data.types import Flags, Floats


class Side(IntEnum):
    """Where the mass of each region is put: at its start, where `sf` has it, or at its end."""

    LEAST = -1
    VALUE = 0
    GREATEST = 1


class Likelihood(Enum):
    """Where the default limits are those of the likelihood ratio."""

    NOWHERE = "nowhere"
    AT_EDGE = "where normal limits have no width, or too few events behind them"
    IF_WIDER = "wherever they are wider than the normal ones"
    EVERYWHERE = "everywhere"


class Scale(Protocol):
    """How one end of a summary's range, with its standard error, becomes a limit."""

    def normal(self, end: Floats, margin: Floats, side: Side, transform: str | None) -> Floats:
        """The limit from the normal approximation; `margin` is z times the error."""

    def at_edge(self, end: Floats, se: Floats, side: Side) -> Flags:
        """Where that approximation fails, because few subjects or none differ from the rest."""

    def by_counting(self, end: Floats, se: Floats, side: Side, z: float, normal: Floats) -> Floats:
        """A limit that holds there, from the number of subjects; or the `normal` one, if that still serves."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Some numbers read off a fit, such as S at a few points or a restricted mean.

    Attributes
    ----------
    fit
        What the bootstrap refits: anything with `sample.weights` and `refit(weights)`.
    placed
        `placed(fit, side)` is the summary with the masses put to that side. It must be quick, and picklable.
    sides
        Those of LEAST and GREATEST that can differ from the value in their error.
    bounds
        Gives the least and greatest values that the data leave open.
    choose
        Turns the `method` that was asked for into one that this summary has, or refuses it.
    variance
        `variance(side)`, by the formula or from the derivatives in the subjects' weights.
    profile
        `profile(index, side, z)` is the likelihood-ratio limit of one of the numbers.
    runs_high
        The estimate is biased upwards, so the default lower limit leaves out only half its usual share.
    conventional
        Keep to normal limits about the value, as R and SAS do for Kaplan-Meier.
    """

    fit: Any
    placed: Callable[[Any, Side], Floats]
    sides: tuple[Side, ...] = ()
    bounds: Callable[[], tuple[Floats, Floats]]
    choose: Callable[[str], str]
    variance: Callable[[Side], Floats]
    scale: Scale
    profile: Callable[[int, Side, float], float] | None = None
    likelihood: Likelihood = Likelihood.NOWHERE
    runs_high: bool = False
    conventional: bool = False


def called(method: str, at: Any, least_at: Any, fit: Any, side: Side) -> Floats:
    """For a `placed` that is a method of the fit, with an argument of its own for the least side.

    Unlike a closure, a `partial` of this can be pickled.
    """
    return getattr(fit, method)(least_at if side is Side.LEAST else at, side)


def widened(bounds: Callable[[Floats], Any], points: Floats, later: Floats) -> tuple[Floats, Floats]:
    """The bounds of S at `points`, taken down to the least value at the `later` ones."""
    least, greatest = bounds(points)
    return (least if later is points else np.minimum(least, bounds(later)[0])), greatest
