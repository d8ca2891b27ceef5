"""What the matrix cannot show of the surfaces' twins: that they refuse a wrong table, and hand values."""

import numpy as np
import pytest

from bivsurv.validation import reference

# Four rays that cross in four points. Any table with margins of 1/2 is a maximum.
RAYS = [[1, 0], [2, 0], [0, 1], [0, 2]], [[1, 0], [1, 0], [0, 1], [0, 1]]


def test_another_maximiser_is_adopted():
    fit, diagonal = reference.npmle(*RAYS), [[1, 1], [2, 2]]
    assert not fit.unique
    assert fit.bounds(1.5, 1.5) == pytest.approx((0, 0.5))
    assert fit.adopt(diagonal, diagonal, [0.5, 0.5]).sf(1.5, 1.5) == 0.5


@pytest.mark.parametrize(
    ("points", "mass"),
    [([[1, 1], [2, 2]], [0.6, 0.4]), ([[1, 1], [2, 2]], [1, 1]), ([[1, 1], [2, 3]], [0.5, 0.5])],
)
def test_a_table_that_is_no_maximum_is_refused(points, mass):
    with pytest.raises(ValueError, match="not a maxim"):
        reference.npmle(*RAYS).adopt(points, points, mass)


def test_without_censoring_the_influence_function_gives_the_binomial_error():
    fit = reference.dabrowska([[1, 1], [2, 3], [3, 2], [4, 4]], np.ones((4, 2)), weights=[3, 0, 1, 6])
    assert fit.se(2, 2) == pytest.approx(np.sqrt(0.6 * 0.4 / 10), rel=1e-9)
