"""The inputs of the vectors. Small, so that a failure can be followed by hand."""

from typing import Any

import numpy as np

Data = dict[str, Any]
INF = np.inf


def _lifetimes(time: Any, event: Any, **more: Any) -> Data:
    return {"time": time, "event": event, **more}


def _rows(*rows: tuple[float, ...], **more: Any) -> Data:
    """Each row holds its times and then its event flags."""
    time, event = np.split(np.array(rows, dtype=float), 2, axis=1)
    return _lifetimes(time, event, **more)


def _intervals(left: Any, right: Any, **more: Any) -> Data:
    return {"left": left, "right": right, **more}


def _scaled(data: Data, factor: float, shift: float = 0) -> Data:
    return {
        name: np.array(value) * factor + shift if name in ("time", "limits", "left", "right") else value
        for name, value in data.items()
    }


def _edges(base: Data) -> dict[str, Data]:
    """The same table with ties and weights, in other units, and below zero."""
    rows = len(next(iter(base.values())))
    return {
        "ties": base,
        "weights": base | {"weights": [(2, 1, 0.5, 3, 0, 1.25)[row % 6] for row in range(rows)]},
        "tiny_unit": _scaled(base, 1e-9),
        "huge_unit": _scaled(base, 1e9),
        "negative_times": _scaled(base, 1, -4),
    }


def _followed(seed: int, rows: int, axes: int, common: bool, steps: float) -> Data:
    """Dependent lifetimes on a lattice, with each subject's censoring limits."""
    rng = np.random.default_rng(seed)
    true = np.ceil(steps * (rng.exponential(size=(rows, 1)) + rng.exponential(size=(rows, axes))))
    limits = np.ceil(steps * rng.uniform(0.5, 5, size=(rows, 1 if common else axes))) * np.ones(axes)
    return _lifetimes(np.minimum(true, limits), 1 * (true <= limits), limits=limits)


ONE_LIFETIME = {
    **_edges(_lifetimes([6, 1, 9, 1, 6, 8, 6, 3, 9, 12], [1, 1, 0, 0, 1, 0, 0, 1, 1, 0])),
    "one_row": _lifetimes([5], [1]),
    "all_censored": _lifetimes([1, 2, 3], [0, 0, 0]),
    "all_tied": _lifetimes([2, 2, 2, 2], [1, 0, 1, 1]),
    "no_censoring": _lifetimes([4, 2, 1, 3, 6, 5], [1] * 6),
    "ends_at_half": _lifetimes([3, 5, 6, 8, 9, 11, 14, 20], [1, 1, 1, 1, 0, 0, 0, 0]),
    "computed_times": _lifetimes([0.1 + 0.2, 0.3, 0.1, 0.5], [1, 0, 1, 1]),
    "delayed_entry": _lifetimes([4, 5, 4, 7, 9], [1, 1, 0, 1, 1], entry=[0, 0, 2, 2, 4]),
}

INTERVALS = {
    **_edges(_intervals([0, 2, 3, -INF, 4, 4, 1, 6, 5, 7], [3, 2, 5, 2, INF, 4, 6, 8, INF, 7])),
    "one_row": _intervals([1], [2]),
    "all_censored": _intervals([1, 2, 3], [INF] * 3),
    "touching_ends": _intervals([0, 1, 2], [1, 2, 3]),
    "exact_on_a_right_end": _intervals([3, 4, 2], [3, 4, 4], weights=[1, 3, 4]),
    "right_censored": _intervals([2, 4, 6, 8, 10], [2, 4, INF, 8, INF]),
    "all_overlap": _intervals([10, 11, 13, 12], [30, 31, INF, INF]),
    "unbounded": _intervals([-INF, -3, 0, 4], [-2, -3, 1, INF]),
    "current_status": _intervals([-INF, 2, -INF, 4, -INF, 6, -INF], [1, INF, 3, INF, 5, INF, 7]),
    "truncated": _intervals(
        [4, 5, 4, 7, 9], [4, 5, INF, 7, 9], truncation=[[0, INF], [0, INF], [2, INF], [2, INF], [4, INF]]
    ),
}

# Each input with the ends that it is read with. Lists of words are options, with a member for each row or axis.
ENDS: dict[str, tuple[Data, Data]] = {
    "open_right": (INTERVALS["ties"], {"closed": "left"}),
    "open_both": (INTERVALS["ties"], {"closed": "neither"}),
    "below_a_limit": (
        _intervals([*[-INF] * 5, 4, 4, 2, 8, 6], [1, 1, 4, 4, 4, 4, 4, 2, 8, 6]),
        {"closed": "neither"},
    ),
    "ends_by_row": (
        _intervals([0, 1, 1, 2, 2], [1, 2, 2, 3, 2]),
        {"closed": ["right", "left", "neither", "both", "neither"]},
    ),
    "closed_windows": (
        _intervals([1, 2, 3], [1, 2, 3], truncation=[[0, 2], [1, 3], [2, 4]]),
        {"truncation_closed": "both"},
    ),
}


