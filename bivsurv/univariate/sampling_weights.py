"""Right-censored times with sampling weights, and the infinitesimal jackknife of their product-limit estimate.

The variance is the sum over subjects of (weight times the derivative in that weight) squared. With h = d / (n (n - d))
at each time, the derivative of log S(t) is the sum of h over the times up to t at which the subject is at risk, less
1 / (n - d) at its own event.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.life_table import LifeTable, table_of
from bivsurv.data.notices import refitting
from bivsurv.data.pairing import shared_index
from bivsurv.data.samples import Sample, checked_times, lifetimes
from bivsurv.data.sums import suffix_sums
from bivsurv.data.ties import times_passed
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.errors import DataError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WeightedTimes(Sample):
    """Distinct rows. `weights` counts each row's subjects, and `sampling` is the weight of each of them."""

    labels: tuple[str, ...]
    weights: Floats
    time: Floats
    event: Flags
    entry: Floats | None
    sampling: Floats

    def _arrays(self) -> dict[str, Any]:
        entry = {} if self.entry is None else {"entry": self.entry}
        return {"time": self.time, "event": self.event, **entry, "sampling_weights": self.sampling}


def weighted_times(
    time: Any, event: Any, weights: Any, entry: Any, sampling: Any
) -> tuple[WeightedTimes, LifeTable]:
    """The checked sample, and its life table of weighted counts."""
    shared_index(time, event, weights, entry, sampling)
    values, seen, labels = checked_times(time, event, joint=False)
    each = checks.as_counts("sampling_weights", sampling, "time", len(values))
    counts = checks.as_weights(weights, "time", len(values))
    counts = np.ones(len(values)) if counts is None else counts
    kept = counts * each > 0
    if not kept.any():
        raise DataError("sampling_weights is 0 for every subject, which leaves no data.")
    with refitting():  # These products need not be counts.
        table = table_of(lifetimes(time, event, counts * each, joint=False, entry=entry))
    entered = np.broadcast_to(checks.as_numbers("entry", 0 if entry is None else entry).ravel(), len(values))
    rows, place = np.unique(np.column_stack((values, seen, entered, each))[kept], axis=0, return_inverse=True)
    sample = WeightedTimes(
        labels=labels,
        weights=np.bincount(place.reshape(-1), counts[kept]),
        time=rows[:, 0],
        event=rows[:, 1] == 1,
        entry=None if entry is None else rows[:, 2],
        sampling=rows[:, 3],
    )
    return sample, table


class Jackknife:
    """A subject is at risk on rows `first` to `stop` - 1 of the table, and if `fails`, fails on the last."""

    def __init__(self, sample: WeightedTimes, risk: LifeTable, reverse: bool) -> None:
        self.risk, self.squares = risk, sample.weights * sample.sampling**2
        # In reverse, a subject who dies is not at risk of being censored at that time.
        self.stop = np.maximum(times_passed(risk.times, sample.time) - (sample.event & reverse), 0)
        self.first: Ints = 0 * self.stop if sample.entry is None else times_passed(risk.times, sample.entry)
        self.fails = sample.event != reverse
        survivors = risk.beyond + risk.censored
        self.jump = np.divide(1, survivors, out=np.zeros(len(survivors)), where=survivors > 0)

    def slopes(self, onward: Floats) -> Floats:
        """Each row's term of the sum of `onward` times the logarithm of each time's factor."""
        sums, jumps = np.append(0, (onward * self.risk.greenwood).cumsum()), np.append(0, onward * self.jump)
        return np.sqrt(self.squares) * (sums[self.stop] - sums[self.first] - self.fails * jumps[self.stop])

    def log_variances(self) -> Floats:
        """The variance of log S at every time, in one pass: the subjects who have left, and those still at risk."""
        size = len(self.jump) + 1
        sums = np.append(0, self.risk.greenwood.cumsum())
        left = np.bincount(self.stop, self.slopes(np.ones(size - 1)) ** 2, size).cumsum()
        count, linear, square = (
            suffix_sums(np.bincount(self.stop, terms, size) - np.bincount(self.first, terms, size))[1:]
            for terms in (self.squares * sums[self.first] ** power for power in range(3))
        )
        variances = left + np.maximum(count * sums**2 - 2 * linear * sums + square, 0)
        # Before the first event, later entrants' terms cancel only to rounding, whose root would be 1e-8.
        return np.where(sums > 0, variances, 0.0)[1:]
