"""The masses of `turnbull`; and, where truncation leaves them undetermined, the cause and the cure."""

from dataclasses import dataclass

import numpy as np

from bivsurv.data.cells import (
    cell_count,
    down_to_time,
    last_cell,
    left_ends,
    right_ends,
    up_to_time,
)
from bivsurv.data.notices import warn
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.results.fit import announce
from bivsurv.results.values import Convergence
from bivsurv.solvers.line import Line, innermost, maximise
from bivsurv.solvers.truncation import Defect, defect, limit
from bivsurv.solvers.window_graph import Graph, window_graph

_SHOWN = 5
_ABSENT, _UNCERTAIN = "the maximum does not exist", "the maximum is not unique, or does not exist"


@dataclass(frozen=True, eq=False)
class Solution:
    """`mass` is on the candidates of `line`. `determined` is False if there is no single maximum."""

    line: Line
    mass: Floats
    log_likelihood: float
    convergence: Convergence
    determined: bool


def solve(
    axis: Floats,
    low: Ints,
    high: Ints,
    weights: Floats,
    window: tuple[Ints, Ints] | None,
    solver: str,
    tol: float,
    max_iter: int,
) -> Solution:
    """Subject i is in cells low[i] to high[i] of the times `axis`. Warns of whatever is amiss."""
    line = innermost(low, high, weights, cell_count(axis), window)
    graph = None
    if window is not None:
        graph = window_graph(line)
        if graph.pieces.count > 1:
            seen = np.maximum(low, window[0]), np.minimum(high, window[1])
            problem = f"{_ABSENT if graph.no_maximum else _UNCERTAIN}: {_breaks(graph, axis)}"
            warn(f"turnbull: {problem}. {_cure(graph, axis, seen, window)}")
            # The self-consistency loop would only creep towards this limit, so both solvers take it.
            end = limit(graph, tol, max_iter)
            ending = Convergence(end.attained and end.gap <= tol, end.steps, end.gap, None, "auto", problem)
            return Solution(line, end.mass, end.log_likelihood, ending, determined=False)
    state, steps = maximise(line, solver, tol, max_iter)
    mass = np.asarray(state.mass)
    found = None if graph is None else defect(graph, mass)
    note = "" if graph is None else "under truncation the gap shows a stationary point only"
    if found is not None:
        note, cure = _explained(found, line, axis)
        warn(f"turnbull: {note}. {cure}")
    ending = Convergence(state.gap <= tol, steps, state.gap, None, solver, note)
    if found is None:
        announce("turnbull", ending)
    return Solution(line, mass, line.log_likelihood(state), ending, determined=found is None)


def _exact(time: float) -> str:
    """A time with all its digits, since the user is to type it."""
    return repr(float(time)).removesuffix(".0")


def _listed(items: list[str], count: int) -> str:
    return ", ".join(items) + (f" and {count - len(items)} more" if count > len(items) else "")


def _span(left: float, right: float) -> str:
    return f"at {left:g}" if f"{left:g}" == f"{right:g}" else f"between {left:g} and {right:g}"


def _breaks(graph: Graph, axis: Floats) -> str:
    line, places = graph.pieces.line, np.flatnonzero(np.diff(graph.pieces.of_candidate))
    spans = []
    for before in places[:_SHOWN]:
        if graph.apart.of_candidate[before] != graph.apart.of_candidate[before + 1]:
            ends = right_ends(axis, line.high[before]), left_ends(axis, line.low[before + 1])
        else:
            # The likelihood is flat in a candidate's own mass: it is a stretch in which nobody is watched.
            empty = before if graph.limited == "below" else before + 1
            ends = left_ends(axis, line.low[empty]), right_ends(axis, line.high[empty])
        spans.append(_span(*map(float, ends)))
    where = _listed(spans, len(places))
    return f"the truncation windows do not link the times, and the sample comes apart {where}"


def _cure(graph: Graph, axis: Floats, seen: tuple[Ints, Ints], window: tuple[Ints, Ints]) -> str:
    """How to keep the piece with the most subjects and, if `after=` can keep the last piece, that too."""
    pieces, (low, high) = graph.pieces, seen
    subjects = np.bincount(pieces.of_subject, pieces.line.weight[: len(low)])
    last = pieces.of_candidate[-1]
    largest = last if subjects[last] == subjects.max() else subjects.argmax()
    kept, late = pieces.of_subject == largest, pieces.of_subject == last
    cures = []
    # `after=` drops the cells up to a time, and that time's own: `dropped` is the last of them.
    if graph.limited == "below":
        entry = window[0][late].min()
        dropped = down_to_time(entry)
        # It cannot drop a subject whose event may have come on either side of that time.
        astride = ~late & (high >= entry) & (high < last_cell(axis))
        possible = low[late].max() > dropped and not astride.any()
    else:
        dropped = up_to_time(high[~late].max())
        possible = largest == last and low[late].min() > dropped
    if possible:
        start = float(right_ends(axis, dropped))
        cures.append(
            f"pass after={_exact(start)} to estimate P(T > t | T > {start:g}), which {subjects[last]:g} of the "
            f"{subjects.sum():g} subjects bear on"
        )
    if largest != last or not possible:
        cures.append(
            f"keep only the rows {_rows(graph, axis, kept, seen, window)} ({subjects[largest]:g} subjects)"
        )
    # A piece of censored values in two-sided windows may come apart in its turn.
    sure = graph.unique or graph.limited != "both"
    return f"{'To cure it' if sure else 'As a first step'}, {'; or '.join(cures)}."


def _rows(graph: Graph, axis: Floats, kept: Flags, seen: tuple[Ints, Ints], window: tuple[Ints, Ints]) -> str:
    """What sets the `kept` subjects apart."""
    if graph.limited == "below":
        what, values = "window starts", left_ends(axis, window[0])
    elif graph.limited == "above":
        what, values = "window ends", right_ends(axis, window[1])
    else:
        what, values = "value or interval starts", left_ends(axis, seen[0])
    first, last = values[kept].min(), values[kept].max()
    rule = f"whose {what} " + (
        f"at {_exact(first)}" if first == last else f"from {_exact(first)} to {_exact(last)}"
    )
    among = np.unique(values[~kept & (values >= first) & (values <= last)])
    if len(among):
        rule += f", less those of other pieces at {_listed(list(map(_exact, among[:_SHOWN])), len(among))}"
    return rule


def _explained(found: Defect, line: Line, axis: Floats) -> tuple[str, str]:
    """The problem and its cure."""
    where = _span(
        float(left_ends(axis, line.low[found.first])), float(right_ends(axis, line.high[found.last]))
    )
    if found.vanishes:
        return (
            f"{_ABSENT}: the likelihood rises as the probability of windows {where} falls to 0",
            "Leave out the rows with those windows, or keep only those.",
        )
    return (
        f"{_UNCERTAIN}: the truncation windows do not fix how the mass {where} is shared",
        "See bounds() for what is left open, or keep a range of times to one side of that.",
    )
