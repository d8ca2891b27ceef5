"""Hanley and Parnes's (1983) closed-form maximum likelihood estimate under homogeneous censoring.

Their Figure 3 is a tree. Subjects with one history of events form a group, and leave it in order of time by
an exit: a further event, which leads to a new group, or censoring. For two lifetimes:

- The root is the diagonal, where neither event has happened. At its k-th time it has up to three exits, with
  the counts n_k., n_.k and n_kk. Taken one after another they are binomial trials, whose products are the
  quadrinomial proportions φ_k., φ_.k and 1 - φ_kk - φ_k. - φ_.k of (4). Passing them all has the chance φ_kk.
- The exit n_k. leads to a group off the diagonal. At its l-th time that has one exit, with the count n_kl.
  Passing it has the chance ψ_kl of (5). The exit n_.k and (6) are the mirror image.

More lifetimes only make the tree deeper.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bivsurv._kernels import hanley_parnes as kernel
from bivsurv._moved import old_names
from bivsurv.data.arguments import resolved
from bivsurv.data.cells import is_time, up_to_time
from bivsurv.data.samples import Lifetimes
from bivsurv.data.ties import row_order
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.limits import admitted
from bivsurv.results.mass_surface import MassSurface
from bivsurv.results.surface import Surface
from bivsurv.results.values import Convergence
from bivsurv.uncertainty.summary import Side

__getattr__ = old_names(__name__)

_ROOT = -1
# In place of the cell of a lifetime that has ended: later than any that has not.
_ENDED = np.iinfo(np.int32).max


class Tree(NamedTuple):
    """An entry an exit. A group's exits are consecutive, in order of time, and come after their parent."""

    # The exit that led to this one's group, or `_ROOT`.
    parent: Ints
    # Those who take it: n_k., n_.k, n_kk or n_kl, or the number censored.
    weight: Floats
    # 1 if it takes a share of the mass: an event does, and so does a group's last exit, even if censored.
    is_trial: Ints
    # 1 if it is a trial that leads to no further group. The mass that it takes is then a p_rs of (8).
    is_leaf: Ints
    # Those who pass it: m_kl, or N_kk for a time's last exit on the diagonal. With `weight` they are the risk
    # set: R_kl, or R_k for a time's first exit.
    later: Floats
    # The chance of getting as far as it: the product of the φ and ψ on the way.
    reach: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HanleyParnesSurface(MassSurface):
    """The regions are the leaves of `_tree`, in its order."""

    _tree: Tree

    _formula = "analytic"

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 pickled a plain tuple, with one more array at its end.
        super().__setstate__({**state, "_tree": Tree(*state["_tree"][: len(Tree._fields)])})

    def _variance(self, cells: Ints, side: Side) -> Floats:
        corners = self._low if side is Side.LEAST else up_to_time(self._high)
        out = np.empty(len(cells))
        kernel.variances(*self._tree, corners, cells, out)
        return out


def _grow(sample: Lifetimes) -> tuple[Tree, Ints]:
    """The tree, whose `later` and `reach` the kernel fills, and for each exit one subject who takes it.

    Each round takes every unfinished subject through its next exit, and so adds one level of groups.
    """
    subjects, pending = np.arange(len(sample.weights)), sample.low.copy()
    group, levels, exits_so_far = np.full(len(subjects), _ROOT, dtype=np.int32), [], 0
    while len(subjects):
        cell = pending.min(axis=1)
        ending = pending == cell[:, None]
        pending[ending] = _ENDED
        finished = (pending == _ENDED).all(axis=1)

        # An exit is a group, a cell, and the set of lifetimes that end there, written as the bits of a number.
        exits = np.column_stack((group - _ROOT, cell, ending @ 2 ** np.arange(sample.ndim)))
        order = row_order(exits)
        starts_exit = np.append(True, (np.diff(exits[order], axis=0) != 0).any(axis=1))
        one_each = order[starts_exit]

        parent = group[one_each]
        weight = np.add.reduceat(sample.weights[subjects[order]], np.flatnonzero(starts_exit))
        last_of_group = np.append(np.diff(parent) != 0, True)
        is_trial = is_time(cell[one_each]) | last_of_group
        levels.append((parent, weight, is_trial, is_trial & finished[one_each], subjects[one_each]))

        # A subject's next group is named for the exit that it took.
        group[order] = exits_so_far + starts_exit.cumsum() - 1
        exits_so_far += len(parent)
        subjects, pending, group = subjects[~finished], pending[~finished], group[~finished]
    parent, weight, is_trial, is_leaf, subject = map(np.concatenate, zip(*levels, strict=True))
    later, reach = np.empty((2, exits_so_far))
    return Tree(parent, weight, is_trial.view(np.uint8), is_leaf.view(np.uint8), later, reach), subject


def hanley_parnes(
    time: Any, event: Any, *, weights: Any = None, data: Any = None, unit: str | None = None
) -> Surface:
    """The maximum likelihood estimate when one censoring time ends all of a subject's lifetimes.

    This is equation (8) of Hanley and Parnes (1983), for any number of lifetimes, with the Greenwood-type
    variance (9) to (12). It has the likelihood of `npmle`, and refuses data that are not homogeneous. It suits
    times on a schedule. With continuous times each half-censored subject keeps its own mass, which `sf` puts
    at infinity: off the diagonal the estimate is then too high, and `bounds` shows what is left open.

    Parameters
    ----------
    time, event, weights
        As for `campbell_foldes`. Every censored time must equal its row's largest time.
    data, unit
        As for `campbell_foldes`.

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
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    sample = admitted("hanley_parnes", time, event, weights, homogeneous="hanley_parnes")
    tree, subject = _grow(sample)
    mass, leaves = np.empty(len(subject)), tree.is_leaf.view(bool)
    log_likelihood, largest_derivative = kernel.fit(*tree, mass)
    gap = max(largest_derivative / sample.total - 1, 0.0)
    return HanleyParnesSurface(
        _function=hanley_parnes,
        sample=sample,
        options={},
        log_likelihood=log_likelihood,
        convergence=Convergence(True, 0, gap, solver="closed form"),
        times=sample.times,
        _low=sample.low[subject[leaves]],
        _high=sample.high[subject[leaves]],
        _mass=mass[leaves],
        _tree=tree,
    )
