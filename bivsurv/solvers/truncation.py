"""Whether a truncated sample determines its estimate."""

import numpy as np

from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.solvers.line import Line


def defect(line: Line, mass: Floats) -> str:
    """Why the likelihood has no single maximum near `mass`, or "" if nothing shows that."""
    solver = line.solver(mass.copy())
    solver.newton(1e-9, 100)
    mass, gradient = np.asarray(solver.mass), np.asarray(solver.gradient)[:-1]
    probability, windows = np.asarray(solver.probability), line.weight < 0
    # At a true maximum a window holds about its subjects' share of the mass or far more, and the solver settles.
    share = line.weight[windows] / line.weight[windows].sum()
    if (probability[windows] < (1e-5 * share if solver.gap <= 1e-9 else 1e-3)).any():
        return "the maximum does not exist: the likelihood rises as some windows' probability falls to 0"
    used, usable = mass > 1e-7 * mass.max() / len(mass), gradient > -1e-6
    if not (_linked(line, used) and _linked(line, usable) and _curved(line, probability, usable)):
        return (
            "the maximum is not unique, or does not exist: the truncation windows do not link all the times"
        )
    return ""


def _components(sources: Ints, targets: Ints, count: int, connection: str) -> Ints:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(sources), dtype=bool), (sources, targets)), shape=(count, count))
    return connected_components(graph, connection=connection)[1]


def _curved(line: Line, probability: Floats, kept: Flags) -> bool:
    """Whether every cumulative probability between kept candidates is tied, through subjects, to 0 or 1.

    A subject whose interval is all that its window holds says nothing, and its two terms cancel.
    """
    before, size = np.concatenate(([0], kept.cumsum())), int(kept.sum()) + 1
    pairs, inverse = np.unique(before[line.start] * size + before[line.stop], return_inverse=True)
    curvature = line.weight / probability**2
    felt = np.abs(np.bincount(inverse, curvature)) > 1e-13 * np.bincount(inverse, np.abs(curvature))
    return not _components(*np.divmod(np.append(pairs[felt], size - 1), size), size, "weak").any()


def survival_ranges(line: Line, mass: Floats, passed: Ints, sign: int) -> Floats:
    """The least (`sign` 1) or greatest (-1) mass past `passed` candidates, over all equally likely masses.

    Holding each subject's conditional probability fixed is linear in the survival function.
    """
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, eye_array

    solver = line.solver(mass.copy())
    solver.newton(1e-9, 100)
    inside, window = np.asarray(solver.probability).reshape(2, -1)
    n, size = len(inside), len(mass) + 1
    terms = np.append(np.ones(n), -inside / window)
    places = (np.tile(np.arange(n), 4), np.append(line.start, line.stop))
    held = coo_array((np.append(terms, -terms), places), shape=(n, size))
    falling = eye_array(size - 1, size, k=1) - eye_array(size - 1, size)
    limits = [(1, 1), *[(0, 1)] * (size - 2), (0, 0)]
    nodes, inverse = np.unique(passed, return_inverse=True)
    values = []
    for node in nodes:
        found = linprog(
            sign * (np.arange(size) == node), falling, np.zeros(size - 1), held, np.zeros(n), limits
        )
        values.append(np.clip(found.x[node], 0, 1) if found.success else np.nan)
    return np.array(values)[inverse].reshape(passed.shape)


def _linked(line: Line, kept: Flags) -> bool:
    """Whether every kept candidate leads to every other, in steps from a subject's interval to its window.

    If some do not lead out of their own group, that group's total mass is free to shrink at no cost.
    """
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
    component = _components(np.concatenate(sources), np.concatenate(targets), 4 * size + subjects, "strong")
    component = component[size : 2 * size]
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
