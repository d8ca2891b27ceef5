"""A fit that the data do not determine, or that stops short, says so. Expected values are worked by hand."""

import numpy as np
import pytest

import bivsurv as bs

INF = np.inf


def test_a_gap_in_the_risk_set():
    with pytest.warns(bs.AssumptionWarning, match="Nobody stays at risk through time 1"):
        assert bs.kaplan_meier([1, 5], entry=[0, 3]).sf(2) == 0


def test_a_maximum_that_does_not_exist():
    # L = p1 (p2 / p2), which rises as p2 falls to 0.
    with pytest.warns(bs.ConvergenceWarning, match="does not exist.*between 1 and 5.*after=3 ") as caught:
        fit = bs.turnbull([1, 5], [1, 5], truncation=([0, 3], None))
    assert caught[0].filename == __file__
    assert fit.sf(2) < 1e-6
    assert "does not exist" in fit.convergence.note


def test_after_is_not_offered_across_an_interval():
    # (0, 5] may have ended before the others entered at 2, or after, and the windows' right end keeps it in.
    with pytest.warns(bs.ConvergenceWarning, match="keep only the rows whose window starts at 2 ") as caught:
        bs.turnbull([0, 0, 2, 6, 6], [1, 5, 3, 7, 7], truncation=([0, 0, 2, 2, 2], 9))
    assert "after=" not in str(caught[0].message)


def test_a_stretch_with_nobody_at_risk():
    # L = p{1} (1 - p{1}) x a function of the masses' ratios after 3: any of the second half can be in (2, 3].
    with pytest.warns(bs.ConvergenceWarning, match="not unique.*between 2 and 3.*after=3 "):
        fit = bs.turnbull([1, 2, 5, 6], [1, INF, 5, 6], truncation=([0, 0, 3, 3], None))
    assert np.array(fit.bounds([1, 5])) == pytest.approx(np.array([[0.5, 0], [0.5, 0.25]]), abs=1e-7)


def test_a_vanishing_window_that_only_the_fit_shows():
    # L = p{1} (p{2} + p{3} + p{4}) p{2} x p{3} p{4} / (p{3} + p{4})^2 x p{1} / (p{1} + p{2}).
    ends = [1, 1, 2, 3, 4, 1], [1, 4, 2, 3, 4, 1]
    with pytest.warns(bs.ConvergenceWarning, match="does not exist.*windows between 3 and 4 falls to 0"):
        bs.turnbull(*ends, truncation=([0, 0, 0, 2, 2, 0], [4, 4, 4, 4, 4, 2]))


def test_a_maximum_that_is_not_unique():
    # L = p{1} (p(1,2] + p(2,3]): the second half can lie on either side of 2.
    with pytest.warns(bs.ConvergenceWarning, match="not unique.*between 1 and 3"):
        fit = bs.turnbull([1, -INF, 1], [1, 2, 3], truncation=(-INF, [INF, 2, INF]))
    assert np.array(fit.bounds([1, 2])) == pytest.approx(np.array([[0.5, 0], [0.5, 0.5]]), abs=1e-7)
    assert np.isnan(fit.se(2))


@pytest.mark.parametrize("solver", ["auto", "em"])
def test_stopping_short(solver):
    data = bs.datasets.load("breast_cosmesis")
    with pytest.warns(bs.ConvergenceWarning, match="turnbull stopped short"):
        short = bs.turnbull(data["left"], data["right"], solver=solver, max_iter=1)
    assert not short.convergence.converged
    best = bs.turnbull(data["left"], data["right"])
    assert 0 < best.log_likelihood - short.log_likelihood <= short.n * short.convergence.gap


def test_the_closed_form_without_losses():
    # Section 3.2: F(2) = 3/4, and F(1) = F(2) x 1/(1 + 1).
    fit = bs.turnbull_grouped([1, 2], [1, 1], [0, 1], [0, 1])
    assert fit.convergence.solver == "closed form"
    assert fit.sf([1, 2]) == pytest.approx([5 / 8, 1 / 4], abs=1e-15)


def test_limits_span_a_region_that_the_data_leave_open():
    assert bs.turnbull([0, 1], [10, 10]).confidence_interval(5) == (0, 1)
    fit = bs.turnbull([0, 1, 2], [1, 2, 3])
    assert fit.confidence_interval(1.5) == (fit.confidence_interval(2).low, fit.confidence_interval(1).high)


def test_a_group_test_with_nothing_to_go_on():
    with pytest.warns(bs.AssumptionWarning, match="no degrees of freedom"):
        assert bs.logrank([1, 2], [0, 0], ["a", "b"]).pvalue == 1
