"""Open and closed ends. On whole-number data an open end is a closed one moved in by a quarter."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bivsurv as bs

WORDS = np.array(["right", "both", "left", "neither"])
GRID = np.arange(-1.0, 10)


def drawn(seed, shape):
    rng = np.random.default_rng(seed)
    left = rng.integers(0, 6, shape).astype(float)
    right = left + rng.integers(0, 3, shape)
    left[rng.random(shape) < 0.1], right[rng.random(shape) < 0.1] = -np.inf, np.inf
    return left, right, rng.choice(WORDS, shape), rng.integers(0, 4, shape[0])


def moved(left, right, closed):
    step = np.where(left < right, 0.25, 0)
    return (
        left + step * np.isin(closed, ["right", "neither"]),
        right - step * np.isin(closed, ["left", "neither"]),
    )


@pytest.mark.parametrize("seed", range(12))
def test_one_lifetime(seed):
    left, right, closed, weights = drawn(seed, (30,))
    closed = closed if seed > 3 else str(WORDS[seed])
    fit = bs.turnbull(left, right, weights=weights, closed=closed)
    plain = bs.turnbull(*moved(left, right, closed), weights=weights, closed="both")
    for summary in ("sf", "se", "bounds"):
        assert_allclose(getattr(fit, summary)(GRID), getattr(plain, summary)(GRID), atol=1e-8)
    group = np.arange(30) % 3
    for scores in ("logrank", "wilcoxon"):
        ours = bs.interval_logrank(left, right, group, weights=weights, closed=closed, scores=scores)
        theirs = bs.interval_logrank(
            *moved(left, right, closed), group, weights=weights, closed="both", scores=scores
        )
        assert_allclose(ours.score, theirs.score, atol=1e-8)


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_several_lifetimes(seed, axes):
    left, right, closed, weights = drawn(seed, (25, axes))
    fit = bs.interval_npmle(left, right, weights=weights, closed=closed)
    plain = bs.interval_npmle(*moved(left, right, closed), weights=weights, closed="both")
    points = np.random.default_rng(seed).choice(GRID, (axes, 30))
    assert_allclose(fit.log_likelihood, plain.log_likelihood, atol=1e-7)
    assert_allclose(fit.bounds(*points), plain.bounds(*points), atol=1e-6)
    assert_allclose(*(each.independence_test(axes=(0, 1)).statistic for each in (fit, plain)), atol=1e-8)
    assert_array_equal(fit.refit(fit.sample.weights).masses(), fit.masses())


@pytest.mark.parametrize("seed", range(6))
def test_windows_and_refits(seed):
    left, right, closed, weights = drawn(seed, (60,))
    rng = np.random.default_rng(seed)
    reach = rng.choice([1, 2, 3, np.inf], (2, 60))
    window = np.clip(left, 0, 7) - reach[0], np.clip(right, 0, 7) + reach[1]
    words = rng.choice(WORDS, 60)
    fit = bs.turnbull(left, right, weights=weights, closed=closed, truncation=window, truncation_closed=words)
    plain = bs.turnbull(
        *moved(left, right, closed),
        weights=weights,
        closed="both",
        truncation=moved(*window, words),
        truncation_closed="both",
    )
    assert_allclose(fit.sf(GRID), plain.sf(GRID), atol=1e-7)
    for each in (fit, plain, pickle.loads(pickle.dumps(fit))):
        assert_array_equal(bs.turnbull(**each.sample.arguments(), **each.options).masses(), each.masses())


def test_shapes():
    left, right, closed, _ = drawn(0, (12, 2))
    by_row, by_axis = closed[:, 0], ["left", "both"]
    for given, table in [
        (by_axis, [by_axis] * 12),
        ([by_axis], [by_axis] * 12),
        (by_row, np.c_[by_row, by_row]),
        (by_row[:, None], np.c_[by_row, by_row]),
        (pd.Series(by_row, dtype="category"), np.c_[by_row, by_row]),
        (pd.DataFrame(closed), closed),
    ]:
        ours, theirs = (bs.interval_npmle(left, right, closed=each).sample for each in (given, table))
        assert_array_equal([ours.low, ours.high], [theirs.low, theirs.high])