def _counts(deaths: Any, losses: Any, left_censored: Any) -> Data:
    times = np.arange(1, len(deaths) + 1)
    return {"times": times, "deaths": deaths, "losses": losses, "left_censored": left_censored}


GROUPED = {
    "table_3": _counts([12, 6, 2, 3], [3, 2, 0, 3], [2, 4, 2, 5]),
    "no_left_censoring": _counts([3, 2, 1], [1, 2, 2], [0, 0, 0]),
    "no_losses": _counts([3, 2, 1], [0, 0, 0], [1, 2, 1]),
    "period_without_deaths": _counts([2, 0, 1], [5, 1, 2], [0, 6, 0]),
    "one_period": _counts([2], [3], [1]),
}


def several_lifetimes(common: bool) -> dict[str, Data]:
    """Right-censored vectors, with `limits`. If `common`, a subject has one censoring time."""
    cases = {
        **_edges(_followed(1, 14, 2, common, 2)),
        "few_ties": _followed(2, 16, 2, common, 100),
        "three_axes": _followed(3, 12, 3, common, 1),
        "one_row": _rows((1, 2, 1, 1)),
        "all_censored": _rows((1, 1, 0, 0), (2, 2, 0, 0), (3, 3, 0, 0)),
        "all_tied": _rows((2, 2, 1, 1), (2, 2, 1, 0), (2, 2, 0, 1), (2, 2, 0, 0)),
        "no_censoring": _rows((1, 3, 1, 1), (2, 1, 1, 1), (3, 4, 1, 1), (4, 2, 1, 1)),
        "computed_times": _rows((0.1 + 0.2, 0.1, 1, 1), (0.3, 0.3, 0, 0), (0.5, 0.4, 1, 1), (0.1, 0.5, 1, 0)),
    }
    if not common:
        cases |= {
            "thesis_figure": _rows((1, 3, 0, 0), (2, 2, 1, 1), (3, 1, 1, 0), (4, 4, 0, 1)),
            "masses_exceed_one": _rows((1, 3, 1, 1), (2, 2, 0, 0), (3, 1, 1, 1)),
            "many_maximisers": _rows((1, 0, 1, 0), (2, 0, 1, 0), (0, 1, 0, 1), (0, 2, 0, 1)),
        }
    return {name: {**data, "limits": data.get("limits", data["time"])} for name, data in cases.items()}


def rectangles() -> dict[str, Data]:
    """Visits two steps apart, staggered between subjects."""

    def visited(data: Data) -> Data:
        offset = np.arange(len(data["time"]))[:, None] % 2
        left = 2 * np.ceil((data["time"] - offset) / 2) + offset - 2
        return _intervals(left, np.where(data["event"], left + 2, INF))

    return {
        **_edges(visited(_followed(4, 14, 2, False, 2))),
        "three_axes": visited(_followed(5, 10, 3, False, 2)),
        "one_row": _intervals([[0, 1]], [[2, 3]]),
        "touching_ends": _intervals([[0, 0], [1, 1], [2, 0]], [[1, 1], [2, 2], [3, 1]]),
        "points_and_lines": _intervals(
            [[1, 1], [1, -INF], [0, 2], [2, 2]], [[1, 1], [1, 3], [INF, 2], [3, 4]]
        ),
    }


def spoiled(data: Data) -> dict[str, Data]:
    """Inputs that must be refused."""

    def with_first(name: str, value: float) -> Data:
        column = np.array(data[name], dtype=float)
        column.flat[0] = value
        return data | {name: column}

    first, last = next(iter(data)), list(data)[-1]
    faults = {
        "no_rows": {name: [] for name in data},
        "unequal_lengths": data | {last: data[last][1:]},
        "negative_weight": data | {"weights": [-1] + [1] * (len(data[first]) - 1)},
    }
    if "event" in data:
        return faults | {"missing_time": with_first(first, np.nan), "event_coded_2": with_first("event", 2)}
    if "left" in data:
        return faults | {
            "left_after_right": with_first("left", 1e6) | {"right": with_first("right", 1)["right"]}
        }
    return faults | {"negative_count": with_first("deaths", -1)}


def regressions() -> dict[str, Data]:
    rng = np.random.default_rng(6)
    covariates = np.column_stack([rng.integers(2, size=24), rng.normal(size=24).round(1)])
    true = (1 + covariates @ [[1, -0.5], [0.5, 1]] + rng.normal(size=(24, 2))).round(2)
    limit = rng.uniform(1, 5, size=(24, 2)).round(2)
    y, event = np.minimum(true, limit), 1 * (true <= limit)
    one = {"y": y[:, 0], "event": event[:, 0], "X": covariates}
    return {
        "one_outcome": one,
        "weights": one | {"weights": np.arange(24) % 3},
        "no_censoring": {"y": true, "event": np.ones_like(event), "X": covariates},
        "two_outcomes": {"y": y, "event": event, "X": covariates},
    }


