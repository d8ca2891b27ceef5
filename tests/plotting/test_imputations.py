import numpy as np
import pandas as pd
import pytest

import bivsurv as bs
from bivsurv.plotting import plot_imputations


def test_a_line_joins_each_censored_value_to_its_imputation(ax, texts):
    # The events lie on y = 1 + 2 x, so the censored 6 at x = 3 becomes 7. The last row is absent.
    x = pd.Series([0, 1, 2, 3, 4], name=r"$\dose$")
    fit = bs.buckley_james([1, 3, 5, 6, 0], [1, 1, 1, 0, 1], x, weights=[1, 1, 1, 1, 0])
    assert plot_imputations(fit, ax, x=x) is ax
    np.testing.assert_allclose(ax.collections[0].get_segments(), [[[3, 6], [3, 7]]], atol=1e-6)
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), [[0, 1], [1, 3], [2, 5]])
    assert {x.name, "Seen", "Censored", "Imputed"} <= set(texts(ax))


def test_one_outcome_of_many_rows(ax, texts):
    random = np.random.default_rng(1)
    x = random.normal(size=2000)
    y = pd.DataFrame({"a": x + random.normal(size=2000), "b": 100 + x + random.normal(size=2000)})
    fit = bs.buckley_james(y, np.ones(y.shape), x, imputation="marginal")
    plot_imputations(fit, ax, outcome="b")
    assert ax.lines[0].get_ydata().min() > 90
    assert texts(ax.get_legend()) == ["Seen", "Fit", "600 of 2,000 rows"]
    for options, message in [({"outcome": 2}, "outcome must"), ({"x": [1, 2]}, "x has shape")]:
        with pytest.raises(bs.DataError, match=message):
            plot_imputations(fit, ax, **options)
