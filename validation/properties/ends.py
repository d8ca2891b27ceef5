"""Each kind of interval end, alone and mixed, against the plain references on samples full of ties."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.properties._shared import CERTIFIED, GAP, agreement
from bivsurv.validation.reference.common import Array

KINDS = ["right", "both", "left", "neither"]
TIMES = np.arange(-0.5, 8, 0.5)


def _samples(run: Run, *shape: int) -> Iterator[tuple[Array, Array, dict[str, Any]]]:
    """Intervals on whole numbers, with weights, under each word and then with a word for each interval."""
    for seed in range(run.size(2, 20)):
        rng = np.random.default_rng(seed)
        left = rng.integers(0, 6, shape).astype(float)
        right = left + rng.integers(0, 3, shape)
        left[rng.random(shape) < 0.1], right[rng.random(shape) < 0.1] = -np.inf, np.inf
        weights = rng.integers(0, 4, shape[0])
        for closed in [*KINDS, rng.choice(KINDS, shape)]:
            yield left, right, {"closed": closed, "weights": weights}


def _same(run: Run, ours: Any, plain: Any, *at: Array) -> None:
    run.close(ours.log_likelihood, plain.log_likelihood, "log-likelihood")
    again = ours.refit(2 * ours.sample.weights)
    run.close(again.log_likelihood / 2, plain.log_likelihood, "log-likelihood of a refit")
    run.close(ours.bounds(*at), plain.bounds(*at), "bounds")


@agreement("turnbull with each kind of end", "TB-2", CERTIFIED)
def intervals(run: Run) -> None:
    for left, right, options in _samples(run, 30):
        ours, plain = bs.turnbull(left, right, tol=GAP, **options), reference.turnbull(left, right, **options)
        _same(run, ours, plain, TIMES)
        run.close(ours.sf(TIMES), plain.sf(TIMES), "survival")


@agreement("turnbull with each kind of window", "TB-2 TB-3", CERTIFIED)
def windows(run: Run) -> None:
    rng, whole = np.random.default_rng(0), np.arange(8.0)
    for left, right, options in _samples(run, 30):
        reach = rng.integers(1, 4, (2, 30))
        low, high = np.clip(left, 0, 7) - reach[0], np.clip(right, 0, 7) + reach[1]
        low[np.isinf(left)], high[np.isinf(right)] = -np.inf, np.inf
        # Untruncated subjects at every time and in every gap make the maximum unique, and easy for plain EM.
        starts, stops = np.r_[whole, -np.inf, whole], np.r_[whole, whole, np.inf]
        free = np.full(len(starts), np.inf)
        model = {
            "closed": np.r_[rng.choice(KINDS, 30), ["neither"] * len(free)],
            "truncation": (np.r_[low, -free], np.r_[high, free]),
            "truncation_closed": options["closed"],
            "weights": np.r_[options["weights"], np.ones(len(free))],
        }
        if not isinstance(options["closed"], str):
            model["truncation_closed"] = np.r_[options["closed"], ["right"] * len(free)]
        ends = np.r_[left, starts], np.r_[right, stops]
        ours, plain = bs.turnbull(*ends, tol=GAP, **model), reference.turnbull(*ends, **model)
        _same(run, ours, plain, whole)
        run.close(ours.sf(whole), plain.sf(whole), "survival")


@agreement("interval_npmle with each kind of end, and with a kind for each lifetime", "IN-1", CERTIFIED)
def boxes(run: Run) -> None:
    at = np.random.default_rng(0).choice(TIMES, (2, 8))
    for left, right, options in _samples(run, 20, 2):
        words = options.pop("closed")
        for closed in [words] if isinstance(words, str) else [words, words[0], words[:, 0]]:
            ours = bs.interval_npmle(left, right, closed=closed, tol=GAP, **options)
            _same(run, ours, reference.interval_npmle(left, right, closed=closed, **options), *at)


def _scores(left: Array, right: Array, scores: str, **options: Any) -> Array:
    """Each present row's score, as the mean over its interval of the score of a value in each region."""
    plain = reference.turnbull(left, right, **options)
    order = np.argsort(plain.regions.right[:, 0])
    order = order[plain.mass[order] > 1e-9]
    mass, inside = plain.mass[order], plain.likelihood.boxes.hold(plain.regions.right[order])
    before = np.cumsum(mass[::-1])[::-1]
    each = 2 * before - mass - 1 if scores == "wilcoxon" else 1 - np.cumsum(mass / before)
    return np.asarray(inside @ (mass * each) / (inside @ mass))


@agreement("Rank scores with each kind of end, between groups and between lifetimes", "LR-2", CERTIFIED)
def rank_scores(run: Run) -> None:
    group = np.arange(30) % 3
    for left, right, options in _samples(run, 30, 2):
        weights, words = options["weights"], options["closed"]
        present, surface = weights > 0, bs.interval_npmle(left, right, **options)
        by_axis = [words] * 2 if isinstance(words, str) else words.T
        for scores in ("logrank", "wilcoxon"):
            first, second = (
                _scores(left[:, axis], right[:, axis], scores, closed=by_axis[axis], weights=weights)
                for axis in (0, 1)
            )
            test = bs.interval_logrank(
                left[:, 0], right[:, 0], group, weights=weights, closed=by_axis[0], scores=scores
            )
            run.close(test.score, np.bincount(group[present], weights[present] * first), f"{scores}: groups")
            z = weights[present] @ (first * second) / np.sqrt(weights[present] @ (first * second) ** 2)
            run.close(surface.independence_test(scores=scores).statistic, z, f"{scores}: independence")
