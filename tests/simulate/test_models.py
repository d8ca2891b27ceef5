import numpy as np
import pytest
from scipy import integrate, stats

from bivsurv.simulate import Cherian, Clayton

MODELS = [Cherian(), Cherian((2, 3), 0.5), Cherian((1, 2), 0), Clayton(2), Clayton(0), Clayton(-0.5)]


@pytest.mark.parametrize(
    ("shapes", "shared", "point"),
    [
        ((2, 3), 0.5, (1.5, 4)),
        ((0.2, 5, 1), 3, (2, 9, 2.5)),
        ((1, 1, 1, 1), 1, (0.5, 3, 1, 1)),
        ((40, 60), 100, (135, 165)),
    ],
)
def test_cherian_agrees_with_quadpack(shapes, shared, point):
    def given(z):
        return stats.gamma.sf(np.array(point) - z, shapes).prod() * stats.gamma.pdf(z, shared)

    inside = integrate.quad(given, 0, max(point), points=point, epsabs=1e-12, limit=200)[0]
    expected = inside + stats.gamma.sf(max(point), shared)
    assert Cherian(shapes, shared).sf(*point) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("shape", "shared"), [(0.05, 0.02), (2.5, 2), (0.1, 5000), (3, 0)])
def test_cherian_margins_are_gamma(shape, shared):
    margin = stats.gamma(shape + shared, scale=3)
    times = margin.ppf([0.01, 0.3, 0.9, 0.9999])
    model = Cherian((7, shape), shared, scale=(1, 3))
    np.testing.assert_allclose(model.sf(-np.inf, times), margin.sf(times), atol=1e-10, rtol=0)


def test_cherian_tau_by_hand():
    # The differences of two subjects' parts are Laplace, so tau = E (1 - exp(-|D|))^2 = 1/3.
    assert Cherian().kendall_tau() == pytest.approx(1 / 3, abs=1e-10)
    assert Cherian((1, 9, 1)).kendall_tau((2, 0)) == pytest.approx(1 / 3, abs=1e-10)
    assert Cherian((1, 2), 0).kendall_tau() == 0


def test_clayton_at_the_extremes():
    assert Clayton(1e-14).sf(1, 2) == pytest.approx(np.exp(-3))
    assert Clayton(1e6).sf(1, 2) == pytest.approx(np.exp(-2))
    assert Clayton(2, shape=3).sf(1e300, 1) == 0
    tight = Clayton(1e6).rvs(1000, rng=1)
    np.testing.assert_allclose(tight[:, 0], tight[:, 1], atol=1e-4)
    assert stats.kstest(tight[:, 1], "expon").pvalue > 0.01


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_queries_follow_a_surface(model):
    assert model.sf(-np.inf, -1) == 1
    assert isinstance(model.sf(1, 2), float)
    np.testing.assert_array_equal(model.sf([np.inf, np.nan], 1), [0, np.nan])
    assert model.sf([], []).shape == (0,)
    assert model.grid([1, 2, 3], [0.5, 1])[2, 0] == pytest.approx(model.sf(3, 0.5), abs=1e-14)
