"""The tie rule and the sorts under it, against their plain definitions."""

import numpy as np
import pytest

import bivsurv as bs
from bivsurv.data.sums import exact_parts, sum_beyond
from bivsurv.data.ties import locate, merge_rows, row_order, to_cells

RNG = np.random.default_rng(0)


def test_a_group_is_measured_from_its_smallest_member():
    times, cells = to_cells(1 + np.array([1.6e-10, 0, 0.8e-10, 2.4e-10]))
    assert times.tolist() == [1, 1 + 1.6e-10]
    assert cells.tolist() == [3, 1, 1, 3]


def test_zero_ties_only_with_zero_and_infinities_are_the_end_gaps():
    times, cells = to_cells(np.array([np.inf, 1e-300, -0.0, 0.0, -np.inf]))
    assert times.tolist() == [0, 1e-300]
    assert cells.tolist() == [4, 3, 1, 1, 0]


def test_queries_snap_from_either_side():
    points = np.array([-np.inf, 0.3 - 1e-12, 0.1 + 0.2, 0.3 + 1e-9, np.inf])
    assert locate(np.array([0.3]), points).tolist() == [0, 1, 1, 2, 2]


@pytest.mark.parametrize("spread", [1.0, 1e-12, 1e-14])
def test_large_inputs_sort_exactly_however_close_their_values(spread):
    # The fast sort drops each value's last digits at first.
    values = RNG.choice([-7.0, 1.0, 3e9], 5000) * (1 + spread * RNG.integers(0, 300, 5000))
    times, cells = to_cells(values)
    firsts = []
    for value in np.sort(values):
        if not firsts or value - firsts[-1] > 1e-10 * abs(firsts[-1]):
            firsts.append(value)
    assert times.tolist() == firsts
    assert (cells == 2 * np.searchsorted(firsts, values, "right") - 1).all()


@pytest.mark.parametrize(("columns", "top"), [(1, 5), (2, 40), (5, 2**30), (30, 3)])
def test_rows_sort_and_merge_as_numpy_has_them(columns, top):
    rows = RNG.integers(0, top, (300, columns)).astype(np.int32).repeat(2, axis=0)
    assert (row_order(rows) == np.lexsort(rows.T[::-1])).all()
    expected, counts = np.unique(rows, axis=0, return_counts=True)
    merged, weights = merge_rows(rows, None)
    assert (merged == expected).all()
    assert (weights == counts).all()


@pytest.mark.parametrize(("axes", "top"), [(1, 500), (2, 4), (2, 500), (3, 500)])
def test_sums_beyond_by_every_route(axes, top):
    points, queries = RNG.integers(0, top, (2, 200, axes)).astype(np.int32)
    values = RNG.integers(1, 9, 200).astype(float)
    assert (sum_beyond(points, values, queries) == (points > queries[:, None]).all(axis=2) @ values).all()


def test_exact_parts_keep_a_light_weight_through_subtraction():
    weights = np.append(10 ** RNG.uniform(0, 6, 1000), 1e-6)
    left = sum(part.sum() - part[:-1][::-1].sum() for part in exact_parts(weights))
    assert left == pytest.approx(1e-6, rel=1e-12)


def test_axes_ranked_on_two_threads_give_the_empirical_function():
    time = RNG.integers(0, 50_000, (250_000, 2)) * [1.0, -0.5]
    expected = (time > [20_000, -9_000]).all(axis=1).mean()
    assert bs.campbell_foldes(time, None).sf(20_000, -9_000) == pytest.approx(expected, abs=1e-12)
