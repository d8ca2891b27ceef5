"""Text in a formula's code gives the design that its numbers give, or an error with the cure."""

import numpy as np
import pandas as pd
import pytest
from formulaic import model_matrix
from numpy.testing import assert_allclose

import bivsurv as bs
from bivsurv.regression.formulas import matrix_from_spec

SITE, DOSE = np.array([1, 2, 10, 2, 1, 10, 2]), np.array([0, 5, 20, 0, 3, 4, 1])
ARM = np.array(list("ABABBAA"))
Y = np.array([3.0, 1, 4, 2, 5, 9, 7])
DATA = pd.DataFrame(
    {"y": Y, "e": 1, "site": SITE.astype(str), "dose": DOSE.astype(str), "n": DOSE, "arm": ARM}
)
DATA["id"] = ["1.1", "1.10", "2", "2", "1.1", "3", "3"]
DATA["note"] = ["1", "2", "lost", "1", "2", "1", "1"]


def fit(code, data=DATA):
    return bs.buckley_james("y", "e", code, data=data)


def line(x):
    """With no censoring the fit is least squares."""
    return np.polyval(np.polyfit(np.asarray(x, float), Y, 1), x)


MEANINGS = {
    "site == 2": SITE == 2,
    "2 == site": SITE == 2,
    "site == '2'": SITE == 2,
    "site.values != 2": SITE != 2,
    "site.eq(2)": SITE == 2,
    "site.isin([2, -1])": SITE == 2,
    "site.isin(['2'])": SITE == 2,
    "np.isin(site, range(2, 4))": SITE == 2,
    "site.map({1: 0, 2: 1, 10: 5})": [0, 1, 5, 1, 0, 5, 1],
    "site.map(lambda v: v == 2).astype(float)": SITE == 2,
    "site.map(lambda v: v == '2').astype(float)": SITE == 2,
    "site.between(2, 10, inclusive='left')": SITE == 2,
    "site > 2": SITE > 2,
    "site < dose": SITE < DOSE,
    "site == n + 1": SITE == DOSE + 1,
    "site * 2": SITE * 2,
    "site + dose": SITE + DOSE,
    "np.log(site)": np.log(SITE),
    "np.maximum(site, dose)": np.maximum(SITE, DOSE),
    "dose * (arm == 'B')": DOSE * (ARM == "B"),
    "dose.astype(bool)": DOSE > 0,
    "site.str.len() == 2": SITE == 10,
    "np.where(n > 3, arm, 'A') == 'B'": (DOSE > 3) & (ARM == "B"),
    "site + '_' + dose == '2_5'": (SITE == 2) & (DOSE == 5),
    "site == note": [1, 1, 0, 0, 0, 0, 0],
    # The cures that the errors name.
    "note == '2'": [0, 1, 0, 0, 1, 0, 0],
    "id == '1.1'": [1, 0, 0, 0, 1, 0, 0],
    "id.astype(float) == 1.1": [1, 1, 0, 0, 1, 0, 0],
    "site.astype(float) + dose": SITE + DOSE,
}


@pytest.mark.parametrize("code", MEANINGS)
def test_text_of_numbers_is_what_its_use_makes_it(code):
    assert_allclose(np.ravel(fit(f"I({code})").fitted), line(MEANINGS[code]))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_a_prediction_takes_text_or_numbers_and_new_values(dtype):
    result = fit("I(site * 2)", DATA.astype({"site": dtype}))
    expected = np.polyval(np.polyfit(SITE, Y, 1), [2, 7])
    for new in (["2", "7"], [2, 7]):
        assert_allclose(np.ravel(result.predict({"site": new})), expected)
    with pytest.raises(bs.DataError, match="site is used as a number, but holds the text 'x'"):
        result.predict({"site": ["2", "x"]})


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        *(
            (f"I({code})", "compares text with a number")
            for code in (
                "note == 2",
                "2 != note",
                "note.isin([2])",
                "note == np.floor(n)",
                "site.isin([1, '2'])",
                "site.str[0] == 2",
                "n == '5'",
                "n.isin(['5'])",
            )
        ),
        ("I(arm * 2)", "arm is used as a number, but holds the text 'A'"),
        ("I(n * note)", "note is used as a number, but holds the text 'lost'"),
        ("I(site > '2')", "without quotes"),
        ("I(id == 1.1)", "in two ways"),
        ("C(site + dose)", "add numbers or join text"),
        ("C(site, levels=[1, 2, 10])", "cannot be evaluated"),
    ],
)
def test_what_is_not_plain_is_refused(code, cause):
    with pytest.raises(bs.DataError, match=cause):
        fit(code)


def test_a_fit_of_the_first_release_reads_text_as_the_numbers_that_it_had():
    spec = model_matrix("I(site == 2) + I(site * 2)", pd.DataFrame({"site": SITE})).model_spec
    assert_allclose(matrix_from_spec(spec, DATA), np.column_stack([SITE == 2, SITE * 2]))
