"""The Volterra estimator."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from bivsurv._kernels import volterra as kernel
from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.limits import admitted
from bivsurv.joint.sweep import SweptSurface
from bivsurv.results.surface import TAILS, Surface


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VolterraSurface(SweptSurface):
    def _evaluate(self, cells: Ints) -> Floats:
        first, second = self._margins
        rule = partial(kernel.evaluate, first.table.survival, second.table.survival[second.has_event])
        inner, survival = self._sweep(rule, cells)
        # Elsewhere one margin is still 1, and the estimate is the other.
        values = self._product_of_margins(cells)
        values[inner] = survival
        return values


def volterra(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    tail: str = "carry",
    data: Any = None,
    unit: str | None = None,
) -> Surface:
    """The solution of S(s, t) = S1(s) + S2(t) - 1 + the sum of S(u-, v-) times the double-failure hazard.

    The margins are Kaplan-Meier's. It assumes what `dabrowska` does and takes the same arguments for two
    lifetimes, but is less precise under heavy censoring, and can leave [0, 1] in the tail.

    Parameters
    ----------
    time, event, weights, tail, data, unit
        As for `campbell_foldes`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> round(bs.volterra([[1, 2], [2, 1], [3, 3]], [[1, 1], [1, 1], [1, 1]]).sf(1, 1), 4)
    0.3333
    """
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    checks.choose("tail", tail, TAILS)
    sample = admitted("volterra", time, event, weights)
    return VolterraSurface(_function=volterra, sample=sample, options={"tail": tail}, times=sample.times)
