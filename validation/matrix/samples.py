"""Small seeded samples, with ties, censoring at event times, and uneven steps that show a wrong width."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs

Arguments = dict[str, Any]
Maker = Callable[[np.random.Generator], Arguments]

SCHEDULE = np.array([1, 2, 3.5, 4, 6, 9, 11.5])
ROWS = 24


def _places(rng: np.random.Generator, rows: int, axes: int, steps: int) -> Any:
    """Dependent places on the schedule."""
    shared = rng.integers(steps, size=(rows, 1))
    return np.where(rng.random((rows, axes)) < 0.4, shared, rng.integers(steps, size=(rows, axes)))


def right_censored(
    rng: np.random.Generator, axes: int = 1, *, common: bool = False, limits: bool = False, tied: bool = True
) -> Arguments:
    """The last subject is censored after every event, so that the tail matters."""
    rows, steps = (ROWS, {1: 6, 2: 4, 3: 3}[axes]) if tied else (10, 0)
    shape = (rows, 1 if common else axes)
    if tied:
        life, end = (
            SCHEDULE[_places(rng, rows, axes, steps)],
            SCHEDULE[rng.integers(1, steps + 2, size=shape) - 1],
        )
        end = np.maximum(end, SCHEDULE[rng.integers(steps + 1, size=shape)])
    else:
        life, end = (rng.random((rows, 1)) + 5 * rng.random((rows, axes))), 1 + 8 * rng.random(shape)
    end = np.broadcast_to(end, life.shape).copy()
    life[-1], end[-1] = np.inf, max(life.max(), end.max())
    found = {"time": np.minimum(life, end), "event": life <= end} | ({"limits": end} if limits else {})
    return {name: array[:, 0] if axes == 1 else array for name, array in found.items()}


def visits(rng: np.random.Generator, axes: int = 1, *, kind: str = "scheduled") -> Arguments:
    """Each lifetime lies between two visits. On the schedule, some are missed and some events are seen."""
    rows = ROWS if kind == "scheduled" else 14
    life = 0.5 + 3 * rng.random((rows, 1)) + {1: 8, 2: 3, 3: 1}[axes] * rng.random((rows, axes))
    if kind == "scheduled":
        times = SCHEDULE[: {1: 6, 2: 4, 3: 2}[axes]]
        seen = np.where(rng.random((rows, axes, len(times))) < 0.75, times, 0.0)
    else:
        seen = 9 * rng.random((rows, axes, 1 if kind == "single" else 4))
    left = np.where(seen < life[..., None], seen, 0).max(axis=2)
    right = np.where(seen >= life[..., None], seen, np.inf).min(axis=2)
    exact = np.isfinite(right) & (rng.random(right.shape) < {"scheduled": 0.2, "mixed": 0.3}.get(kind, 0))
    left = np.where(exact, right, left)
    return {"left": left[:, 0], "right": right[:, 0]} if axes == 1 else {"left": left, "right": right}


def below_a_limit(rng: np.random.Generator) -> Arguments:
    """Values that are open below, which leave the mean no lower end."""
    found = visits(rng)
    return found | {"left": np.where(found["left"] == 0, -np.inf, found["left"])}


def life_table(rng: np.random.Generator, *, late_losses: bool = False) -> Arguments:
    """With `late_losses`, no loss comes before a left-censored subject: the closed form."""
    deaths, losses, left_censored = rng.integers(2, 9, size=(3, 4))
    if late_losses:
        losses[:1], left_censored[2:] = 0, 0
    return {"times": SCHEDULE[1:5], "deaths": deaths, "losses": losses, "left_censored": left_censored}


def regression(rng: np.random.Generator, outcomes: int = 2, *, shared: bool = False) -> Arguments:
    """Correlated errors. Three rows share covariates and values but not flags, so their residuals always tie.

    The iteration is short if the censored rows have little leverage, so most of them are near the centre.
    """
    rows = 20
    designs = [rng.uniform(-1.5, 1.5, size=(rows, 2)).round(1) for _ in range(outcomes)]
    for design in designs:
        design[:5] /= 10
    designs = [designs[0]] * outcomes if shared else designs
    errors = rng.normal(size=(rows, 1)) + 0.6 * rng.normal(size=(rows, outcomes))
    y = np.column_stack([design @ [1, -0.5] for design in designs]) + errors
    end = rng.normal(4, 1.5, size=y.shape)
    y, event = np.minimum(y, end), y <= end
    for array in (y, *designs):
        array[[1, 3]] = array[0]
    event[0], event[1], event[3] = True, False, np.arange(outcomes) > 0
    event[4] = np.arange(outcomes) != 1
    return {"y": y, "event": event, "X": designs[0] if shared else designs}


def in_groups(maker: Maker, rng: np.random.Generator, groups: int = 3) -> Arguments:
    return maker(rng) | {"group": rng.permutation(ROWS) % groups}


_SHAPES: dict[str, dict[str, Maker]] = {
    "kaplan_meier": {
        "default": right_censored,
        "untied": partial(right_censored, tied=False),
        "uncensored": lambda rng: {
            "time": SCHEDULE[rng.integers(6, size=ROWS)],
            "event": np.ones(ROWS, bool),
        },
    },
    "turnbull": {
        "default": visits,
        "below_a_limit": below_a_limit,
        **{f"{kind}_visits": partial(visits, kind=kind) for kind in ("scattered", "single", "mixed")},
    },
    "turnbull_grouped": {"default": life_table, "closed_form": partial(life_table, late_losses=True)},
    "interval_npmle": {
        "default": partial(visits, axes=2),
        "scattered_visits": partial(visits, axes=2, kind="scattered"),
        "three_lifetimes": partial(visits, axes=3),
    },
    "buckley_james": {
        "default": regression,
        "one_outcome": partial(regression, outcomes=1, shared=True),
        "shared_covariates": partial(regression, shared=True),
        "three_outcomes": partial(regression, outcomes=3),
    },
    "logrank": {
        "default": partial(in_groups, right_censored),
        "two_groups": partial(in_groups, right_censored, groups=2),
    },
    "interval_logrank": {"default": partial(in_groups, visits)},
    "compare": {"default": partial(right_censored, axes=2, common=True)},
}


def shapes(estimator: str) -> dict[str, Maker]:
    """The kinds of data that an estimator is tried on; none for one that is not known here."""
    if estimator in _SHAPES or estimator not in bs.ESTIMATORS:
        return _SHAPES.get(estimator, {})
    entry = bs.ESTIMATORS[estimator]
    draw = partial(right_censored, common=entry.homogeneous, limits=entry.data == "limits")
    found: dict[str, Maker] = {"default": partial(draw, axes=2), "untied": partial(draw, axes=2, tied=False)}
    return found | ({"three_lifetimes": partial(draw, axes=3)} if entry.max_axes > 2 else {})
