"""Prentice and Cai's estimator."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bivsurv._kernels import prentice_cai as kernel
from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.life_table import LifeTable
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.limits import admitted
from bivsurv.joint.sweep import SweptSurface
from bivsurv.results.surface import TAILS, Surface


def _odds(table: LifeTable) -> Floats:
    """The odds of failing at each time; 0 where nobody survives it, as the estimate is then 0 anyway."""
    survivors = table.beyond + table.censored
    return np.divide(table.events, survivors, out=np.zeros(len(survivors)), where=survivors > 0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PrenticeCaiSurface(SweptSurface):
    def _evaluate(self, cells: Ints) -> Floats:
        first, second = self._margins
        rule = partial(kernel.evaluate, _odds(first.table), _odds(second.table)[second.has_event])
        inner, ratio = self._sweep(rule, cells)
        values = self._product_of_margins(cells)
        values[inner] *= ratio
        return values


def prentice_cai(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    tail: str = "carry",
    data: Any = None,
    unit: str | None = None,
) -> Surface:
    """Prentice and Cai's estimate: the Kaplan-Meier margins times the solution of a Volterra equation.

    The equation is driven by the covariance of the two marginal martingales in each joint risk set. It
    assumes what `dabrowska` does, takes the same arguments for two lifetimes, and is usually very close to it.

    Parameters
    ----------
    time, event, weights, tail, data, unit
        As for `campbell_foldes`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> round(bs.prentice_cai([[1, 2], [2, 1], [3, 3]], [[1, 1], [1, 1], [1, 1]]).sf(1, 1), 4)
    0.3333
    """
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    checks.choose("tail", tail, TAILS)
    sample = admitted("prentice_cai", time, event, weights)
    return PrenticeCaiSurface(
        _function=prentice_cai, sample=sample, options={"tail": tail}, times=sample.times
    )
