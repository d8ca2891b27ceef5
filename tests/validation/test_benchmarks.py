"""The benchmark withholds a time unless the answers agree. Nothing here asserts a speed."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from bivsurv.validation.benchmarks import contestants, races
from bivsurv.validation.benchmarks.measure import Measurement

RACE = replace(races.RACES[0], n=500)


@pytest.mark.slow
def test_agreeing_disagreeing_and_failing_peers():
    peers = {
        "right": contestants.scipy_ecdf,
        "wrong": partial(contestants.ours, "kaplan_meier", "values", reverse=True),
        "broken": contestants.numpy_campbell_foldes,
    }
    problems = []
    _, right, wrong, broken = races.rows(replace(RACE, peers=peers), 0.001, problems)
    assert float(right[2]) > 0
    assert (wrong[2], wrong[-1][:9]) == ("", "DISAGREES")
    assert (broken[2], broken[-1][:18]) == ("", "failed: IndexError")
    assert len(problems) == 1


def test_a_peer_with_a_higher_likelihood_or_no_number_is_a_disagreement():
    likelihood = replace(RACE, tolerance=None)
    assert races.agreement(likelihood, Measurement(answer=-10.0), Measurement(answer=-10.001))[0]
    assert not races.agreement(likelihood, Measurement(answer=-10.0), Measurement(answer=-9.999))[0]
    assert not races.agreement(
        RACE, Measurement(answer=np.ones(2)), Measurement(answer=np.array([1, np.nan]))
    )[0]
