"""Van der Laan's maximum likelihood estimate, from coarsened right-censored lifetimes."""

from dataclasses import replace
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.cells import is_time, last_cell, times_before
from bivsurv.data.samples import Boxes, Lifetimes
from bivsurv.data.ties import locate, merge_rows, to_cells
from bivsurv.data.types import Floats
from bivsurv.errors import DataError, TooLargeError
from bivsurv.joint.limits import admitted
from bivsurv.joint.npmle import fit_boxes
from bivsurv.joint.npmle_surface import NpmleSurface
from bivsurv.solvers.candidates import Candidates, Subjects, maximal_intersections, restricted_support

# The search for maximal intersections gives up after some seconds, as a restricted support will serve.
_SEARCH_STEPS = 500_000_000
# Far more than the rows that the fit takes; it only keeps a slip from filling the memory.
_MAX_BINS = 1_000_000
# An edge within this share of the largest time from 0 misses it by rounding alone.
_ROUNDING = 1e-14


def checked_bins(bins: Any, n: float, axes: int) -> tuple[int, ...]:
    if bins is None:
        # Strips must narrow as n grows, but slowly enough to hold ever more events.
        default = round(4 * n**0.25)
        return (min(max(2, default), _MAX_BINS),) * axes
    counts = tuple(bins) if np.iterable(bins) else (bins,) * axes
    if len(counts) != axes:
        raise DataError(f"bins must be one number, or one for each of the {axes} lifetimes, not {bins!r}.")
    counts = tuple(checks.whole_number("bins", count, 1) for count in counts)
    checks.require_size("van_der_laan", max(counts), _MAX_BINS, "bins", "Ask for fewer.")
    return counts


def _edges(observed: Floats, count: int) -> Floats:
    """The ends of `count` equal bins over the observed times. One that ties with such a time is that time."""
    share = np.arange(count + 1) / count
    edges = observed[0] * (1 - share) + observed[-1] * share
    # The tie rule is relative, so it would not join 0 with an edge that misses it by rounding.
    inner = edges[1:-1]
    inner[np.abs(inner) < _ROUNDING * np.abs(observed).max()] = 0
    cells = locate(observed, edges)
    tied = is_time(cells)
    edges[tied] = observed[times_before(cells[tied])]
    return edges


def coarsened(sample: Lifetimes, bins: tuple[int, ...]) -> Boxes:
    """The sample row for row, with each event time of a partly censored row widened to its bin."""
    widened = sample.event & ~sample.event.all(axis=1, keepdims=True)
    low, high, axes = np.empty_like(sample.low), np.empty_like(sample.high), []
    for axis, (observed, count) in enumerate(zip(sample.times, bins, strict=True)):
        # The edges join the axis's times, so every cell is numbered afresh.
        times, cells = to_cells(np.append(observed, _edges(observed, count)))
        cell, edge = cells[times_before(sample.cell[:, axis])], cells[len(observed) :]
        seen = sample.event[:, axis]
        own_low, own_high = np.where(seen, cell, cell + 1), np.where(seen, cell, last_cell(times))
        # Bin b is (edge[b - 1], edge[b]], and the first has its lower edge too.
        b = np.maximum(edge.searchsorted(cell), 1)
        bin_low, bin_high = np.where(b == 1, edge[0], edge[b - 1] + 1), edge[b]
        low[:, axis] = np.where(widened[:, axis], bin_low, own_low)
        high[:, axis] = np.where(widened[:, axis], bin_high, own_high)
        axes.append(times)
    return Boxes(labels=sample.labels, weights=sample.weights, times=tuple(axes), low=low, high=high)


def _merged(boxes: Boxes) -> Boxes:
    """Coarsening makes some rows equal."""
    rows, weights = merge_rows(np.hstack((boxes.low, boxes.high)), boxes.weights)
    low, high = np.hsplit(rows, 2)
    return replace(boxes, weights=weights, low=low.copy(), high=high.copy())


def _affordable_support(subjects: Subjects) -> Candidates:
    """The maximal intersections, or if they are too many a support of at most n regions."""
    try:
        candidates = maximal_intersections(subjects, _SEARCH_STEPS)
        # The solver needs the tree, which can be too large where the search was not.
        _ = candidates.tree
    except TooLargeError:
        return restricted_support(subjects)
    return candidates


def van_der_laan(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    bins: Any = None,
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
    data: Any = None,
    unit: str | None = None,
) -> NpmleSurface:
    """The maximum likelihood estimate after the rays of partly censored subjects are widened to strips.

    A strip holds other subjects' events where a ray holds none, which repairs `npmle` for continuous times.
    Choose it when you need a proper distribution. This is the simplified form in section 5 of Pötter, which
    leaves the censoring times as they are; van der Laan's proof of consistency does not cover that.

    Parameters
    ----------
    time, event, weights
        As for `campbell_foldes`.
    bins : int or sequence of int, optional
        How many bins of equal length cut the range of each axis. By default 4 n^(1/4), rounded: 13 for
        100 subjects and 40 for 10,000. Few bins push mass upwards. `options` holds what was used.
    solver, tol, max_iter
        As for `npmle`. If there are too many maximal intersections, as with many lifetimes, the support is
        restricted to at most n regions, and `convergence.note` says so.
    data, unit
        As for `campbell_foldes`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.van_der_laan([[1, 2], [1.1, 4], [5, 6]], [[1, 0], [1, 1], [1, 1]], bins=2)
    >>> round(fit.sf(0, 4), 4)
    0.3333
    """
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    sample = admitted("van_der_laan", time, event, weights)
    counts = checked_bins(bins, sample.total, sample.ndim)
    options = {"bins": counts, "solver": solver, "tol": tol, "max_iter": max_iter}
    return fit_boxes(van_der_laan, sample, _merged(coarsened(sample, counts)), options, _affordable_support)
