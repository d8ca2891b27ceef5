"""Each part of the solvers against its definition, on dense matrices or by hand."""

from itertools import product

import numpy as np
import pytest

from bivsurv.solvers.candidates import Subjects, maximal_intersections
from bivsurv.solvers.grid_boxes import GridBoxes
from bivsurv.solvers.line import innermost
from bivsurv.solvers.line_information import Information
from bivsurv.solvers.window_graph import strong_components


def random_boxes(rng, n, axes, cells=6):
    low = rng.integers(0, cells, (n, axes))
    high = np.minimum(low + rng.integers(0, 4, (n, axes)), cells - 1)
    return Subjects(low.astype(np.int32), high.astype(np.int32))


def holds(subjects, points):
    return ((subjects.low[:, None] <= points) & (points <= subjects.high[:, None])).all(axis=2)


def test_innermost_regions_by_hand():
    low, high, weights = np.array([0, 2, 4, 8]), np.array([4, 6, 4, 10]), np.ones(4)
    line = innermost(low, high, weights, 11)
    assert (line.low.tolist(), line.high.tolist()) == ([4, 8], [4, 10])
    assert (line.start.tolist(), line.stop.tolist()) == ([0, 0, 0, 1, 0], [1, 1, 1, 2, 2])
    # A window that closes at cell 8 makes cells 9 and 10 the better ones for the last subject.
    line = innermost(low, high, weights, 11, (np.zeros(4, dtype=int), np.array([8, 10, 10, 10])))
    assert (line.low.tolist(), line.high.tolist()) == ([4, 9], [4, 10])


@pytest.mark.parametrize("seed", range(10))
def test_strong_components_are_those_of_the_transitive_closure(seed):
    rng = np.random.default_rng(seed)
    low = rng.integers(0, 30, 12)
    high = low + rng.integers(0, 3, 12)
    window = np.maximum(low - rng.integers(0, 6, 12), 0), high + rng.integers(0, 6, 12)
    line = innermost(low, high, np.ones(12), 40, window)
    candidates = np.arange(len(line.low))
    intervals, windows = np.split((line.start[:, None] <= candidates) & (candidates < line.stop[:, None]), 2)
    leads = np.linalg.matrix_power(intervals.T @ windows, len(candidates))
    label = strong_components(line, np.ones(len(candidates), dtype=bool))
    assert np.array_equal(label[:, None] == label, leads & leads.T)


def test_the_information_of_uncensored_times_gives_the_binomial_covariance():
    cells, counts = np.array([1, 3, 5, 7]), np.array([1.0, 2, 3, 4])
    information = Information(innermost(cells, cells, counts, 9), counts / 10)
    below = np.array([0.1, 0.3, 0.6])
    expected = (np.minimum.outer(below, below) - np.outer(below, below)) / 10
    np.testing.assert_allclose(information.covariance(np.arange(1, 4)), expected, rtol=1e-12)
    np.testing.assert_allclose(information.variances(np.arange(1, 4)), expected.diagonal(), rtol=1e-12)


@pytest.mark.parametrize("axes", [2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_maximal_intersections_are_the_maximal_sets_of_holders(axes, seed):
    subjects = random_boxes(np.random.default_rng(seed), 25, axes)
    every_cell = np.array(list(product(range(6), repeat=axes)))
    sets = {frozenset(np.flatnonzero(column)) for column in holds(subjects, every_cell).T}
    expected = [sorted(one) for one in sets if not any(one < other for other in sets)]
    found = maximal_intersections(subjects)
    for corner in (found.low, found.high):
        assert sorted(list(np.flatnonzero(column)) for column in holds(subjects, corner).T) == sorted(
            expected
        )


def assert_solves_newtons_equations(matrix, dense, slack, rng):
    stiffness, f, g = (
        rng.uniform(1, 2, matrix.width),
        rng.normal(size=matrix.width),
        rng.normal(size=len(slack)),
    )
    x, y = matrix.factor(stiffness, slack)(f, g)
    np.testing.assert_allclose(stiffness * x - dense.T @ y, f, atol=1e-10)
    np.testing.assert_allclose(dense @ x + slack * y, g, atol=1e-10)


@pytest.mark.parametrize("width", [4, 36], ids=["through the columns", "through the rows"])
def test_newtons_equations_on_columns(width):
    rng = np.random.default_rng(0)
    subjects, points = random_boxes(rng, 30, 2), rng.integers(0, 6, (width, 2)).astype(np.int32)
    dense, slack = holds(subjects, points), rng.uniform(1, 2, 30)
    assert_solves_newtons_equations(subjects.holders(points), dense, slack, rng)


def test_newtons_equations_on_a_grid():
    rng = np.random.default_rng(0)
    boxes = rng.integers(0, (4, 5, 4), (12, 3)).astype(np.int32)
    matrix = GridBoxes.with_margins(boxes, (4, 5))
    low, kind = matrix.boxes[:, :2], matrix.boxes[:, 2]
    onward = np.column_stack((kind % 2, kind // 2))
    dense = holds(Subjects(low, np.where(onward, 9, low)), np.array(list(product(range(4), range(5)))))
    assert_solves_newtons_equations(matrix, dense, rng.uniform(1, 2, matrix.height), rng)
