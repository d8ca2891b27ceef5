"""How many lifetimes and rows each joint estimator takes, and what to use when it refuses."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, NoReturn

import numpy as np

from bivsurv.data import checks
from bivsurv.data.assumptions import warn_if_one_censors_another, warn_unless_counts
from bivsurv.data.cells import at_times
from bivsurv.data.notices import holding_warnings
from bivsurv.data.samples import Boxes, Lifetimes, lifetimes
from bivsurv.data.ties import to_cells
from bivsurv.errors import DataError, TooLargeError
from bivsurv.solvers.blas import MAX_EQUATIONS
from bivsurv.solvers.candidates import MAX_CANDIDATES, MAX_TILES


class Limit(NamedTuple):
    """The most lifetimes that an estimator takes, and the most distinct rows of two lifetimes and of more."""

    lifetimes: int
    rows_of_two: int
    rows_of_more: int = 0

    def rows(self, ndim: int) -> int:
        return self.rows_of_two if ndim == 2 else self.rows_of_more


ANY = checks.MAX_AXES
LIMITS = {
    "dabrowska": Limit(3, 500_000, 2_000_000),
    "prentice_cai": Limit(2, 200_000),
    "volterra": Limit(2, 200_000),
    "campbell_foldes": Limit(ANY, 10_000_000, 10_000_000),
    "burke": Limit(ANY, 10_000_000, 100_000),
    "lin_ying": Limit(2, 10_000_000),
    "reduced_sample": Limit(ANY, 10_000_000, 10_000_000),
    "tsai_leurgans_crowley": Limit(2, 500_000),
    "korwar_dahiya": Limit(2, 10_000_000),
    "hanley_parnes": Limit(ANY, 10_000_000, 2_000_000),
    "npmle": Limit(ANY, 20_000, 20_000),
    "van_der_laan": Limit(ANY, 20_000, 20_000),
    "interval_npmle": Limit(ANY, 20_000, 20_000),
    "hutson": Limit(2, 3_000),
}
# The most rows before equal ones are merged.
MAX_INPUT_ROWS = 20_000_000
# The most triples of event times that dabrowska takes.
MAX_TRIPLES = 4_000_000_000
# The estimators that a refusal may name, each with its caveat.
_ADVISED = {
    "dabrowska": "",
    "campbell_foldes": "",
    "van_der_laan": "",
    "npmle": " (for discrete times)",
    "hanley_parnes": " (for discrete times)",
}


def _event_times(sample: Lifetimes) -> list[int]:
    """How many distinct event times each axis has."""
    return [int(np.count_nonzero(at_times(np.bincount(low)))) for low in sample.low.T]


def takes(name: str, sample: Lifetimes) -> bool:
    """Whether `name`, one of `_ADVISED`, is sure not to refuse `sample`."""
    limit, rows = LIMITS[name], len(sample.weights)
    if sample.ndim > limit.lifetimes or rows > limit.rows(sample.ndim):
        return False
    if name == "dabrowska":
        return sample.ndim == 2 or math.prod(_event_times(sample)) <= MAX_TRIPLES
    if name == "hanley_parnes":
        cells = to_cells(sample.time)[1]
        return bool((sample.event | (cells == cells.max(axis=1, keepdims=True))).all())
    if name == "npmle":
        # On each axis a maximal intersection ends at an event time or at infinity.
        regions = math.prod(count + 1 for count in _event_times(sample))
        if regions * rows > MAX_TILES or regions * sample.ndim > 2 * MAX_CANDIDATES:
            return False
    return name == "campbell_foldes" or rows <= MAX_EQUATIONS


def _alternatives(refusing: str, sample: Lifetimes) -> str:
    able = [name + note for name, note in _ADVISED.items() if name != refusing and takes(name, sample)]
    return f" These take the data as they are: {', '.join(able)}." if able else ""


@contextmanager
def advising(name: str, sample: Boxes) -> Iterator[None]:
    """Add to a refusal for size, whose own cure is to round, the cures that depend on the data."""
    try:
        yield
    except TooLargeError as error:
        cures = " Or take fewer lifetimes at once." * (sample.ndim > 2)
        if isinstance(sample, Lifetimes):
            cures += _alternatives(name, sample)
        else:
            cures = f" Round left ends down and right ends up, so that each interval keeps its event.{cures}"
        raise TooLargeError(f"{error}{cures}") from None


def admit(name: str, sample: Boxes, weights: Any) -> None:
    """Refuse a sample that estimator `name` cannot take, and warn of one that it should not."""
    limit = LIMITS[name]
    if isinstance(sample, Lifetimes) and sample.ndim > limit.lifetimes:
        raise DataError(
            f"{name} takes at most {limit.lifetimes} lifetimes, and time has {sample.ndim} columns. "
            f"Pass fewer.{_alternatives(name, sample)}"
        )
    with advising(name, sample):
        checks.require_size(
            name, len(sample.weights), limit.rows(sample.ndim), "distinct rows", checks.COARSEN
        )
    warn_unless_counts(weights)
    warn_if_one_censors_another(sample)


def refuse_for(name: str, reason: str, time: Any, event: Any, weights: Any) -> NoReturn:
    """Refuse data that lack what estimator `name` alone needs. Any other fault in them is raised first."""
    with holding_warnings():
        sample = lifetimes(time, event, weights)
    raise DataError(f"{reason}{_alternatives(name, sample)}")


def admitted(name: str, time: Any, event: Any, weights: Any, **how: Any) -> Lifetimes:
    """The checked sample, if estimator `name` can take it."""
    checks.require_rows(name, time, MAX_INPUT_ROWS)
    try:
        sample = lifetimes(time, event, weights, **how)
    except DataError as error:
        if "homogeneous" not in how:
            raise
        reason = str(error)
    else:
        admit(name, sample, weights)
        return sample
    refuse_for(name, reason, time, event, weights)
