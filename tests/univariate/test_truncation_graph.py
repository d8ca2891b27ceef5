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


def is_determined(fit):
    return bool(np.isfinite(fit.se(GRID)).all())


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
        assert is_determined(fit) == closure.all() == (not message)
        assert ("the maximum does not exist" in message) == (leads & ~closure.T).any()
        verdicts.add(is_determined(fit))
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
        assert is_determined(fit) == linked == (not message)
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
        verdicts.add(is_determined(fit))
    assert verdicts == {True, False}


@pytest.mark.parametrize("sides", ["below", "above", "both"])
@pytest.mark.parametrize("start", [None, 2, 2.5])
def test_the_cures_work(sides, start):
    rng, tried = np.random.default_rng(4), 0
    for _ in range(200):
        left, _, low, high = data = np.array(drawn(rng, sides, [0] if sides == "both" else [0, 0, 1, 2]))
        if start and not (left > start).any():
            continue
        message = fitted(*data, after=start)[1].partition("To cure it")[2]
        if after := re.search(r"after=(\S+)", message):
            assert "comes apart" not in fitted(*data, after=float(after[1]))[1]
            tried += 1
        if rule := re.search(
            r"whose (.*) (?:at|from) (\S+?)(?: to (\S+?))?(?:, less .* at (.*))? \(", message
        ):
            values = {"window starts": low, "window ends": high}.get(rule[1], left)
            kept = (values >= float(rule[2])) & (values <= float(rule[3] or rule[2]))
            assert float(rule[2]) in values
            kept &= ~np.isin(values, [float(value) for value in rule[4].split(",")] if rule[4] else [])
            assert "comes apart" not in fitted(*data[:, kept], after=start)[1], message
            tried += 1
    assert tried > 20


def profile(inside, window, t, survival, after=-INF):
    """The log-likelihood that BFGS reaches with P(T > t | T > after) held at `survival`."""
    used = inside.any(axis=0)
    runs, signs = np.vstack((inside, window))[:, used], np.repeat([-1, 1], len(inside))
    late, early = (t < GRID)[used], ((after < GRID) & (t >= GRID))[used]
    if not (late.any() and early.any()):
        return None

    def loss(logs):
        mass = np.exp(logs)
        mass[early], mass[late] = (1 - survival) * softmax(logs[early]), survival * softmax(logs[late])
        slope = signs / (runs @ mass) @ runs * mass
        for part in (early, late):
            slope[part] -= slope[part].sum() * mass[part] / mass[part].sum()
        return signs @ np.log(runs @ mass), slope

    how = {"jac": True, "bounds": [(-60, 60)] * used.sum(), "tol": 1e-14}
    return -minimize(loss, np.zeros(used.sum()), **how).fun


def connected(rng, sides, count):
    """Fits of wide intervals in wide windows: `count` that warn of many maxima, and as many that do not warn."""
    wanted = {True: count, False: count}
    while any(wanted.values()):
        left, right, low, high = drawn(rng, sides, [1, 2, 3])
        if sides != "above":
            right[rng.random(len(left)) < 0.25] = INF
        high = np.maximum(high, right)
        fit, message = fitted(left, right, low, high)
        if (not message or "do not fix how" in message) and wanted[bool(message)]:
            wanted[bool(message)] -= 1
            yield (left, right, low, high), fit, message


@pytest.mark.parametrize("sides", ["below", "above", "both"])
def test_bounds_are_where_the_profile_likelihood_is_flat(sides):
    for data, fit, message in connected(np.random.default_rng(5), sides, 8):
        inside, window = incidence(*data)
        for t in (2, 3, 4, 5):
            least, greatest = fit.bounds(t)
            for beyond in (least - 0.05, greatest + 0.05):
                if 0 < beyond < 1 and (reached := profile(inside, window, t, beyond)) is not None:
                    assert reached < fit.log_likelihood - 1e-5, (data, t)
            for end in () if "wider" in message else (least, greatest):
                if (reached := profile(inside, window, t, np.clip(end, 1e-8, 1 - 1e-8))) is not None:
                    assert reached > fit.log_likelihood - 1e-5, (data, t)


def test_conditional_bounds_are_where_the_profile_likelihood_is_flat():
    opened = 0
    for data, whole, _ in connected(np.random.default_rng(6), "below", 12):
        if not ((data[0] > 3).any() and (data[2] < 3).any()):
            continue
        fit, message = fitted(*data, after=3)
        for t in (4, 5):
            least, greatest = fit.bounds(t)
            opened += bool(message) and greatest > least + 0.01
            for value in (least - 0.05, least + 1e-8, greatest - 1e-8, greatest + 0.05):
                if 0 < value < 1 and (reached := profile(*incidence(*data), t, value, 3)) is not None:
                    within = least - 0.01 < value < greatest + 0.01
                    assert (reached > whole.log_likelihood - 1e-5) == within, (data, t, value)
    assert opened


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
