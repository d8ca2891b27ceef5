import pickle

import numpy as np
import pytest
from scipy import stats

import bivsurv as bs
from bivsurv.simulate import (
    THESIS_SCHEMES,
    Clayton,
    CommonCensoring,
    DependentCensoring,
    IndependentCensoring,
    Visits,
    draw,
)

RIGHT = [None, CommonCensoring(), IndependentCensoring((1, 5)), THESIS_SCHEMES[40]]


@pytest.mark.parametrize("censoring", [*RIGHT, Visits()], ids=repr)
def test_a_seed_is_the_only_randomness(censoring):
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    first, again, other = (draw(50, censoring=censoring, rng=rng) for rng in (1, np.random.default_rng(1), 2))
    assert first.to_frame().equals(again.to_frame())
    assert not first.to_frame().equals(other.to_frame())
    np.testing.assert_array_equal(first.lifetimes, draw(50, rng=1).lifetimes)
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002


@pytest.mark.parametrize("censoring", RIGHT, ids=repr)
def test_the_arrays_describe_one_sample(censoring):
    data = draw(40, censoring=censoring, rng=1)
    np.testing.assert_array_equal(data.time, np.where(data.event, data.lifetimes, data.limits))
    assert (data.lifetimes[~data.event] > data.time[~data.event]).all()
    assert bs.interval_npmle(data.left, data.right).log_likelihood == pytest.approx(
        bs.npmle(data.time, data.event).log_likelihood
    )
    assert bs.reduced_sample(data.time, data.event, data.limits).n == 40
    with pytest.raises(ValueError, match="read-only"):
        data.time[0, 0] = 0


def test_each_censoring_has_its_distribution():
    def limits(censoring):
        return draw(4000, Clayton(ndim=3), censoring, rng=1).limits

    common = limits(CommonCensoring(2, distribution="uniform"))
    assert (common == common[:, :1]).all()
    assert stats.kstest(common[:, 0], stats.uniform(0, 4).cdf).pvalue > 0.01
    own = limits(IndependentCensoring((1, 2, 5)))
    assert stats.kstest((own / [1, 2, 5]).ravel(), "expon").pvalue > 0.01
    assert stats.kendalltau(own[:, 0], own[:, 1]).pvalue > 0.01
    linked = limits(DependentCensoring(Clayton(2, ndim=3)))
    assert stats.kendalltau(linked[:, 0], linked[:, 2]).statistic == pytest.approx(0.5, abs=0.03)
    assert stats.kendalltau(linked[:, 0], draw(4000, Clayton(ndim=3), rng=1).lifetimes[:, 0]).pvalue > 0.01


@pytest.mark.parametrize("common", [False, True])
def test_one_visit_gives_current_status(common):
    data = draw(200, censoring=Visits(1, gap=(1, 3), common=common), rng=1)
    assert ((data.left == 0) != np.isinf(data.right)).all()
    visit = np.where(data.left == 0, data.right, data.left)
    assert ((visit[:, 0] == visit[:, 1]) == common).all()
