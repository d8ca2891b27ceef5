"""The twins' quick routes for one lifetime, against the reference's other, independent ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bivsurv.validation import reference
from bivsurv.validation.reference.likelihood_ratio import Profile, thomas_grunkemeier

# Few are at risk at the first event, so the profile likelihood is far from concave in S.
TIME, EVENT = np.array([1.0, 3, 3, 3]), np.array([True, True, True, False])
ENTRY, WEIGHTS = np.array([0, 0, 2, 2]), [4, 1, 30, 1]


@pytest.mark.parametrize("after", [-np.inf, 1.5])
def test_limits_in_the_hazards_are_those_in_the_masses(after):
    left, right, weights = [0, 1, 2, 2, 0, 3, 5], [2, 3, 2, np.inf, 1, 4, np.inf], [1, 2, 1, 3, 1, 2, 1]
    fit, slow = (
        reference.turnbull(left, right, weights=weights, after=after),
        Profile(left, right, weights, after=after),
    )
    assert_allclose(fit.confidence_interval(2.5, method="likelihood"), slow.survival(2.5), atol=1e-7)
    assert_allclose(
        fit.restricted_mean_interval(4.5, method="likelihood"), slow.restricted_mean(4.5), atol=1e-7
    )
    assert_allclose(fit.quantile_interval(0.3, method="likelihood"), slow.quantile(0.3))


def test_delayed_entry_gives_kaplan_meier_with_thomas_and_grunkemeiers_limits():
    fit = reference.turnbull(TIME, np.where(EVENT, TIME, np.inf), truncation=(ENTRY, np.inf), weights=WEIGHTS)
    product = reference.kaplan_meier(TIME, EVENT, entry=ENTRY, weights=WEIGHTS)
    expected = thomas_grunkemeier(TIME, EVENT, 3, entry=ENTRY, weights=WEIGHTS)
    assert_allclose([fit.sf(TIME), fit.se(TIME)], [product.sf(TIME), product.se(TIME)], atol=1e-11)
    for curve in fit, product:
        assert_allclose(curve.confidence_interval(3, method="likelihood"), expected, atol=1e-9)


def test_a_mean_near_tau_counts_those_who_outlived_it():
    """By hand: 1 of 1000 fails at 1, so the distance and its error are about 0.001, and so is one more subject."""
    fit = reference.turnbull([1, 5], [1, np.inf], weights=[1, 999])
    low, _ = fit.restricted_mean_interval(2, method="analytic")
    assert low == pytest.approx(
        2 - 5.572 / 1000, abs=1e-5
    )  # 5.572 is the 97.5% point of the gamma of shape 2
