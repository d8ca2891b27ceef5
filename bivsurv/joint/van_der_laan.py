"""The maximum likelihood estimate from coarsened right-censored lifetimes."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.samples import Boxes, Lifetimes
from bivsurv.data.ties import locate, merge_rows, to_cells
from bivsurv.data.types import Floats, Ints
from bivsurv.errors import DataError, TooLargeError
from bivsurv.joint.limits import admitted
from bivsurv.joint.npmle import NpmleSurface, fit_boxes
from bivsurv.solvers.candidates import Candidates, Subjects, maximal_intersections, restricted_support

_SEARCH_STEPS = 500_000_000
_MAX_BINS = 1_000_000


def checked_bins(bins: Any, n: float, axes: int) -> tuple[int, ...]:
    if bins is None:
        return (min(max(2, round(4 * n**0.25)), _MAX_BINS),) * axes
    counts = tuple(bins) if np.iterable(bins) else (bins,) * axes
    if len(counts) != axes:
        raise DataError(f"bins must be one number, or one for each of the {axes} lifetimes, not {bins!r}.")
    counts = tuple(checks.whole_number("bins", count, 1) for count in counts)
    checks.require_size("van_der_laan", max(counts), _MAX_BINS, "bins", "Ask for fewer.")
    return counts


def coarsened_rows(sample: Lifetimes, bins: tuple[int, ...]) -> tuple[tuple[Floats, ...], Ints, Ints]:
    """Times, and each row's low and high cells, once the event times of partly censored rows become bins."""
    binned = sample.event & ~sample.event.all(axis=1, keepdims=True)
    ends, axes = np.empty((len(binned), 2, sample.ndim), dtype=np.int32), []
    for axis, (observed, count) in enumerate(zip(sample.times, bins, strict=True)):
        share = np.arange(count + 1) / count
        edges = observed[0] * (1 - share) + observed[-1] * share
        # An edge that misses 0 by rounding would not tie with it, as the tie rule is relative.
        edges[1:-1][np.abs(edges[1:-1]) < 1e-14 * np.abs(observed).max()] = 0
        near = locate(observed, edges)
        edges[near & 1 == 1] = observed[near[near & 1 == 1] >> 1]
        times, cells = to_cells(np.append(observed, edges))
        cell, edge = cells[sample.cell[:, axis] >> 1], cells[len(observed) :]
        above = np.maximum(edge.searchsorted(cell), 1)
        seen = sample.event[:, axis]
        ends[:, 0, axis] = np.where(binned[:, axis], edge[above - 1] + (above > 1), cell + ~seen)
        ends[:, 1, axis] = np.where(binned[:, axis], edge[above], np.where(seen, cell, 2 * len(times)))
        axes.append(times)
    return tuple(axes), ends[:, 0].copy(), ends[:, 1].copy()


def coarsened(sample: Lifetimes, bins: tuple[int, ...]) -> Boxes:
    times, *ends = coarsened_rows(sample, bins)
    rows, weights = merge_rows(np.hstack(ends), sample.weights)
    low, high = rows[:, : sample.ndim].copy(), rows[:, sample.ndim :].copy()
    return Boxes(labels=sample.labels, weights=weights, times=times, low=low, high=high)


def affordable(subjects: Subjects) -> Candidates:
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
    sample = admitted("van_der_laan", time, event, weights)
    counts = checked_bins(bins, sample.total, sample.ndim)
    options = {"bins": counts, "solver": solver, "tol": tol, "max_iter": max_iter}
    return fit_boxes(van_der_laan, sample, coarsened(sample, counts), options, affordable)
