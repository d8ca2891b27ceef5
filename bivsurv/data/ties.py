"""The one tie rule: from times to the cells that stand for them everywhere else (see `cells`)."""

import numpy as np

from bivsurv._kernels import ordering, ties
from bivsurv.data.cells import times_up_to
from bivsurv.data.types import Floats, Ints

# Times this close, relative to their size, are one time: wider than the rounding of a few sums or changes of
# unit, and finer than any record.
TOLERANCE = 1e-10
# Up to this many values a plain argsort is the quicker.
_FEW = 1000
# The bits of an int64 key, less its sign.
_KEY_BITS = 63


def to_cells(values: Floats) -> tuple[Floats, Ints]:
    """The distinct finite times among `values`, and the cell of each value; -inf and inf get the end gaps."""
    flat = values.reshape(-1)
    order, times = _sorted(flat)
    cells = np.empty(len(flat), dtype=np.int32)
    return trimmed(times, ties.group(times, order, TOLERANCE, cells)), cells.reshape(values.shape)


def _sorted(values: Floats) -> tuple[Ints, Floats]:
    """The order of the values, and the values in that order."""
    if len(values) > _FEW:
        keys, ordered = np.empty(len(values), dtype=np.int64), np.empty(len(values))
        bits = len(values).bit_length()
        ordering.pack_values(values, bits, keys)
        keys.sort()
        if ordering.finish(values, bits, keys, ordered):
            return keys, ordered
    order = values.argsort()
    return order, values[order]


def trimmed(array: Floats, count: int) -> Floats:
    """The filled part of a buffer, copied if a view would keep much unused memory alive."""
    return array[:count] if 2 * count > len(array) else array[:count].copy()


def locate(times: Floats, points: Floats) -> Ints:
    """The cell of each point. A point that differs from one of `times` by rounding alone is that time."""
    flat = np.ascontiguousarray(points).reshape(-1)
    cells = np.empty(len(flat), dtype=np.int32)
    ties.snap(times, flat, times.searchsorted(flat, "right"), TOLERANCE, cells)
    return cells.reshape(points.shape)


def times_passed(times: Floats, points: Floats) -> Ints:
    """How many of `times` are at or before each point."""
    return times_up_to(locate(times, points))


def sorted_rows(rows: Ints) -> tuple[Ints, Ints]:
    """Rows of non-negative integers sorted by their first column, then the second, ...; and their order."""
    width, bits = int(rows.max(initial=0)).bit_length(), len(rows).bit_length()
    if width * rows.shape[1] + bits > _KEY_BITS:
        # Too wide for one key: sort by the later columns, and then stably by the earlier ones.
        half = rows.shape[1] // 2
        later = row_order(rows[:, half:])
        order = later[row_order(rows[later, :half])]
        return rows.take(order, axis=0).astype(np.int32, copy=False), order
    keys, ordered = np.empty(len(rows), dtype=np.int64), np.empty(rows.shape, dtype=np.int32)
    ordering.pack_rows(rows.astype(np.int32, copy=False), width, bits, keys)
    keys.sort()
    ordering.unpack_rows(keys, width, bits, ordered)
    return ordered, keys


def row_order(rows: Ints) -> Ints:
    return sorted_rows(rows)[1]


def stable_order(cells: Ints) -> Ints:
    """Sorts non-negative integers, and keeps equal ones in their order."""
    return row_order(cells[:, None])


def merge_rows(rows: Ints, weights: Floats | None) -> tuple[Ints, Floats]:
    """The distinct rows in sorted order with their total weights, so that the input's order is forgotten."""
    merged, order = sorted_rows(rows)
    totals = np.ones(len(rows)) if weights is None else weights[order].astype(float, copy=False)
    count = ties.merge(merged, totals)
    return trimmed(merged, count), trimmed(totals, count)
