"""What the report's checks of formulas leave: finding the columns, and rows of weight 0."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bivsurv as bs
from bivsurv.regression.names import Wording

ROW = np.arange(24)
Y, AGE, SITE = np.sin(ROW), 20 + ROW * 37 % 61, 1 + ROW % 3
COUNTS = np.array([3, 1, 0, 2, 1, 5, 0, 1] * 3)

pytestmark = pytest.mark.filterwarnings("error::bivsurv.AssumptionWarning")


def fit(formula, weights=None, **columns):
    return bs.buckley_james(Y, None, formula, data=columns, weights=weights)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("bs(age, df=3, include_intercept=False) + poly(scale, 2)", ["age", "scale"]),
        ("C(center, contr.treatment('a b')) + C(arm, Sum)", ["center", "arm"]),
        ("log(wt.loss) + age.cat + I(ph.ecog.abs() * np.pi * 1e-3)", ["wt.loss", "age.cat", "ph.ecog"]),
        ("arm.str.lower() + I(max.astype(float)) + C(in)", ["arm", "max", "in"]),
        ("x.map(lambda v: v if v else None) + Q('a b') + 1st %in% g", ["x", "a b", "1st", "g"]),
    ],
)
def test_columns_are_found_with_a_header_and_without(formula, columns):
    for header in (None, {*columns, "df", "Sum", "np", "contr", "float", "bs", "if"}):
        assert list(Wording.of(formula, header).columns.values()) == columns


@pytest.mark.parametrize(("formula", "odd"), [("C(x)", 9), ("bs(x, df=2, degree=1)", 9), ("log(x)", 0)])
def test_a_row_of_weight_0_is_fitted_where_it_can_be(formula, odd):
    found = fit(formula, COUNTS, x=np.where(ROW == 2, odd, SITE))
    assert_array_equal(found.fitted["time"].isna(), ROW == 2)
    assert_allclose(found.fitted[6:7], found.predict({"x": SITE[6:7]}))
    assert np.isfinite(found.summary(n_resamples=5, rng=0)["se"]).all()
