"""The verdict on small truncated samples, against plain computations on a grid of half-integers."""

import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import softmax

import bivsurv as bs

INF = np.inf
GRID = np.arange(-0.5, 9, 0.5)


def fitted(left, right, low, high, **options):
    """The fit, and the text of its one warning or "". Any other warning is an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", bs.ConvergenceWarning)
        fit = bs.turnbull(left, right, truncation=(low, high), **options)
    assert len(caught) <= 1
    return fit, "".join(str(each.message) for each in caught)


def drawn(rng, sides, widths):
    n = rng.integers(2, 9)
    left = rng.integers(1, 6, n).astype(float)
    right = left + rng.choice(widths, n)
    low = left - rng.integers(1, 4, n) + (left < right) if sides != "above" else np.full(n, -INF)
    return left, right, low, right + rng.integers(0, 3, n) if sides != "below" else np.full(n, INF)


def incidence(left, right, low, high):
    window = (low[:, None] < GRID) & (high[:, None] >= GRID)
    return window & ((left[:, None] < GRID) | (left == right)[:, None] & (left[:, None] == GRID)) & (
        right[:, None] >= GRID
    ), window


def climbed(inside, window, rng):
    """The log-likelihoods and the windows' probabilities that BFGS, on log masses, reaches from four starts."""
    used = inside.any(axis=0)
    runs, signs = np.vstack((inside, window))[:, used], np.repeat([-1, 1], len(inside))

    def loss(logs):
        mass = runs * np.exp(logs)
        return signs @ np.log(mass.sum(axis=1)), signs / mass.sum(axis=1) @ mass

    how = {"jac": True, "bounds": [(-100, 100)] * used.sum(), "tol": 1e-14}
    ends = [minimize(loss, rng.normal(size=used.sum()), **how) for _ in range(4)]
    best = -min(end.fun for end in ends)
    return best, np.array([window[:, used] @ softmax(end.x) for end in ends if -end.fun > best - 1e-6])


@pytest.mark.parametrize("sides", ["below", "above", "both"])
def test_exact_values_have_a_maximum_if_each_leads_to_every_other(sides):
    rng, verdicts = np.random.default_rng(1), set()
    for _ in range(150):
        time, _, low, high = data = drawn(rng, sides, [0])
        leads = (low[:, None] < time) & (time <= high[:, None])
        closure = np.linalg.matrix_power(leads, len(time))
        fit, message = fitted(*data)
        assert fit._determined == closure.all() == (not message)
        assert ("the maximum does not exist" in message) == (leads & ~closure.T).any()
        verdicts.add(fit._determined)
    assert verdicts == {True, False}


def test_delayed_entry_is_in_doubt_only_where_it_is_for_kaplan_meier():
    rng, verdicts = np.random.default_rng(2), set()
    for _ in range(150):
        n = rng.integers(2, 8)
        entry = rng.integers(0, 4, n).astype(float)
        time, event = entry + rng.integers(1, 4, n), rng.random(n) < 0.6
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            curve = bs.kaplan_meier(time, event, entry=entry)
        fit, message = fitted(time, np.where(event, time, INF), entry, None)
        # Someone is at risk on the way from each time to the next, up to the last entry.
        linked = all(
            ((entry < t) & ((time > t) | (time == t) & ~event)).any()
            for t in GRID[(entry.min() < GRID) & (entry.max() >= GRID)]
        )
        assert fit._determined == linked == (not message)
        assert linked or caught
        low, high = fit.bounds(time)
        assert (low - 1e-7 <= curve.sf(time)).all()
        assert (curve.sf(time) <= high + 1e-7).all()
        verdicts.add(linked)
    assert verdicts == {True, False}


@pytest.mark.parametrize("sides", ["below", "above", "both"])
def test_censored_samples_against_a_general_optimiser(sides):
    rng, verdicts = np.random.default_rng(3), set()
    for _ in range(25):
        data = drawn(rng, sides, [0, 1, 2])
        fit, message = fitted(*data)
        inside, window = incidence(*data)
        reached, probability = climbed(inside, window, rng)
        assert fit.log_likelihood < reached + 1e-5
        # A piece in two-sided windows may have no maximum of its own, and then its gap says so.
        assert fit.log_likelihood > reached - 1e-5 or (sides == "both" and fit.convergence.gap > 1e-9)
        # Where no maximum is attained some window's probability vanishes; where there are many, starts end apart.
        vanishing = probability.min() < 1e-5
        if "comes apart" in message:
            assert vanishing or np.ptp(probability, axis=0).max() > 1e-3
            assert_array_equal(fitted(*data, solver="em")[0].masses(), fit.masses())
        if "the maximum does not exist" in message:
            assert vanishing
        if not message:
            assert not vanishing
        verdicts.add(fit._determined)
    assert verdicts == {True, False}


@pytest.mark.parametrize("sides", ["below", "above", "both"])
def test_the_cures_work(sides):
    rng, tried = np.random.default_rng(4), 0
    for _ in range(200):
        left, right, low, high = data = np.array(drawn(rng, sides, [0] if sides == "both" else [0, 0, 1, 2]))
        message = fitted(*data)[1].partition("To cure it")[2]
        if after := re.search(r"after=(\S+)", message):
            start = float(after[1])
            later = np.array([np.maximum(left, start), right, np.maximum(low, start), high])
            assert "comes apart" not in fitted(*later[:, right > start])[1]
            tried += 1
        if rule := re.search(
            r"whose (.*) (?:at|from) (\S+?)(?: to (\S+?))?(?:, less .* at (.*))? \(", message
        ):
            values = {"window starts": low, "window ends": high}.get(rule[1], left)
            kept = (values >= float(rule[2])) & (values <= float(rule[3] or rule[2]))
            kept &= ~np.isin(values, [float(value) for value in rule[4].split(",")] if rule[4] else [])
            assert "comes apart" not in fitted(*data[:, kept])[1], message
            tried += 1
    assert tried > 20


def test_small_probabilities_are_no_sign_of_a_missing_maximum():
    # One of the two at risk dies at each time.
    time = np.arange(1.0, 21)
    fit, message = fitted(np.r_[time, time + 0.2], np.r_[time, time + INF], np.r_[time, time] - 0.8, None)
    assert not message
    assert_allclose(fit.sf(time), 0.5**time, rtol=1e-7)


@pytest.mark.parametrize("solver", ["auto", "em"])
def test_narrow_windows_take_few_steps(solver):
    rng = np.random.default_rng(0)
    time = rng.normal(60, 12, 1000)
    low = time - rng.uniform(0, 1.42, 1000)
    fit, message = fitted(time, time, low, low + 1.42, solver=solver)
    assert f"comes apart between {time.min():g} and" in message
    assert fit.convergence.iterations <= 50
    assert fit.convergence.gap < 1e-9
    assert not fit.convergence.converged
    assert np.isnan(fit.se(60))
