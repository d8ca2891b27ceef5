"""The data of the parity checks, real and generated, as dicts of an estimator's arrays."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import numpy as np
from hypothesis import strategies as st

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance, check
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.properties import strategies

Compare = Callable[[Run, Data], None]
MAX_ROWS = 30


def pairs(name: str) -> Data:
    table = bs.datasets.load(name)
    weights = table["count"] if "count" in table else np.ones(len(table))
    columns = {
        "time": table.filter(regex="^time_"),
        "event": table.filter(regex="^event_"),
        "weights": weights,
    }
    return {key: np.asarray(column, dtype=float) for key, column in columns.items()}


def real_pairs() -> list[Data]:
    return [pairs(name) for name in ("diabetic", "kidney", "hanley_parnes_table1")]


def diabetic() -> list[Data]:
    """The real pairs that have one censoring time a subject."""
    return [pairs("diabetic")]


def axis_of(data: Data, axis: int) -> Data:
    return {name: column[:, axis] if column.ndim == 2 else column for name, column in data.items()}


def real_lifetimes() -> list[Data]:
    return [axis_of(data, axis) for data, axis in zip(real_pairs(), (0, 1, 0), strict=True)]


def real_entries() -> list[Data]:
    """The diabetic left eyes on the scale of age in months, entering at the age of diagnosis."""
    entry = 12.0 * bs.datasets.load("diabetic")["age"].to_numpy()
    eyes = axis_of(pairs("diabetic"), 0)
    return [eyes | {"time": (entry + eyes["time"]).round(2), "entry": entry}]


def real_intervals() -> list[Data]:
    return [
        {
            "left": arm["left"].to_numpy(float),
            "right": arm["right"].to_numpy(float),
            "weights": np.ones(len(arm)),
        }
        for _, arm in bs.datasets.load("breast_cosmesis").groupby("treatment")
    ]


def as_intervals(data: Data) -> Data:
    right = np.where(data["event"], data["time"], np.inf)
    return {"left": data["time"], "right": right, "weights": data["weights"]}


def present(data: Data) -> Data:
    """Without the rows of weight 0, which the product must ignore and R is not shown."""
    return {name: column[data["weights"] > 0] for name, column in data.items()}


def as_data(samples: Any) -> Any:
    """A strategy of samples, as one of dicts."""
    return samples.map(lambda sample: {**sample.arrays, "weights": sample.counts})


def _heavily_censored(data: Data) -> Data:
    """Three rows in four are censored at their first time."""
    time, event = data["time"].copy(), data["event"].copy()
    lost = np.arange(len(time)) % 4 > 0
    time[lost] = time[lost].min(axis=1, keepdims=True) if time.ndim == 2 else time[lost]
    event[lost] = 0
    return data | {"time": time, "event": event}


def censored(axes: int, max_rows: int = MAX_ROWS, **options: Any) -> Any:
    """Right-censored data with ties and weights, a third of the samples heavily censored."""
    samples = as_data(strategies.right_censored(axes, max_rows=max_rows, **options))
    return st.builds(
        lambda data, pick: _heavily_censored(data) if pick == 2 else data, samples, st.integers(0, 2)
    )


def intervals(weights: strategies.Weights = "any") -> Any:
    """Intervals of one lifetime. npsurv and icenReg need two that differ."""

    def varied(data: Data) -> bool:
        return len(set(zip(present(data)["left"], present(data)["right"], strict=True))) > 1

    return as_data(strategies.intervals(weights=weights, max_rows=MAX_ROWS)).filter(varied)


def against_r(
    title: str,
    *,
    requirements: Sequence[str],
    reference: str,
    real: Callable[[], list[Data]] | None,
    generated: Any,
    tolerance: Tolerance = ROUNDING,
    name: str | None = None,
    examples: int = 15,
) -> Callable[[Compare], Compare]:
    """Register a comparison twice: on real data sets, and on what a hypothesis strategy generates."""

    def register(compare: Compare) -> Compare:
        @wraps(getattr(compare, "func", compare))
        def on_real(run: Run) -> None:
            for data in real() if real else []:
                compare(run, data)

        @wraps(on_real)
        def on_generated(run: Run) -> None:
            run.for_all(generated, lambda data: compare(run, data), examples, 20 * examples)

        for source, kind, body in ((real, "real", on_real), (generated, "generated", on_generated)):
            if source is not None:
                check(
                    f"{title}, on {kind} data",
                    requirements=requirements,
                    kind="R",
                    reference=reference,
                    tolerance=tolerance,
                    name=f"{name or body.__name__}_{kind}",
                )(body)
        return compare

    return register
