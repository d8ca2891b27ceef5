"""The regions that can carry mass, for subjects known to lie in boxes."""

from dataclasses import dataclass

import numpy as np

from bivsurv._kernels import npmle, npmle_regions
from bivsurv._kernels.npmle_tree import BoxTree
from bivsurv.data import checks
from bivsurv.data.ties import merge_rows
from bivsurv.data.types import Ints, lazy
from bivsurv.errors import TooLargeError
from bivsurv.solvers.incidence import Columns

MAX_CANDIDATES = 10_000_000
MAX_TILES = 200_000_000
SEARCH_STEPS = 2_000_000_000


@dataclass(frozen=True, eq=False)
class Subjects:
    """Subject i is in cells low[i] to high[i]."""

    low: Ints
    high: Ints

    @lazy
    def _by_axis(self) -> tuple[Ints, Ints]:
        return self.low.T.copy(), self.high.T.copy()

    def holders(self, points: Ints) -> Columns:
        """A column for each point, with the subjects whose box holds it."""
        return Columns(*npmle.holders(*self._by_axis, np.ascontiguousarray(points)), len(self.low))


@dataclass(frozen=True, eq=False)
class Candidates:
    """Region j is cells low[j] to high[j]. It counts for the subjects that hold its upper corner."""

    subjects: Subjects
    low: Ints
    high: Ints
    complete: bool

    @lazy
    def tree(self) -> BoxTree:
        tree, subjects = BoxTree(self.high), self.subjects
        # Pages of the room that stay unused are never touched, and cost nothing.
        room = min(len(subjects.low) * min(len(self.low), 200 + 3 * int(len(self.low) ** 0.5)), MAX_TILES)
        if (needed := tree.tile(subjects.low, subjects.high, room)) > room:
            checks.require_size(
                "This likelihood", needed, MAX_TILES, "links from subjects to regions", checks.COARSEN
            )
            tree.tile(subjects.low, subjects.high, needed)
        return tree


def _split(subjects: Subjects, found: Ints, complete: bool) -> Candidates:
    axes = subjects.low.shape[1]
    return Candidates(subjects, found[:, :axes].copy(), found[:, axes:].copy(), complete)


def maximal_intersections(subjects: Subjects, steps: int = SEARCH_STEPS) -> Candidates:
    """All of them. With three or more axes their number can grow very fast, and the search ends after `steps`."""
    low, high = subjects.low, subjects.high
    n, axes = low.shape
    keys = np.stack((2 * low.T, 2 * high.T + 1), axis=2).reshape(axes, 2 * n)
    ends, count, found = (
        keys.argsort(axis=1, kind="stable").astype(np.int32),
        n + n * n // 25,
        np.empty((0, 0)),
    )
    count = min(count + 1000, MAX_CANDIDATES // 10)
    while count > len(found):
        checks.require_size(
            "This likelihood", count, 2 * MAX_CANDIDATES // axes, "maximal intersections", checks.COARSEN
        )
        found = np.empty((count, 2 * axes), dtype=np.int32)
        count = (
            npmle_regions.plane(low, high, ends, found)
            if axes == 2
            else npmle_regions.space(low, high, ends, found, steps)
        )
    if count < 0:
        raise TooLargeError(
            f"{n:,} distinct rows of {axes} lifetimes have too many maximal intersections. {checks.COARSEN}"
        )
    return _split(subjects, found[:count], complete=True)


def restricted_support(subjects: Subjects) -> Candidates:
    """At most n regions: the exact points, and the upper corner of each subject that holds none of them."""
    exact = (subjects.low == subjects.high).all(axis=1)
    bare = subjects.holders(subjects.high[exact]).counts == 0
    matrix = subjects.holders(merge_rows(subjects.high[exact | bare], None)[0])
    found = np.empty((matrix.width, 2 * subjects.low.shape[1]), dtype=np.int32)
    npmle_regions.around(subjects.low, subjects.high, matrix.start, matrix.rows, found)
    return _split(subjects, found, complete=False)
