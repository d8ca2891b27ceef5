"""Where a truncated sample comes apart, from its intervals and windows alone.

A candidate leads to every candidate in the window of a subject whose interval holds it. Take a set of
candidates that leads nowhere else, and shrink its mass: its own subjects' conditional probabilities stay as
they are, and nobody else's falls. So the likelihood has no single maximum unless every candidate leads to
every other. If each interval holds one candidate, that is also enough.

If windows are limited below only, more can be said. The log-likelihood is then concave in the candidates'
cumulative hazards, and a hazard is held below 1 only by a subject who entered before that candidate and is
known to have outlived it. Windows that are limited above only are the mirror image.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from bivsurv.data.types import Flags, Ints, lazy
from bivsurv.solvers.line import Line, coverage


@dataclass(frozen=True, eq=False)
class Pieces:
    """The piece, numbered from 0, of each candidate and of each subject of `line`."""

    line: Line
    of_candidate: Ints
    of_subject: Ints

    @property
    def count(self) -> int:
        return int(self.of_candidate.max()) + 1

    @lazy
    def order(self) -> Ints:
        """The candidates, piece by piece."""
        return self.of_candidate.argsort(kind="stable")

    @lazy
    def separated(self) -> Line:
        """The line with its candidates in that order, and each interval and window cut to its own piece."""
        line, order, span = self.line, self.order, len(self.order) + 1
        # One number for (piece, candidate), which rises along the new order.
        keys = self.of_candidate[order] * span + order
        piece_of_run = np.tile(self.of_subject, 2)
        start = keys.searchsorted(piece_of_run * span + line.start).astype(np.int32)
        stop = keys.searchsorted(piece_of_run * span + line.stop).astype(np.int32)
        return Line(line.low[order], line.high[order], start, stop, line.weight, truncated=True)

    @lazy
    def overlooked(self) -> Flags:
        """The candidates in a window of another piece, whose subject gains as their mass falls."""
        windows, size = self.line.weight < 0, len(self.order)
        every = coverage(self.line.start[windows], self.line.stop[windows], size)
        own = coverage(self.separated.start[windows], self.separated.stop[windows], size)
        return every > own[self.order.argsort()]


@dataclass(frozen=True, eq=False)
class Graph:
    """What the graph shows. Nothing fixes the mass of one of `pieces` against another's.

    `apart` are the pieces to fit one by one: those between which the likelihood is known to be flat stay
    joined. `unique` says that the maximum is unique if there is only one piece.
    """

    limited: Literal["below", "above", "both"]
    pieces: Pieces
    apart: Pieces
    unique: bool

    @property
    def no_maximum(self) -> bool:
        """Whether a window gains from emptying another piece's candidate, which some subject cannot spare."""
        line = self.apart.line
        alone = (line.weight > 0) & (line.stop - line.start == 1)
        return bool(self.apart.overlooked[line.start[alone]].any())


def window_graph(line: Line) -> Graph:
    size = len(line.low)
    start, entry = line.start.reshape(2, -1)
    stop, leaving = line.stop.reshape(2, -1)
    single = stop - start == 1
    if (leaving == size).all():
        cuts = _between_cuts(entry, start, stop, size)
        pieces, apart = (Pieces(line, piece, piece[start]) for piece in cuts)
        # With right censoring alone the likelihood is a product of binomials, one for each hazard.
        return Graph("below", pieces, apart, unique=bool((single | (stop == size)).all()))
    if (entry == 0).all():
        mirrored = _between_cuts(size - leaving, size - stop, size - start, size)
        pieces, apart = (Pieces(line, piece[::-1], piece[size - stop]) for piece in mirrored)
        return Graph("above", pieces, apart, unique=bool((single | (start == 0)).all()))
    piece = strong_components(line, np.ones(size, dtype=bool))
    pieces = Pieces(line, piece, piece[start])
    return Graph("both", pieces, pieces, unique=bool(single.all()))


def _between_cuts(entry: Ints, start: Ints, stop: Ints, size: int) -> tuple[Ints, Ints]:
    """Number the candidates, going up after each that nobody at risk is known to have outlived.

    The second numbering goes up only if someone may also have died there, which drives its hazard to 1.
    """
    cut = coverage(entry, start, size) == 0
    may_die = coverage(start[stop < size], stop[stop < size], size) > 0
    fatal = cut & may_die
    return cut.cumsum() - cut, fatal.cumsum() - fatal


def components(sources: Ints, targets: Ints, count: int, connection: str) -> Ints:
    """A label for each of `count` nodes, alike within a "weak" or "strong" component."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(sources), dtype=bool), (sources, targets)), shape=(count, count))
    return connected_components(graph, connection=connection)[1]


def strong_components(line: Line, kept: Flags) -> Ints:
    """Number the kept candidates from 0, alike if they lead to each other through kept candidates."""
    size, subjects = int(kept.sum()), len(line.weight) // 2
    before = np.concatenate(([0], kept.cumsum()))
    run, tile = _tiles(before[line.start], before[line.stop], size)
    # Two binary trees over the candidates keep the edges to O(n log m). A path climbs the first from a candidate
    # to a tile of an interval, passes through that subject to a tile of its window, and descends the second.
    up, down, subject = 0, 2 * size, 4 * size + run % subjects
    child, leaf, interval = np.arange(2, 2 * size), np.arange(size, 2 * size), run < subjects
    edges = (
        (up + child, up + child // 2),
        (up + tile[interval], subject[interval]),
        (subject[~interval], down + tile[~interval]),
        (down + child // 2, down + child),
        (down + leaf, up + leaf),
    )
    sources, targets = (np.concatenate(ends) for ends in zip(*edges, strict=True))
    label = components(sources, targets, 4 * size + subjects, "strong")
    return np.unique(label[up + leaf], return_inverse=True)[1]


def _tiles(start: Ints, stop: Ints, size: int) -> tuple[Ints, Ints]:
    """Pairs (run, node) that tile each run with nodes of a binary tree.

    Node k has children 2k and 2k + 1, and the leaves are size to 2 size - 1.
    """
    run, start, stop = np.arange(len(start)), start + size, stop + size
    runs, nodes = [], []
    while len(run):
        live = start < stop
        run, start, stop = run[live], start[live], stop[live]
        # A node at either end whose sibling is outside the run is a tile. The rest pair off into their parents.
        lone_first, lone_last = start % 2 == 1, stop % 2 == 1
        runs += [run[lone_first], run[lone_last]]
        nodes += [start[lone_first], stop[lone_last] - 1]
        start, stop = (start + 1) // 2, stop // 2
    return np.concatenate(runs), np.concatenate(nodes)
