"""Sums of weights over cells."""

import math

import numpy as np

from bivsurv._kernels import dominance
from bivsurv.data.types import Floats, Ints

# A table of sums is used while it has at most this many entries for each point and query, and so costs O(n).
_ENTRIES_EACH = 4
_FRACTION_BITS = np.finfo(float).nmant


def _query_ranks(points: Ints, queries: Ints) -> tuple[Ints, Ints, list[int]]:
    """Each coordinate as the number of the queries' distinct ones below it, and how many values that can take."""
    ranks, query_ranks, sizes = np.empty(points.shape, np.int32), np.empty(queries.shape, np.int32), []
    for axis in range(points.shape[1]):
        asked = np.zeros(max(points[:, axis].max(), queries[:, axis].max()) + 2, dtype=np.int32)
        asked[queries[:, axis] + 1] = 1
        asked_below = asked.cumsum(dtype=np.int32)
        ranks[:, axis], query_ranks[:, axis] = asked_below[points[:, axis]], asked_below[queries[:, axis]]
        sizes.append(int(asked_below[-1]) + 1)
    return ranks, query_ranks, sizes


def suffix_table(table: Floats) -> Floats:
    """Each entry becomes the sum of those at or beyond it on every axis."""
    for axis in range(table.ndim):
        table = np.flip(np.flip(table, axis).cumsum(axis), axis)
    return table


def sum_beyond(points: Ints, values: Floats, queries: Ints) -> Floats:
    """For each query, the sum of the values whose point exceeds it on every axis. Nothing is subtracted."""
    if len(points) == 0 or len(queries) == 0:
        return np.zeros(len(queries))
    # Only the order relative to the queries matters, and on a grid they have few distinct coordinates.
    ranks, query_ranks, sizes = _query_ranks(points, queries)
    if (entries := math.prod(sizes)) <= _ENTRIES_EACH * (len(points) + len(queries)):
        table = np.bincount(np.ravel_multi_index(tuple(ranks.T), sizes), values, entries).reshape(sizes)
        return suffix_table(table)[tuple(query_ranks.T + 1)]
    out = np.empty(len(queries))
    if len(sizes) != 2:
        dominance.space(ranks, np.ascontiguousarray(values), query_ranks, out)
        return out
    order, query_order = ranks[:, 0].argsort(), query_ranks[:, 0].argsort()
    dominance.plane(ranks[order], values[order], query_ranks[query_order], np.zeros(sizes[1]), out)
    return unsorted(out, query_order)


def unsorted(values: Floats, order: Ints) -> Floats:
    """Undoes `[order]`."""
    restored = np.empty_like(values)
    restored[order] = values
    return restored


def suffix_sums(values: Floats) -> Floats:
    """Element j is the sum from j on; one more element, 0, closes the array."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values[::-1], out=sums[-2::-1])
    return sums


def exact_parts(weights: Floats) -> tuple[Floats, Floats]:
    """Weights as coarse + fine, each part on a binary grid on which all its sums and differences are exact.

    A risk set kept by subtraction then loses no light subject beside a heavy one, and empties to exactly 0.
    """
    step = 2.0 ** (math.frexp(weights.sum())[1] - _FRACTION_BITS)
    coarse = np.floor(weights / step) * step
    step *= 2.0 ** (len(weights).bit_length() - _FRACTION_BITS)
    return coarse, np.ceil((weights - coarse) / step) * step
