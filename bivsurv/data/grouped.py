"""The data of `turnbull_grouped`: periods with deaths, losses and left-censored subjects."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.assumptions import warn_unless_counts
from bivsurv.data.cells import times_before
from bivsurv.data.pairing import shared_index
from bivsurv.data.samples import Sample
from bivsurv.data.ties import to_cells
from bivsurv.data.types import Floats, lazy
from bivsurv.errors import DataError

_COLUMNS = ("deaths", "losses", "left_censored")


@dataclass(frozen=True, eq=False, repr=False)
class GroupedCounts(Sample):
    """`counts` has the rows deaths, losses and left-censored, and a column for each of `times`."""

    times: Floats
    counts: Floats
    labels: tuple[str, ...]

    @lazy
    def weights(self) -> Floats:
        return self.counts.reshape(-1)

    def arguments(self, weights: Floats | None = None) -> dict[str, Any]:
        counts = self.counts if weights is None else np.reshape(weights, self.counts.shape)
        return {"times": self.times, **dict(zip(_COLUMNS, counts, strict=True))}


def grouped_counts(times: Any, deaths: Any, losses: Any, left_censored: Any, weights: Any) -> GroupedCounts:
    """Check a grouped table. Its rows may come in any order, and rows of one time add up."""
    shared_index(times, deaths, losses, left_censored, weights)
    values = checks.as_table("times", times, joint=False)[:, 0]
    checks.require_finite("times", values)
    given = zip(_COLUMNS, (deaths, losses, left_censored), strict=True)
    counts = np.array([checks.as_counts(name, column, "times", len(values)) for name, column in given])
    multiples = checks.as_weights(weights, "times", len(values))
    if multiples is not None:
        values, counts = values[multiples > 0], (counts * multiples)[:, multiples > 0]
    if not counts.any():
        raise DataError("deaths, losses and left_censored are 0 in every row. Give at least one subject.")
    if not warn_unless_counts(multiples):
        warn_unless_counts(counts, "counts of deaths, losses or left_censored")
    distinct, cells = to_cells(values)
    totals = np.array([np.bincount(times_before(cells), row) for row in counts])
    return GroupedCounts(distinct, totals, checks.labels_of(times, 1))
