"""Hanley and Parnes's closed-form maximum likelihood estimate under homogeneous censoring."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv._kernels import hanley_parnes as kernel
from bivsurv.data.samples import Lifetimes
from bivsurv.data.ties import row_order
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.limits import admitted
from bivsurv.results.mass_surface import MassSurface
from bivsurv.results.surface import Surface
from bivsurv.results.values import Convergence
from bivsurv.uncertainty.summary import Side


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HistorySurface(MassSurface):
    """`_tree` holds the arguments of `histories.variances` that describe the fit."""

    _tree: tuple[Ints, Floats, Ints, Ints, Floats, Floats, Ints]

    _formula = "analytic"

    def _variance(self, cells: Ints, side: Side) -> Floats:
        *nodes, corner = self._tree
        if side is Side.LEAST:
            corner, leaf = corner.copy(), nodes[3].astype(bool)
            corner[leaf] = self._low
        out = np.empty(len(cells))
        kernel.variances(*nodes, corner, cells, np.empty(len(corner)), out)  # type: ignore[call-arg]
        return out


def _exits(sample: Lifetimes) -> list[Any]:
    """The tree of `histories`: each exit's parent, weight, takes and leaf flags, and one subject that uses it."""
    done = np.iinfo(np.int32).max
    subjects, left = np.arange(len(sample.weights)), sample.low.copy()
    group, levels, count = np.full(len(subjects), -1, dtype=np.int32), [], 0
    while len(subjects):
        cell = left.min(axis=1)
        leaving = left == cell[:, None]
        keys = np.column_stack((group + 1, cell, leaving @ (1 << np.arange(sample.ndim))))
        order = row_order(keys)
        new = np.append(True, (np.diff(keys[order], axis=0) != 0).any(axis=1))
        firsts = order[new]
        left[leaving] = done
        finished = (left == done).all(axis=1)
        takes = (cell[firsts] & 1 == 1) | np.append(np.diff(group[firsts]) != 0, True)
        weight = np.add.reduceat(sample.weights[subjects[order]], np.flatnonzero(new))
        levels.append((group[firsts], weight, takes, takes & finished[firsts], subjects[firsts]))
        group = np.empty_like(group)
        group[order] = count + new.cumsum() - 1
        subjects, left, group, count = (
            subjects[~finished],
            left[~finished],
            group[~finished],
            count + len(firsts),
        )
    return [np.concatenate(column) for column in zip(*levels, strict=True)]


def hanley_parnes(time: Any, event: Any, *, weights: Any = None) -> Surface:
    """The maximum likelihood estimate when one censoring time ends all of a subject's lifetimes.

    This is equation (8) of Hanley and Parnes (1983), for any number of lifetimes, with the Greenwood-type
    variance (9) to (12). It has the likelihood of `npmle`, and refuses data that are not homogeneous. It suits
    times on a schedule. With continuous times each half-censored subject keeps its own mass, which `sf` puts
    at infinity: off the diagonal the estimate is then too high, and `bounds` shows what is left open.

    Parameters
    ----------
    time, event, weights
        As for `campbell_foldes`. Every censored time must equal its row's largest time.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> time = [[1.8, 5.2], [4.7, 11.8], [6.2, 6.2], [13.6, 13.6], [17.0, 21.7]]
    >>> bs.hanley_parnes(time, [[1, 1], [1, 1], [0, 0], [0, 0], [1, 1]]).masses()["mass"].round(4).tolist()
    [0.2, 0.2, 0.6]
    """
    sample = admitted("hanley_parnes", time, event, weights, homogeneous="hanley_parnes")
    parent, weight, takes, leaf, subject = _exits(sample)
    tree = (parent, weight, takes.view(np.uint8), leaf.view(np.uint8))
    later, reach, mass, gradient = np.empty((4, len(parent)))
    log_likelihood, largest = kernel.fit(*tree, later, reach, mass, gradient)
    return HistorySurface(
        _function=hanley_parnes,
        sample=sample,
        options={},
        log_likelihood=log_likelihood,
        convergence=Convergence(True, 0, max(largest / sample.total - 1, 0.0), solver="closed form"),
        times=sample.times,
        _low=sample.low[subject[leaf]],
        _high=sample.high[subject[leaf]],
        _mass=mass[leaf],
        _tree=(*tree, later, reach, sample.high[subject] | 1),
    )
