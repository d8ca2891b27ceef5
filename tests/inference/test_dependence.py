import numpy as np
import pytest

import bivsurv as bs
from bivsurv.uncertainty import influence, resampling

DATA = bs.simulate.draw(40, censoring=bs.simulate.THESIS_SCHEMES[40], rng=0)
FIT = bs.dabrowska(DATA.time, DATA.event)
TRIPLE = bs.dabrowska(np.random.default_rng(0).integers(0, 4, (30, 3)), None)


@pytest.mark.parametrize("estimator", [bs.dabrowska, bs.campbell_foldes, bs.burke])
@pytest.mark.parametrize(
    ("time", "event"), [([[1, 2]], [[1, 1]]), ([[1, 2], [3, 4]], [[0, 0]] * 2), ([[1, 1]] * 3, [[1, 1]] * 3)]
)
def test_data_without_variation_have_no_measure_and_no_error(estimator, time, event):
    fit = estimator(time, event)
    for found in (fit.kendall_tau(), fit.spearman_rho(beyond="tie"), fit.cross_ratio()):
        assert np.isnan([found.value, found.se, found.low, found.high]).all()
    assert fit.independence_test().pvalue == 1
    assert fit.se([0, 2], [0, 2], n_resamples=5, rng=0).tolist() == [0, 0]
    assert fit.marginal(0).restricted_mean(0.5, n_resamples=5, rng=0).se == 0
    assert fit.se([], [], n_resamples=2).shape == (0,)


def test_perfect_agreement_and_disagreement():
    rising, falling = (bs.dabrowska([[1, a], [2, 2], [3, 4 - a]], None) for a in (1, 3))
    tau = rising.kendall_tau()
    # Three subjects make one pair, whose concordance has an exact lower limit of 0.025.
    assert (tau.value, tau.low, tau.high) == pytest.approx((1, 2 * 0.025 - 1, 1))
    assert (rising.cross_ratio().value, falling.cross_ratio().value) == (np.inf, 0)


def test_the_result_says_its_method_and_region():
    tau = FIT.kendall_tau()
    assert (tau.method, tau.until) == ("influence", tuple(DATA.time.max(axis=0, where=DATA.event, initial=0)))
    assert (TRIPLE.se_method, TRIPLE.marginal(0).se_method) == ("bootstrap", "bootstrap")
    assert TRIPLE.spearman_rho(axes=(0, 2), n_resamples=5, rng=0).method == "bootstrap"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TRIPLE.kendall_tau(), "axes must name two"),
        (lambda: TRIPLE.independence_test(axes=(1, 1)), "different"),
        (lambda: TRIPLE.kendall_tau(axes=(0, 1), method="influence"), "no influence"),
        (lambda: FIT.kendall_tau([1, 2, 3]), "until"),
        (lambda: FIT.spearman_rho(np.nan), "until"),
        (lambda: FIT.spearman_rho(beyond="drop"), "beyond"),
        (lambda: FIT.cross_ratio(1, after=2), "after must be before until"),
        (lambda: FIT.kendall_tau(method="analytic"), "method"),
        (lambda: FIT.independence_test(scores="normal"), "scores"),
        (lambda: FIT.refit(FIT.sample.weights / 2).independence_test(), "whole numbers"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(bs.DataError, match=message):
        call()


def test_too_fine_a_grid_is_refused_with_a_way_out():
    with pytest.raises(bs.TooLargeError, match="Round the times"):
        bs.campbell_foldes(np.random.default_rng(0).random((5000, 2)), None).kendall_tau()


@pytest.mark.parametrize("fit", [FIT, bs.campbell_foldes(DATA.time, DATA.event)])
def test_errors_do_not_depend_on_how_points_are_blocked(monkeypatch, fit):
    s, t = np.array([np.nan, np.inf, 0.5, 1, 2]), np.array([[-np.inf], [1], [2]])
    whole = fit.se(s, t)
    monkeypatch.setattr(influence, "_BLOCK", 2 * 40)
    np.testing.assert_allclose(fit.se(s, t), whole, atol=1e-14)
    assert np.isnan(whole[:, 0]).all()
    assert (whole[:, 1] == 0).all()


def test_a_table_resamples_once_and_only_when_asked(monkeypatch):
    calls, real = [], resampling.bootstrap
    monkeypatch.setattr(resampling, "bootstrap", lambda *args, **how: calls.append(1) or real(*args, **how))
    fit = bs.burke(DATA.time, DATA.event)
    assert list(fit.to_frame([1])) == list(FIT.to_frame([1])) == ["T1", "T2", "survival", "supported"]
    assert list(fit.to_frame([1], n_resamples=5))[2:] == ["survival", "se", "low", "high", "supported"]
    assert "high" in fit.marginal(0).to_frame([1], n_resamples=5)
    assert len(calls) == 2
