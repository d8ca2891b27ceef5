"""The regions that can carry mass, for subjects known to lie in boxes."""

from dataclasses import dataclass

import numpy as np

from bivsurv._kernels import npmle_incidence, npmle_regions
from bivsurv._kernels.npmle_tree import BoxTree
from bivsurv.data import checks
from bivsurv.data.ties import merge_rows
from bivsurv.data.types import Ints, lazy
from bivsurv.errors import TooLargeError
from bivsurv.solvers.incidence import Columns

# Limits on memory: regions in the plane (fewer with more axes), and the tree's nodes over all the subjects.
MAX_CANDIDATES = 10_000_000
MAX_TILES = 200_000_000
# With three or more axes the regions can grow very fast in number, and the search for them needs an end.
SEARCH_STEPS = 2_000_000_000
# First guesses at the room that a kernel needs. One that is too small costs a second pass, and one that is too
# large costs nothing, as unused pages are never touched.
_TILES_PER_ROOT, _SPARE_TILES = 3, 200
_PAIRS_PER_REGION, _SPARE_REGIONS = 25, 1000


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
        return Columns(*npmle_incidence.holders(*self._by_axis, np.ascontiguousarray(points)), len(self.low))


@dataclass(frozen=True, eq=False)
class Candidates:
    """Region j is cells low[j] to high[j]. It counts for the subjects that hold its upper corner."""

    subjects: Subjects
    low: Ints
    high: Ints
    complete: bool

    @lazy
    def tree(self) -> BoxTree:
        tree, subjects, count = BoxTree(self.high), self.subjects, len(self.low)
        per_subject = min(count, _TILES_PER_ROOT * int(count**0.5) + _SPARE_TILES)
        room = min(len(subjects.low) * per_subject, MAX_TILES)
        needed = tree.tile(subjects.low, subjects.high, room)
        if needed > room:
            checks.require_size(
                "This likelihood", needed, MAX_TILES, "links from subjects to regions", checks.COARSEN
            )
            tree.tile(subjects.low, subjects.high, needed)
        return tree


def _from_rows(subjects: Subjects, found: Ints, complete: bool) -> Candidates:
    """A kernel writes each region as a row (low..., high...)."""
    axes = subjects.low.shape[1]
    return Candidates(subjects, found[:, :axes].copy(), found[:, axes:].copy(), complete)


def _ends_in_order(subjects: Subjects) -> Ints:
    """For each axis, the boxes' ends as `npmle_regions` numbers them. A stop comes after the starts in its cell."""
    n, axes = subjects.low.shape
    position = np.stack((subjects.low.T, subjects.high.T + 0.5), axis=2).reshape(axes, 2 * n)
    return position.argsort(axis=1, kind="stable").astype(np.int32)


def maximal_intersections(subjects: Subjects, steps: int = SEARCH_STEPS) -> Candidates:
    """All of them. With three or more axes, the search gives up after `steps`."""
    low, high, ends = subjects.low, subjects.high, _ends_in_order(subjects)
    n, axes = low.shape

    def search(room: int) -> tuple[Ints, int]:
        checks.require_size(
            "This likelihood", room, 2 * MAX_CANDIDATES // axes, "maximal intersections", checks.COARSEN
        )
        found = np.empty((room, 2 * axes), dtype=np.int32)
        if axes == 2:
            return found, npmle_regions.plane(low, high, ends, found)
        return found, npmle_regions.space(low, high, ends, found, steps)

    guess = n + n * n // _PAIRS_PER_REGION + _SPARE_REGIONS
    found, count = search(min(guess, MAX_CANDIDATES // 10))  # a mere guess must stay well within the limit
    if count > len(found):
        found, count = search(count)
    if count < 0:
        raise TooLargeError(
            f"{n:,} distinct rows of {axes} lifetimes have too many maximal intersections. {checks.COARSEN}"
        )
    return _from_rows(subjects, found[:count], complete=True)


def restricted_support(subjects: Subjects) -> Candidates:
    """At most n regions: the exact points, and the upper corner of each subject that holds none of them."""
    exact = (subjects.low == subjects.high).all(axis=1)
    bare = subjects.holders(subjects.high[exact]).counts == 0
    matrix = subjects.holders(merge_rows(subjects.high[exact | bare], None)[0])
    found = np.empty((matrix.width, 2 * subjects.low.shape[1]), dtype=np.int32)
    npmle_regions.around(subjects.low, subjects.high, matrix.start, matrix.rows, found)
    return _from_rows(subjects, found, complete=False)
