"""A model's lifetimes as an observer would see them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bivsurv.data.types import Flags, Floats, ReadOnly, lazy
from bivsurv.errors import DataError
from bivsurv.simulate._censoring import RightCensoring, Visits, require_model
from bivsurv.simulate._models import Cherian, Model
from bivsurv.simulate._parameters import generator

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulatedSample(ReadOnly):
    """What `draw` returns. Every array is read-only, with a row a subject and a column a lifetime.

    Attributes
    ----------
    time, event, limits : ndarray
        The arguments of the estimators for right-censored data. Data from `Visits` have none.
    left, right : ndarray
        The same data as intervals (left, right], for `interval_npmle` and `turnbull`.
    lifetimes : ndarray
        The true lifetimes, which the censoring hides.
    model, censoring
        What it was drawn from. `model.sf` is the truth that an estimate aims at.
    """

    model: Model
    censoring: RightCensoring | Visits | None
    lifetimes: Floats
    left: Floats
    right: Floats
    _limits: Floats | None

    @property
    def limits(self) -> Floats:
        """When follow-up ended or would have ended; infinite without censoring."""
        if self._limits is None:
            raise DataError("Data from visits have no time, event or limits. Use left and right.")
        return self._limits

    @lazy
    def time(self) -> Floats:
        """The earlier of the lifetime and its limit."""
        return np.minimum(self.lifetimes, self.limits)

    @lazy
    def event(self) -> Flags:
        """True where the lifetime was seen."""
        return self.lifetimes <= self.limits

    def to_frame(self, *, limits: bool = False, lifetimes: bool = False) -> "pd.DataFrame":
        """A row a subject: time_1, event_1, time_2, ..., or for visits left_1, right_1, left_2, ...

        `limits` adds the columns limit_1, ..., and `lifetimes` adds lifetime_1, ...
        """
        import pandas as pd

        if self._limits is None:
            arrays: dict[str, Any] = {"left": self.left, "right": self.right}
        else:
            arrays = {"time": self.time, "event": self.event.astype(int)}
        if limits:
            arrays["limit"] = self.limits
        if lifetimes:
            arrays["lifetime"] = self.lifetimes
        axes = range(self.model.ndim)
        return pd.DataFrame({f"{name}_{i + 1}": array[:, i] for i in axes for name, array in arrays.items()})

    def __repr__(self) -> str:
        shares = ", ".join(f"{share:.0%}" for share in np.isinf(self.right).mean(axis=0))
        return (
            f"{len(self.lifetimes)} subjects from {self.model}\n"
            f"censoring: {self.censoring}\nright-censored on each axis: {shares}"
        )


def draw(
    n: int, model: Model | None = None, censoring: RightCensoring | Visits | None = None, *, rng: Any = None
) -> SimulatedSample:
    """Draw `n` subjects from a model, and censor them.

    Parameters
    ----------
    n : int
        The number of subjects.
    model : Cherian or Clayton, optional
        By default ``Cherian()``, the thesis's model.
    censoring : CommonCensoring, IndependentCensoring, DependentCensoring or Visits, optional
        By default none. The thesis's three are ``THESIS_SCHEMES[10]``, ``[40]`` and ``[50]``.
    rng : int or numpy.random.Generator, optional
        The only source of randomness. A seed gives the same lifetimes whatever the censoring.

    Returns
    -------
    SimulatedSample

    Examples
    --------
    >>> import bivsurv as bs
    >>> data = bs.simulate.draw(200, censoring=bs.simulate.THESIS_SCHEMES[40], rng=1)
    >>> list(data.to_frame())
    ['time_1', 'event_1', 'time_2', 'event_2']
    """
    model = Cherian() if model is None else model
    require_model(model)
    if not isinstance(censoring, RightCensoring | Visits | None):
        raise DataError(
            "censoring must be one such as CommonCensoring(), IndependentCensoring(), "
            f"DependentCensoring(model), Visits() or THESIS_SCHEMES[40], not {censoring!r}."
        )
    random = generator(rng)
    lifetimes, limits = model.rvs(n, rng=random), None
    if isinstance(censoring, Visits):
        left, right = censoring.draw_intervals(lifetimes, random)
    else:
        rows, ndim = lifetimes.shape
        limits = (
            np.full((rows, ndim), np.inf) if censoring is None else censoring.draw_limits(rows, ndim, random)
        )
        left, right = np.minimum(lifetimes, limits), np.where(lifetimes <= limits, lifetimes, np.inf)
    return SimulatedSample(
        model=model, censoring=censoring, lifetimes=lifetimes, left=left, right=right, _limits=limits
    )
