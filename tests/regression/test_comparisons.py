"""Text never equals a number, so such a comparison in a formula would drop out in silence."""

import warnings

import pandas as pd
import pytest

import bivsurv as bs

DATA = pd.DataFrame(
    {"y": [3.0, 1, 4, 2, 5, 9], "e": 1, "site": list("121212"), "arm": [1, 2] * 3, "age": range(6)}
)


def fit(comparison):
    return bs.buckley_james("y", "e", f"I(({comparison}) | (age > 3))", data=DATA)


@pytest.mark.parametrize("comparison", ["site == 2", "arm == '2'"])
def test_text_against_a_number_gets_a_warning(comparison):
    with pytest.warns(Warning, match="never equals"):
        fit(comparison)


@pytest.mark.parametrize("comparison", ["site == '2'", "arm == 2"])
def test_like_against_like_gets_none(comparison):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        slope = fit(comparison).coef.to_numpy().ravel()[1]
    assert not any("never equals" in str(warning.message) for warning in caught)
    assert slope == pytest.approx((1 + 2 + 5 + 9) / 4 - (3 + 4) / 2)  # two means, by hand
