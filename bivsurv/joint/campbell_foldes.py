"""Campbell and Földes's path-dependent estimators."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.life_table import table_of
from bivsurv.data.notices import warn
from bivsurv.data.samples import Lifetimes
from bivsurv.data.types import Floats, Ints
from bivsurv.errors import AssumptionWarning
from bivsurv.joint.influence import add_kaplan_meier_factor, terms_of
from bivsurv.joint.limits import admitted
from bivsurv.joint.path_product import FORMS, PathProduct, checked_path
from bivsurv.results.surface import TAILS, Surface


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CampbellFoldesSurface(Surface):
    sample: Lifetimes
    _product: PathProduct

    _formula = "influence"

    def _evaluate(self, cells: Ints) -> Floats:
        return self._product(cells)

    def _log_gradients(self, cells: Ints, scale: Floats) -> Floats:
        terms, out = terms_of(cells, scale), np.zeros((len(cells), len(self.sample.weights)))
        path, hazard = self._product.path, self._product.hazard
        for step, axis in enumerate(path):
            add_kaplan_meier_factor(self.sample, axis, terms, out, given=path[:step], hazard=hazard)
        return out


def campbell_foldes(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    path: Any = None,
    form: str = "product",
    tail: str = "carry",
    data: Any = None,
    unit: str | None = None,
) -> Surface:
    """The joint survival function as P(T1 > s) times P(T2 > t | T1 > s), each a Kaplan-Meier estimate.

    These are equations (4.1.8) and (4.1.10) of Anthonio (1988), and in the hazard form (4.2.19) and
    (4.2.21). Choose it for very large samples, for many lifetimes, or for a result that is easy to check by
    hand. It is consistent if the censoring times are independent of the lifetimes. It depends on the path,
    and need not be monotone: see `Surface.diagnostics`.

    Parameters
    ----------
    time, event : array_like, shape (n, k)
        A row a subject and a column a lifetime. `event` is 1 or True where the event was seen.
    weights : array_like, shape (n,), optional
        How many subjects each row stands for.
    path : sequence of int or str, optional
        The order in which the axes are taken; by default (0, 1, ...).
    form : {"product", "hazard"}
        "hazard" is exp(-sum of events / those strictly beyond). It is consistent only for continuous times,
        and warns if events are tied.
    tail : {"carry", "zero", "nan"}
        Past the data: an empty factor is 1; or 0 wherever nobody is seen strictly beyond the point; or NaN
        wherever nobody is seen at or beyond it, unless the estimate is 0.
    data : DataFrame or dict of columns, optional
        A pandas, polars or Arrow table. Any array may then be given as a column's name, or as a list with a
        name for each lifetime. The names of the times become the `labels`.
    unit : str, optional
        What times that are durations are converted to, such as "days": as for `kaplan_meier`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.campbell_foldes([[1, 3], [2, 2], [3, 1], [4, 4]], [[0, 0], [1, 1], [1, 0], [0, 1]])
    >>> fit.sf(1.5, 3.5)
    0.5
    """
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    checks.choose("form", form, FORMS)
    checks.choose("tail", tail, TAILS)
    sample = admitted("campbell_foldes", time, event, weights)
    order = checked_path(path, sample)
    if form == "hazard" and any(table_of(sample, axis).events.max() > 1 for axis in order):
        warn(
            'The hazard form is consistent only for continuous times, and some events are tied. Use form="product".',
            AssumptionWarning,
        )
    return CampbellFoldesSurface(
        _function=campbell_foldes,
        sample=sample,
        options={"path": order, "form": form, "tail": tail},
        times=sample.times,
        _product=PathProduct(sample, order, hazard=form == "hazard"),
    )
