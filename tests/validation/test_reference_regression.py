"""The plain regression where a step has several maximisers: what it reports, and what it certifies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv as bs
from bivsurv.validation import crosscheck, reference
from bivsurv.validation.harness.guided import plain_regression
from bivsurv.validation.reference.imputation import JointDistribution

# With two bins, two upright strips cross two level ones. The last row fixes the range, 0 to 4.
CROSSING = np.array([[1.0, 0], [3, 0], [0, 1], [0, 3], [4, 4]])
SEEN = np.array([[1, 0], [1, 0], [0, 1], [0, 1], [1, 1]]) == 1


def test_the_bounds_of_crossing_strips_by_hand():
    # Rows 1 and 3 hold the event at (4, 4), with mass c. Rows 0 and 2 share the square whose middle is (1, 1),
    # with mass a, and the two mixed squares have b each: 2 log(a + b) + 2 log(b + c) + log c peaks at b = 0.
    joint = JointDistribution(CROSSING, SEEN, np.ones(5), 2)
    assert joint.identified(covariance=True)
    assert_allclose(joint.bounds(), [[[1, 1], [3, 4], [1, 1], [4, 3], [4, 4]]] * 2, atol=1e-9)
    # Without the event the range is 0 to 3, and either diagonal pair of squares can take all the mass.
    joint = JointDistribution(CROSSING[:4], SEEN[:4], np.ones(4), 2)
    assert not joint.identified(covariance=False)
    assert_allclose([side[~SEEN[:4]] for side in joint.bounds()], [[0.75] * 4, [2.25] * 4], atol=1e-9)


def unidentified(seed, rows, outcomes):
    rng = np.random.default_rng(seed)
    X = [rng.normal(size=(rows, 1)).round() for _ in range(outcomes)]
    true = np.hstack(X) + 0.8 * rng.normal(size=(rows, 1)) + 0.6 * rng.normal(size=(rows, outcomes))
    limit = rng.normal(1.2, 1.3, (rows, outcomes))
    y = np.minimum(true, limit).round(1) * np.arange(1, outcomes + 1)
    weights = rng.integers(1, 4, rows) * (np.arange(rows) > 0)
    return {"y": y, "event": true <= limit, "X": X, "weights": weights, "imputation": "joint"}


# In the first the imputed values are open; in the second, at some steps, only the covariance is.
@pytest.mark.parametrize(("seed", "rows", "outcomes", "weighting"), [(16, 21, 2, "ols"), (17, 22, 3, "gls")])
def test_a_fit_that_is_not_identified_is_certified(seed, rows, outcomes, weighting):
    data = unidentified(seed, rows, outcomes) | {"weighting": weighting}
    fit, plain = bs.buckley_james(**data), plain_regression(**data)
    assert not plain.identified
    assert_allclose(fit.coef, plain.coef, atol=1e-8)
    assert_allclose(fit.imputed, plain.imputed, atol=1e-8)


def test_choices_that_no_maximiser_gives_are_not_followed():
    data = unidentified(16, 21, 2)
    wrong = (data["y"] + 50 * ~data["event"], data["y"])
    plain = reference.buckley_james(**data, max_iter=1, choices=lambda step: wrong)
    assert not plain.identified
    assert np.nanmax(plain.imputed) < 20


def test_a_crosscheck_says_that_it_followed_the_fit():
    result = crosscheck(bs.buckley_james(**unidentified(16, 21, 2), weighting="ols"), r="off")
    assert result.passed
    assert "several maximisers" in result.notes[0]
