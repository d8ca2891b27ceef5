"""The masses of `turnbull`; and, where truncation leaves them undetermined, the cause and the cure."""

from dataclasses import dataclass

import numpy as np

from bivsurv.data.cells import (
    cell_count,
    down_to_time,
    is_time,
    last_cell,
    left_ends,
    right_ends,
    up_to_gap,
    up_to_time,
)
from bivsurv.data.notices import warn
from bivsurv.data.ties import locate
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.results.fit import announce
from bivsurv.results.values import Convergence
from bivsurv.solvers.line import Line, innermost, maximise
from bivsurv.solvers.truncation import Defect, defect, higher_of_two, limit
from bivsurv.solvers.truncation_bounds import Maxima
from bivsurv.solvers.window_graph import Graph, window_graph
from bivsurv.uncertainty.likelihood import Rows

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


def solve(axis: Floats, rows: Rows, after: float, solver: str, tol: float, max_iter: int) -> Solution:
    """The cells of `rows` are those of the times `axis`. Warns of whatever is amiss."""
    low, high, weights, window = rows
    line = innermost(low, high, weights, cell_count(axis), window)
    if window is None:
        state, steps = maximise(line, solver, tol, max_iter)
        ending = announce("turnbull", Convergence(state.gap <= tol, steps, state.gap, None, solver))
        return Solution(line, np.asarray(state.mass), line.log_likelihood(state), ending, determined=True)

    graph, condition = window_graph(line), _condition(axis, window, after)
    if graph.pieces.count > 1:
        # The self-consistency loop would only creep towards this limit, so both solvers take it.
        end = limit(graph, tol, max_iter)
        seen = np.maximum(low, window[0]), np.minimum(high, window[1])
        problem = f"{_ABSENT if graph.no_maximum else _UNCERTAIN}: {_breaks(graph, axis)}"
        caveat = _caveat(Maxima(graph, end.mass), axis, after)
        warn(f"turnbull: {problem}. {_cure(graph, axis, seen, window, after)}{caveat}")
        converged = end.attained and end.gap <= tol
        ending = Convergence(converged, end.steps, end.gap, None, "auto", problem + condition)
        return Solution(line, end.mass, end.log_likelihood, ending, determined=False)

    state, steps = maximise(line, solver, tol, max_iter)
    # Only censored values in two-sided windows can give the likelihood a lower stationary point.
    if solver == "auto" and graph.limited == "both" and not graph.unique and state.gap <= tol:
        state, steps = higher_of_two(line, state, steps, tol)
    mass = np.asarray(state.mass)
    found, note = defect(graph, mass), "under truncation the gap shows a stationary point only"
    if found is not None:
        note, cure = _explained(found, line, axis)
        warn(f"turnbull: {note}. {cure}{_caveat(Maxima(graph, mass), axis, after)}")
    ending = Convergence(state.gap <= tol, steps, state.gap, None, solver, note + condition)
    if found is None:
        announce("turnbull", ending)
    return Solution(line, mass, line.log_likelihood(state), ending, determined=found is None)


def _condition(axis: Floats, window: tuple[Ints, Ints], after: float) -> str:
    """The data say nothing of the mass beyond the outermost windows. Empty if `after` says as much."""
    first, last = window[0].min(), window[1].max()
    limits = []
    if first > up_to_gap(locate(axis, np.array(after))):
        limits.append(f"T {'>=' if is_time(first) else '>'} {float(left_ends(axis, first)):g}")
    if last < last_cell(axis):
        limits.append(f"T {'<=' if is_time(last) else '<'} {float(right_ends(axis, last)):g}")
    where = " and ".join(limits)
    return f"; the curve is conditional on {where}, as the data reach no further" if limits else ""


def _caveat(maxima: Maxima, axis: Floats, after: float) -> str:
    begun = maxima.graph.pieces.line.low.searchsorted(locate(axis, np.array(after)), "right")
    exact = maxima.is_exact(0 if after == -np.inf else int(begun))
    return "" if exact else " Here bounds() encloses every maximum, but may be wider than their range."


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


def _cure(
    graph: Graph, axis: Floats, seen: tuple[Ints, Ints], window: tuple[Ints, Ints], after: float
) -> str:
    """How to keep the piece with the most subjects and, if `after=` can keep the last piece, that too."""
    pieces, (low, high) = graph.pieces, seen
    subjects = np.bincount(pieces.of_subject, pieces.line.weight[: len(low)])
    last = pieces.of_candidate[-1]
    # A piece is no use unless one of its subjects is known to have outlived `after`.
    useful = pieces.of_subject if after == -np.inf else pieces.of_subject[low > locate(axis, np.array(after))]
    largest = useful[subjects[useful] == subjects[useful].max()]
    largest = last if last in largest else largest.min()
    kept, late = pieces.of_subject == largest, pieces.of_subject == last
    cures = []
    # `after=` drops the cells up to a time, and that time's own: `dropped` is the last of them.
    if graph.limited == "below":
        entry = window[0][late].min()
        dropped = down_to_time(entry)
        # If any window has a right end, it keeps those whose event may have come on either side of that time.
        astride = ~late & (high >= entry) & (high < last_cell(axis))
        possible = low[late].max() > dropped and ((window[1] == last_cell(axis)).all() or not astride.any())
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
    if graph.limited == "above":
        what, cells, values = "window ends", window[1], right_ends(axis, window[1])
    else:
        what, cells = (
            ("window starts", window[0])
            if graph.limited == "below"
            else ("value or interval starts", seen[0])
        )
        values = left_ends(axis, cells)
    first, last = values[kept].min(), values[kept].max()
    rule = f"whose {what} " + (
        f"at {_exact(first)}" if first == last else f"from {_exact(first)} to {_exact(last)}"
    )
    others = ~kept & (values >= first) & (values <= last)
    among = np.unique(values[others])

    def named(value: float) -> str:
        if value not in values[kept]:
            return _exact(value)
        closed = is_time(cells[others & (values == value)][0])
        return f"{_exact(value)} if {'exact or closed' if closed else 'open'} there"

    if len(among):
        rule += f", less those of other pieces at {_listed(list(map(named, among[:_SHOWN])), len(among))}"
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
