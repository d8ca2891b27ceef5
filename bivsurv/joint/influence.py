"""What the influence functions of Campbell-Földes and Dabrowska share.

Both estimates are products, so the derivative of log S in a subject's weight is a sum over their factors.
"""

from typing import NamedTuple

import numpy as np

from bivsurv._kernels import campbell_foldes_influence
from bivsurv.data.cells import cell_count
from bivsurv.data.samples import Lifetimes
from bivsurv.data.types import Floats, Ints


class Terms(NamedTuple):
    """Row `target` of the result gains `coefficient` times the derivatives of log S at `cells`."""

    cells: Ints
    coefficient: Floats
    target: Ints


def terms_of(cells: Ints, scale: Floats) -> Terms:
    """The terms that count, in one list. `cells` has shape (sums, terms, k), and `scale` (sums, terms)."""
    kept = (scale != 0).reshape(-1)
    target = np.repeat(np.arange(len(scale), dtype=np.int32), scale.shape[1])
    points = cells.reshape(len(kept), cells.shape[2])
    return Terms(points.compress(kept, axis=0), scale.reshape(-1)[kept], target[kept])


def add_kaplan_meier_factor(
    sample: Lifetimes, axis: int, terms: Terms, out: Floats, given: tuple[int, ...] = (), hazard: bool = False
) -> None:
    """Add the derivatives of the log curve of `axis`, among the subjects beyond the point on the axes `given`."""
    others = np.array(given, dtype=int)
    conditions = terms.cells.take(others, axis=1)
    order = np.lexsort((terms.target, *conditions.T))
    campbell_foldes_influence.add(
        low=sample.low[:, axis].copy(),
        weight=sample.weights,
        others=sample.cell.take(others, axis=1),
        cells=cell_count(sample.times[axis]),
        hazard=hazard,
        query_cell=terms.cells[:, axis].take(order),
        conditions=conditions.take(order, axis=0),
        coefficient=terms.coefficient[order],
        target=terms.target[order],
        out=out,
    )
