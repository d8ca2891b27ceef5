"""Campbell-Földes and Burke at sizes where a tree of series takes the place of plain products."""

from itertools import product
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.properties._shared import agreement

ROWS = 20_000


def _sample() -> tuple[Any, Any, Any]:
    """Whole times from 1 up, a third of them tied, with fractional weights."""
    rng = np.random.default_rng(0)
    time = 1 + rng.integers(ROWS, size=(ROWS, 2)) + rng.integers(ROWS // 2, size=(ROWS, 1))
    return time, rng.random((ROWS, 2)) < 0.7, rng.uniform(0.1, 3, ROWS)


def _along_path(time: Any, event: Any, weights: Any, point: Any, form: str, reverse: bool) -> float:
    """The definition, from a table of counts: the reference's loops would take too long here."""
    value = 1.0
    for column, seen, last in zip(time.T, event.T, point, strict=True):
        events, censored = (np.bincount(column, weights * flag, time.max() + 2) for flag in (seen, ~seen))
        beyond = np.append((events + censored)[:0:-1].cumsum()[::-1], 0)
        counted = censored if reverse else events
        used = (counted > 0) & (np.arange(len(counted)) <= last)
        survivors = (beyond if reverse else beyond + censored)[used]
        with np.errstate(divide="ignore"):
            hazard = np.exp(-(counted[used] / beyond[used]).sum())
        value *= hazard if form == "hazard" else np.prod(survivors / (survivors + counted[used]))
        weights = weights * (column > last)
    return value


@agreement("campbell_foldes and burke at 20,000 scattered points", "CF-1 CF-2 BU-1")
def large(run: Run) -> None:
    time, event, weights = _sample()
    # The series is hardest pressed where few subjects are left.
    latest = np.argsort(time.sum(axis=1))[-10:]
    for form, reverse in product(("product", "hazard"), (False, True)):
        rows = np.append(np.arange(run.size(30, 300)), latest)
        if reverse:
            rows = rows[event[rows].all(axis=1)]
            table = (
                bs.burke(time, event, weights=weights, form=form).masses().set_index(["T1_right", "T2_right"])
            )
            same = [(time == time[row]).all(axis=1) & event.all(axis=1) for row in rows]
            ours = np.array(same) @ weights / weights.sum() / table["mass"].loc[list(map(tuple, time[rows]))]
        else:
            # Scaled down, the weights do not look like tied events to the hazard form; the estimate is the same.
            ours = bs.campbell_foldes(time, event, weights=weights / 100, form=form).sf(*time.T)[rows]
        expected = [_along_path(time, event, weights, time[row] - reverse, form, reverse) for row in rows]
        run.close(np.asarray(ours), expected, f"{form}, {'censoring' if reverse else 'lifetimes'}")
