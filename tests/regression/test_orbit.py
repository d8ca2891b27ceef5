import numpy as np
from numpy.testing import assert_allclose

from bivsurv.regression.orbit import Schedule, describe, follow


def orbit(move, start, most=2000, remember=2):
    """The second thing that a step returns is where it started."""
    return follow(
        lambda point: (move(point), point.copy()), np.array(start), 1e-9, Schedule(most, 24, remember)
    )


def test_closing_in_from_alternate_sides_is_a_fixed_point():
    found = orbit(lambda x: 1 - 0.6 * x, [5.0])
    assert (found.period, describe(found)) == (1, "")
    assert_allclose(found.point, 1 / 1.6, atol=1e-8)


def test_a_cycle_is_averaged_whether_or_not_its_steps_were_kept():
    for remember in (1, 24):
        found = orbit(lambda x: (x + 1) % 5, [9.0], remember=remember)
        assert (found.period, found.spread) == (5, 2)
        assert_allclose([found.point, found.raised], 2)


def test_an_oscillation_that_never_repeats_is_averaged():
    found = orbit(lambda x: (x + 0.5**0.5 / 10) % 0.1, [0.0])
    assert (found.settled, found.period, found.count) == (True, None, 24)
    assert "irregular" in describe(found)
    assert_allclose(found.point, 0.05, atol=0.003)


def test_wild_or_growing_oscillations_are_not_estimates():
    assert not orbit(lambda x: (x + 0.5**0.5) % 1, [0.0]).settled
    found = orbit(lambda x: -1.3 * x, [1e-6])
    assert (found.settled, describe(found)) == (False, "the iterates diverged")


def test_a_drift_is_not_taken_for_an_oscillation():
    assert not orbit(lambda x: x + 1e-6, [0.0]).settled
    assert not orbit(lambda x: np.array([x[0] + 0.2, -x[1]]), [0.0, 0.5]).settled
    assert orbit(lambda x: 0.98 * x, [1.0]).period == 1
