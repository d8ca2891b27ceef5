"""bivsurv alone: how it grows to its largest jobs, what a small one costs, and how it takes hard shapes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from bivsurv.validation.benchmarks import workloads as w
from bivsurv.validation.benchmarks.contestants import ours
from bivsurv.validation.benchmarks.measure import Measurement, Timed, measure

Workload = Callable[[int], w.Arrays]
SIZE_HEADER = [
    "Estimator",
    "ms for 200 rows",
    "Rows",
    "Seconds, a tenth",
    "Seconds",
    "Peak MB, a tenth",
    "Peak MB",
]
SHAPE_HEADER = ["Estimator", "Shape", "Rows", "Seconds", "Steps", "Gap"]
MEMORY_LIMIT = 2000

SIZES: tuple[tuple[str, str, Workload, int], ...] = (
    ("kaplan_meier", "", w.lifetimes, 10_000_000),
    ("turnbull", ", visits", w.visits, 1_000_000),
    ("turnbull", ", windows", w.windows, 1_000_000),
    ("turnbull_grouped", ", ten periods", w.periods, 1_000_000),
    ("campbell_foldes", "", w.pairs, 1_000_000),
    ("burke", "", w.pairs, 1_000_000),
    ("reduced_sample", "", w.limited_pairs, 1_000_000),
    ("lin_ying", "", w.homogeneous_pairs, 1_000_000),
    ("dabrowska", "", w.pairs, 100_000),
    ("prentice_cai", "", w.pairs, 100_000),
    ("volterra", "", w.pairs, 100_000),
    ("tsai_leurgans_crowley", "", w.pairs, 100_000),
    ("hanley_parnes", "", w.homogeneous_pairs, 100_000),
    ("npmle", "", w.pairs, 10_000),
    ("interval_npmle", "", w.rectangles, 10_000),
    ("van_der_laan", "", w.pairs, 10_000),
    ("hutson", "", w.pairs, 2_000),
    ("korwar_dahiya", "", w.pairs, 2_000),
    ("buckley_james", ", one outcome", w.regression, 1_000_000),
    ("buckley_james", ", two outcomes", partial(w.regression, outcomes=2), 4_000),
    ("buckley_james", ", ten outcomes", partial(w.regression, outcomes=10), 4_000),
)


def _tied_visits(n: int) -> w.Arrays:
    left, right = w.visits(n)
    return left.round(0), right.round(0) + 1


def _censored_lifetimes(n: int) -> w.Arrays:
    time, event = (column[:, 0] for column in w.censored_pairs(n))
    return time, np.where(event, time, np.inf)


_PAIRS = (("90% censored", w.censored_pairs), ("heavy ties", w.tied_pairs), ("weights", w.pairs))
SHAPES: tuple[tuple[str, str, Workload, int], ...] = (
    ("turnbull", "90% censored", _censored_lifetimes, 100_000),
    ("turnbull", "current status", partial(w.visits, count=1), 100_000),
    ("turnbull", "heavy ties", _tied_visits, 100_000),
    ("turnbull", "weights, visits", w.visits, 100_000),
    ("turnbull", "weights, windows", w.windows, 100_000),
    *(
        (method, *shape, n)
        for method, n in (("npmle", 1_000), ("van_der_laan", 1_000), ("hutson", 400))
        for shape in _PAIRS
    ),
    ("interval_npmle", "current status", partial(w.rectangles, visits=1), 1_000),
    ("interval_npmle", "weights", w.rectangles, 1_000),
)


def _weighted(method: str, *arrays: Any) -> Timed:
    return ours(method, "convergence", *arrays, weights=w.wild_weights(len(arrays[0])))


def _checked(label: str, found: Measurement, problems: list[str]) -> Measurement:
    """Only likelihood fits promise to reach their tolerance."""
    stopped_short = getattr(found.answer, "gap", None) is not None and not found.answer.converged
    if found.failure or found.peak > MEMORY_LIMIT or stopped_short:
        problems.append(f"{label}: {found.failure or f'{found.peak:.0f} MB, {found.answer}'}")
    return found


def size_rows(only: str, budget: float, problems: list[str]) -> Iterator[list[str]]:
    for method, remark, workload, n in SIZES:
        if only in method:
            small, tenth, whole = (
                _checked(
                    f"{method}, {rows:,}",
                    measure(partial(ours, method, "convergence"), workload, rows, time),
                    problems,
                )
                for rows, time in ((200, budget / 4), (n // 10, budget / 4), (n, budget / 4))
            )
            times = [
                f"{1000 * small.seconds:.2g}" if small.seconds < 0.1 else f"{1000 * small.seconds:.0f}",
                f"{n:,}",
            ]
            times += [f"{tenth.seconds:.2g}", f"{whole.seconds:.3g}"]
            remark += "" if getattr(whole.answer, "converged", True) else " (did not settle)"
            yield [f"`{method}`{remark}", *times, f"{tenth.peak:.0f}", f"{whole.peak:.0f}"]


def shape_rows(only: str, budget: float, problems: list[str]) -> Iterator[list[str]]:
    for method, shape, workload, n in SHAPES:
        if only in method:
            contestant = (
                partial(_weighted, method) if "weights" in shape else partial(ours, method, "convergence")
            )
            found = _checked(f"{method}, {shape}", measure(contestant, workload, n, budget / 4), problems)
            ending = (
                ["", found.failure]
                if found.failure
                else [str(found.answer.iterations), f"{found.answer.gap:.0e}"]
            )
            yield [f"`{method}`", shape, f"{n:,}", f"{found.seconds:.2g}", *ending]
