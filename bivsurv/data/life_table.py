"""One right-censored lifetime as counts at its distinct times."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv._kernels import kaplan_meier, ties
from bivsurv.data.cells import at_times, cell_count
from bivsurv.data.samples import Lifetimes, Sample
from bivsurv.data.sums import exact_parts, suffix_sums
from bivsurv.data.ties import TOLERANCE, times_passed, trimmed
from bivsurv.data.types import Flags, Floats, Ints, lazy


@dataclass(frozen=True, eq=False, repr=False)
class LifeTable(Sample):
    """At each time: the weight that fails, that is censored, and that is under observation just after it."""

    times: Floats
    events: Floats
    censored: Floats
    beyond: Floats
    labels: tuple[str, ...] = ("time",)

    @lazy
    def at_risk(self) -> Floats:
        return self.beyond + self.censored + self.events

    @lazy
    def survival(self) -> Floats:
        """The Kaplan-Meier estimate at each time."""
        out = np.empty(len(self.times))
        kaplan_meier.survival(self.events, self.censored, self.beyond, out)
        return out

    @lazy
    def greenwood(self) -> Floats:
        """Each time's term of the variance of log S; 0 where nobody survives it."""
        survivors = self.beyond + self.censored
        return np.divide(
            self.events, self.at_risk * survivors, out=np.zeros(len(survivors)), where=survivors > 0
        )

    def reversed(self) -> "LifeTable":
        """The table of the censoring times. Events come first at a tie, so they are not at risk of it."""
        return LifeTable(self.times, self.censored, np.zeros(len(self.times)), self.beyond, self.labels)

    def after(self, time: float) -> "LifeTable":
        """The rows of later times. Their counts are the same among those who outlive that one."""
        rows = slice(int(times_passed(self.times, np.array(time))), None)
        return LifeTable(
            self.times[rows], self.events[rows], self.censored[rows], self.beyond[rows], self.labels
        )

    @lazy
    def _rows(self) -> Ints:
        """The counts that are not 0, by their place in a table with the columns events and censored."""
        return np.flatnonzero(np.column_stack((self.events, self.censored)))

    @lazy
    def weights(self) -> Floats:
        return np.column_stack((self.events, self.censored)).reshape(-1)[self._rows]

    def _arrays(self) -> dict[str, Any]:
        row, column = np.divmod(self._rows, 2)
        return {"time": self.times[row], "event": column == 0}


def _table(times: Floats, events: Floats, censored: Floats, labels: tuple[str, ...]) -> LifeTable:
    beyond = np.empty(len(times))
    kaplan_meier.remaining(events, censored, beyond)
    return LifeTable(times, events, censored, beyond, labels)


def table_of_values(time: Floats, event: Flags, labels: tuple[str, ...]) -> LifeTable:
    """For unit weights: sorting the values themselves is several times faster than ranking them."""
    runs = np.empty(len(time))
    n_events = ties.split(np.ascontiguousarray(time), np.ascontiguousarray(event).view(np.uint8), runs)
    runs[:n_events].sort()
    runs[n_events:].sort()
    times, events, censored = np.empty(len(time)), np.empty(len(time)), np.empty(len(time))
    count = ties.tabulate(runs, n_events, TOLERANCE, times, events, censored)
    return _table(trimmed(times, count), trimmed(events, count), trimmed(censored, count), labels)


def table_of_cells(
    times: Floats, low: Ints, weights: Floats, labels: tuple[str, ...] = ("time",)
) -> LifeTable:
    counts = np.zeros((2, len(times)))
    kaplan_meier.tally(low.astype(np.int32, copy=False), weights, counts)
    return _table(times, counts[0], counts[1], labels)


def table_of(sample: Lifetimes, axis: int = 0) -> LifeTable:
    """The life table of one axis. With delayed entry it also has a row at each time of entry."""
    table = table_of_cells(sample.times[axis], sample.low[:, axis], sample.weights, (sample.labels[axis],))
    if sample.entry is None:
        return table
    size = cell_count(table.times)
    exits, entries = sample.cell[:, axis], sample.entry[:, axis]
    beyond = np.zeros(len(table.times))
    for part in exact_parts(sample.weights):
        leaving_after = suffix_sums(np.bincount(exits, part, size))[1:]
        entering_from = suffix_sums(np.bincount(entries, part, size))[:-1]
        beyond += at_times(leaving_after) - at_times(entering_from)
    return LifeTable(table.times, table.events, table.censored, beyond, table.labels)