def coupled_regressions() -> dict[str, Data]:
    """Correlated outcomes with covariates of their own: `X` has a matrix for each outcome."""
    rng = np.random.default_rng(2)  # at which every recipe is identified
    covariates = np.stack([rng.integers(2, size=(3, 24)), rng.uniform(-1, 1, (3, 24)).round(1)], axis=2)
    true = ((covariates @ [1, -0.5]).T + rng.normal(size=(24, 1)) + 0.6 * rng.normal(size=(24, 3))).round(1)
    limit = rng.uniform(0.5, 5, size=(24, 3)).round(1)
    y, event = np.minimum(true, limit), 1 * (true <= limit)
    # An event and a censored value whose residuals tie at every step.
    y[1], covariates[:, 1], event[0], event[1] = y[0], covariates[:, 0], 1, [0, 1, 0]
    two = {"y": y[:, :2], "event": event[:, :2], "X": covariates[:2]}
    return {
        "own_covariates": two,
        "own_covariates_and_weights": two | {"weights": (1 + np.arange(24)) % 4},
        "three_outcomes": {"y": y, "event": event, "X": covariates},
    }


def resamples(rows: int) -> Any:
    """Four resamples: how often each drew each row."""
    return np.random.default_rng(0).multinomial(rows, np.full(rows, 1 / rows), size=4)


def _visited(seed: int, rows: int, visits: int) -> Data:
    """Each subject has its own times of visits."""
    rng = np.random.default_rng(seed)
    true, seen = rng.gamma(3, 2, (rows, 1)), rng.uniform(0.5, 12, (rows, visits)).round(1)
    return _intervals(
        np.where(seen < true, seen, 0).max(axis=1), np.where(seen < true, INF, seen).min(axis=1)
    )


def visits() -> dict[str, Data]:
    """Intervals that call for each of the rules by which Turnbull's default limits are chosen."""
    scattered = _visited(2, 14, 3)
    left, right = [0, 0, 2, 2, 4, 4, 6, 6, 8, 3, 5], [2, 4, 4, 6, 6, INF, 8, INF, INF, 3, 5]
    scheduled = _intervals(left, right, weights=[1, 4, 6, 5, 7, 2, 6, 3, 4, 2, 3])
    entry = [0, 0, 0, 1, 0, 2, 3, 0, 5, 0, 2]
    return {
        "scheduled": scheduled,
        "one_visit": _visited(1, 14, 1),
        "scattered": scattered,
        "few_exact": {name: np.append(ends, [4.25, 6.75]) for name, ends in scattered.items()},
        "late_entry": scheduled | {"truncation": [[time, INF] for time in entry]},
        "both_truncated": _intervals(
            [1, 2, 3, 4, 5, 2, 3],
            [1, 2, 3, 4, 5, 4, 5],
            weights=[3, 4, 5, 4, 3, 2, 2],
            truncation=[[0, 3], [0, 4], [0, 6], [1, 6], [2, 6], [0, 5], [1, 6]],
        ),
    }


def trials() -> dict[str, Data]:
    """Groups of right-censored subjects."""
    time, event = [6, 1, 9, 1, 6, 8, 6, 3, 9, 12, 4, 3], [1, 1, 0, 0, 1, 1, 0, 1, 1, 1, 1, 1]
    two = _lifetimes(time, event, group=[0, 1, 0, 0, 1, 0, 1, 1, 1, 0, 1, 0])
    three = two | {"group": np.arange(12) % 3}
    return {
        "ties": two,
        "three_groups": three,
        "strata": three | {"strata": np.arange(12) // 7, "weights": (1 + np.arange(12)) % 4},
        "delayed_entry": two | {"entry": [0, 0, 3, 0, 1, 6, 2, 0, 4, 8, 0, 1]},
        "group_never_at_risk": _lifetimes([1, 2, 3, 4, 5, 6], [0, 1, 1, 1, 0, 1], group=[2, 0, 1, 0, 1, 1]),
    }


def interval_trials() -> dict[str, Data]:
    """Groups of interval-censored subjects."""
    return {
        "ties": INTERVALS["ties"] | {"group": [0, 0, 1, 0, 1, 0, 0, 1, 1, 1]},
        "three_groups": visits()["scheduled"] | {"group": np.arange(11) % 3},
    }


def replicates() -> dict[str, Data]:
    """A statistic's value, and a row for each resample. There are enough for limits between two ranks."""
    value = [1, 0.8, 0.5, 0.1]
    drawn = np.random.default_rng(7).binomial(40, value, (12, 4)) / 40
    missing = drawn.copy()
    missing[[1, 4], 2], missing[7], missing[1:, 3] = np.nan, np.nan, np.nan
    return {
        "probabilities": {"value": value, "replicates": drawn},
        "missing": {"value": value, "replicates": missing},
        "infinite": {"value": [4], "replicates": np.transpose([[3, 5, INF, 4, 2, 6, 3.5, 9, 4.5, 7, 1, 5]])},
    }
