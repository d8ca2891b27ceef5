"""Whether a truncated sample determines its estimate."""

import numpy as np

from bivsurv._kernels.interval_solver import Solver
from bivsurv.data.types import Flags, Ints
from bivsurv.solvers.line import Line


def defect(line: Line, solver: Solver) -> str:
    """Why the likelihood has no single maximum, or "" if nothing shows that."""
    mass, gradient = np.asarray(solver.mass), np.asarray(solver.gradient)[:-1]
    windows = np.asarray(solver.probability)[line.weight < 0]
    # At a true maximum a window holds about its subjects' share of the mass, or far more.
    if (windows < 1e-5 * line.weight[line.weight < 0] / line.weight[line.weight < 0].sum()).any():
        return (
            "the maximum does not exist: the likelihood rises as the probability of some truncation windows "
            "falls to 0"
        )
    if not _linked(line, mass > 1e-7 * mass.max() / len(mass)) or not _linked(line, gradient > -1e-6):
        return (
            "the maximum is not unique, or does not exist: the truncation windows do not link all the times"
        )
    return ""


def _linked(line: Line, kept: Flags) -> bool:
    """Whether every kept candidate leads to every other, in steps from a subject's interval to its window.

    If some do not lead out of their own group, that group's total mass is free to shrink at no cost.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size, subjects = int(kept.sum()), len(line.weight) // 2
    if size < 2:
        return True
    before = np.concatenate(([0], kept.cumsum()))
    runs, nodes = _covers(before[line.start], before[line.stop], size)
    # Two binary trees over the candidates, one pointing up and one down, keep the edges to O(n log m).
    children, seen = np.arange(2, 2 * size), runs < subjects
    down, subject = 2 * size, 4 * size + runs % subjects
    sources = (children, down + children // 2, down + np.arange(size, 2 * size), nodes[seen], subject[~seen])
    targets = (children // 2, down + children, np.arange(size, 2 * size), subject[seen], down + nodes[~seen])
    edges, count = (np.concatenate(sources), np.concatenate(targets)), 4 * size + subjects
    graph = coo_array((np.ones(len(edges[0]), dtype=bool), edges), shape=(count, count))
    component = connected_components(graph, connection="strong")[1][size : 2 * size]
    return bool((component == component[0]).all())


def _covers(start: Ints, stop: Ints, size: int) -> tuple[Ints, Ints]:
    """Pairs (run, node) that tile each run with nodes of a binary tree whose leaves are size to 2 size - 1."""
    run, start, stop = np.arange(len(start)), start + size, stop + size
    runs, nodes = [], []
    while len(run):
        live = start < stop
        run, start, stop = run[live], start[live], stop[live]
        runs += [run[start & 1 == 1], run[stop & 1 == 1]]
        nodes += [start[start & 1 == 1], stop[stop & 1 == 1] - 1]
        start, stop = (start + 1) >> 1, stop >> 1
    return np.concatenate(runs), np.concatenate(nodes)
