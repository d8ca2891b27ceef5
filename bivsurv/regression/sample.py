"""The checked data of a regression: as given, and as distinct rows in an order that forgets the input's."""

from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.frames import as_frame
from bivsurv.data.pairing import check_columns, shared_index
from bivsurv.data.samples import Sample
from bivsurv.data.types import Flags, Floats, Ints, ReadOnly
from bivsurv.errors import DataError
from bivsurv.regression.covariates import Terms, is_per_outcome, read_design
from bivsurv.regression.formulas import MAX_CELLS, MAX_TERMS

MAX_ROWS = 10_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionSample(Sample):
    """`y` and `event` have a row an outcome. `designs` is one matrix for all outcomes, or one for each.

    A design has a row a covariate, so that the work on each outcome runs along memory.
    """

    labels: tuple[str, ...]
    weights: Floats
    y: Floats
    event: Flags
    designs: tuple[Floats, ...]
    terms: tuple[Terms, ...]

    def design_of(self, outcome: int) -> int:
        return outcome if len(self.designs) > 1 else 0

    def take(self, rows: Ints, weights: Floats) -> "RegressionSample":
        designs = tuple(design.take(rows, axis=1) for design in self.designs)
        y, event = self.y.take(rows, axis=1), self.event.take(rows, axis=1)
        return replace(self, weights=weights, y=y, event=event, designs=designs)

    def _arrays(self) -> dict[str, Any]:
        matrices = [design.T for design in self.designs]
        return {"y": self.y.T, "event": self.event.T, "X": matrices if len(matrices) > 1 else matrices[0]}


@dataclass(frozen=True, eq=False)
class Rows(ReadOnly):
    """The input's row i is row `place[i]` of `distinct`, which includes rows of weight 0."""

    distinct: RegressionSample
    place: Ints
    index: Any


def _outcomes(y: Any) -> tuple[Floats, tuple[str, ...]]:
    values = checks.as_numbers("y", y)
    values = checks.as_table("y", values, joint=values.ndim > 1 and values.shape[1] != 1)
    labels = checks.labels_of(y, values.shape[1])
    if not np.isfinite(values).all():
        first = np.isfinite(values).all(axis=0).argmin()
        checks.require_finite(f"y (outcome {labels[first]!r})", values[:, first])
    return values, labels


def _places(columns: list[Any]) -> tuple[Ints, Ints]:
    """Each row's rank among the distinct rows, and a row for each rank. Later columns only break ties."""
    order, place = columns[0].argsort(), np.empty(len(columns[0]), dtype=np.intp)
    values = columns[0][order]
    # Whether each row, in `order`, differs from the one before it.
    new = np.append(True, values[1:] != values[:-1])
    for column in columns[1:]:
        if new.all():
            break
        # Sort by the rank so far, and within it by this column.
        rank = np.unique(column[order], return_inverse=True)[1]
        keys = new.cumsum() * len(new) + rank
        within = keys.argsort()
        order, keys = order[within], keys[within]
        new[1:] = keys[1:] != keys[:-1]
    place[order] = new.cumsum() - 1
    return place, order[new]


def _warn_if_crossed(y: Any, event: Any, terms: tuple[Terms, ...]) -> None:
    """The event columns, and a list of designs, are paired with the outcomes by position."""
    if hasattr(y, "columns"):
        check_columns("y", y, "event", event)
        if len(terms) > 1 and all(own.formula or own.by_name for own in terms):
            check_columns("y", y, "X", SimpleNamespace(columns=[" ".join(own.names) for own in terms]))


def read_rows(y: Any, event: Any, X: Any, data: Any, weights: Any, unit: str | None) -> Rows:
    frame = None if data is None else as_frame(data)
    y, event, weights = resolved(frame, unit, y=y, event=event, weights=weights)
    checks.require_rows("buckley_james", y, MAX_ROWS)
    values, labels = _outcomes(y)
    n, k = values.shape
    seen = checks.as_events("event", event, "y", values.shape)
    given = checks.as_weights(weights, "y", n)
    sources = {f"X[{j}]": design for j, design in enumerate(X)} if is_per_outcome(X) else {"X": X}
    if "X" not in sources and len(sources) != k:
        raise DataError(
            f"X is a list of {len(sources)} designs, but y has {k} outcome{'s' * (k > 1)}. "
            "Give one for each outcome, or one matrix or formula (such as 'age + sex') for all."
        )
    terms, matrices = zip(
        *(read_design(design, name, frame, given) for name, design in sources.items()), strict=True
    )
    for name, matrix in zip(sources, matrices, strict=True):
        if len(matrix) != n:
            raise DataError(
                f"{name} has {len(matrix)} rows but y has {n}. Give one row a subject; in a list with a design "
                "for each outcome, each must be a matrix, even of one column."
            )
    columns = [*values.T, *seen.T, *(column for matrix in matrices for column in matrix.T)]
    way_out = "Fit fewer outcomes or covariates at once."
    checks.require_size("buckley_james", n * len(columns), MAX_CELLS, "values", way_out)
    if len(matrices) > 1:
        covariates = sum(matrix.shape[1] for matrix in matrices)
        checks.require_size("buckley_james", covariates, MAX_TERMS, "covariates", way_out)
    index = shared_index(y, event, *sources.values(), weights, frame)
    _warn_if_crossed(y, event, terms)
    place, rows = _places(columns)
    distinct = RegressionSample(
        labels=labels,
        weights=np.bincount(place, given).astype(np.float64, copy=False),
        y=values.T.take(rows, axis=1),
        event=seen.T.take(rows, axis=1),
        designs=tuple(np.ascontiguousarray(matrix.take(rows, axis=0).T) for matrix in matrices),
        terms=terms,
    )
    return Rows(distinct, place, index)
