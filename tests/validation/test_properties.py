"""The invariants must notice a fault: each is shown an estimator that has one."""

from functools import partial

import numpy as np
import pytest
from hypothesis import find, settings

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.properties import invariants, strategies
from bivsurv.validation.properties.counterexamples import counterexample
from bivsurv.validation.properties.samples import Sample
from bivsurv.validation.reference.likelihood import turnbull_likelihood

TIED = Sample({"time": [0.3, 0.3, 0.3, 0.3, 0.7, 1], "event": [0, 1, 0, 1, 1, 1]}, [1, 2, 1, 1, 3, 1])


def in_row_order(time, event, weights):
    order = np.argsort(time, kind="stable")
    curve = np.cumprod(1 - (weights * event)[order] / np.cumsum(weights[order][::-1])[::-1])
    return lambda t: np.append(1, curve)[np.searchsorted(time[order], t, side="right")]


def unweighted(time, event, weights=None):
    return reference.kaplan_meier(time, event)


def shifted(time, event, weights):
    return reference.kaplan_meier(time + 0.01, event, weights=weights)


def drifting(time, event, weights):
    return lambda t: np.arctan(t) / 4


@pytest.mark.parametrize(
    ("invariant", "faulty"),
    [
        (invariants.monotone, drifting),
        (invariants.nonnegative, drifting),
        (invariants.kaplan_meier_margins, in_row_order),
        (invariants.row_order, in_row_order),
        (invariants.rounding, in_row_order),
        (invariants.weights_as_rows, unweighted),
        (invariants.time_unit, shifted),
        (invariants.time_scale, drifting),
    ],
)
def test_an_invariant_passes_the_reference_and_notices_a_fault(invariant, faulty):
    assert invariant(reference.kaplan_meier, TIED) < 1e-14
    assert invariant(faulty, TIED) > 0.005


def test_empirical_counts_the_weights():
    sample = Sample({"time": [1, 2], "event": [1, 1]}, [3, 1])
    assert invariants.empirical(reference.kaplan_meier, sample) == 0
    assert invariants.empirical(unweighted, sample) == pytest.approx(1 / 4)


def test_a_nan_is_not_taken_for_agreement():
    assert invariants.kaplan_meier_margins(lambda *_, **__: lambda t: t * np.nan, TIED) == np.inf


def test_the_certificate_notices_a_wrong_zero_that_self_consistency_misses():
    # Each of (0, 1] and (2, 3] holds 1/2; the slope towards (1, 2] is (5 + 5) / (1/2) / 12 = 5/3.
    sample = Sample({"left": [0, 0, 1, 2], "right": [1, 2, 3, 3]}, [1, 5, 5, 1])

    class Stuck:
        def __init__(self, *_, **__):
            self.masses = lambda: {"right": [1, 3], "mass": [0.5, 0.5]}

    assert invariants.self_consistent(Stuck, sample, likelihood=turnbull_likelihood) == 0
    assert invariants.certificate(Stuck, sample, likelihood=turnbull_likelihood) == pytest.approx(2 / 3)
    assert invariants.certificate(bs.turnbull, sample, likelihood=turnbull_likelihood) < 1e-9


@pytest.mark.slow
def test_verify_names_a_failing_sample():
    samples = strategies.right_censored(1, weights="integer", max_rows=3)
    with pytest.raises(AssertionError, match=r"on Sample\(.*weights"):
        invariants.verify(unweighted, invariants.weights_as_rows, samples)


@pytest.mark.parametrize(
    "wanted",
    [
        lambda sample: not sample.arrays["event"].any(),
        lambda sample: len(sample) > 1 and np.ptp(sample.arrays["time"]) == 0,
        lambda sample: (sample.arrays["time"] < 0).any(),
        lambda sample: (sample.counts == 0).any() and (sample.counts % 1).any(),
    ],
    ids=["all censored", "all tied", "negative", "zero and fractional weights"],
)
def test_the_strategy_reaches_the_edge_cases(wanted):
    search = partial(find, settings=settings(derandomize=True, database=None, max_examples=2000))
    assert wanted(search(strategies.right_censored(1, max_rows=3), wanted))


def test_misuse_is_named():
    with pytest.raises(ValueError, match="whole-number"):
        invariants.weights_as_rows(unweighted, Sample(TIED.arrays, TIED.weights / 2))
    with pytest.raises(LookupError, match="hutson"):
        counterexample("hutson", "monotone")
