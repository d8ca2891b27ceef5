"""What bivsurv's own property and reference checks share."""

import inspect
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Body, Run, Tolerance, check

GAP = 1e-12  # the tol of a fit that is held to CERTIFIED
CERTIFIED = Tolerance(
    1e-9,
    "Fitted with tol=1e-12, which fixes a probability to that times the problem's condition number, for which "
    "1000 is allowed.",
)
CERTIFIED_ERRORS = CERTIFIED.relative_above(1e-3)
BY_EM = Tolerance(
    5e-5, "The plain EM stops at a gap of 1e-9, which at a degenerate maximum is up to √(2e-9) away from it."
)


def agreement(
    title: str, numbers: str, tolerance: Tolerance = ROUNDING, name: str | None = None
) -> Callable[[Body], Body]:
    """Register a comparison with the plain reference; `numbers` are its requirements."""
    source = "the plain implementation in bivsurv.validation.reference"
    return check(
        title,
        requirements=numbers.split(),
        kind="reference",
        reference=source,
        tolerance=tolerance,
        name=name,
    )


def combinations(**choices: list[Any]) -> list[dict[str, Any]]:
    """Every way to choose one value of each option."""
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def each_option(
    run: Run, samples: Any, options: list[dict[str, Any]], test: Callable[..., None], quick: int = 24
) -> None:
    """Call test(sample, **option) on drawn samples, sharing the examples out among the options."""
    for option in options:
        count = max(quick // len(options), 4)
        run.for_all(samples, partial(test, **option), count, 20 * count)


def iterates(entry: Any) -> bool:
    """Whether an entry of the table of estimators takes a `tol`."""
    return "tol" in inspect.signature(entry.function).parameters


def closely(entry: Any) -> Callable[..., Any]:
    """An entry's `fit`, to the gap that CERTIFIED assumes."""
    if entry.name == "korwar_dahiya":
        return partial(_where_it_settles, entry.fit)
    return partial(entry.fit, tol=GAP) if iterates(entry) else entry.fit


def _where_it_settles(fit: Callable[..., Any], *arrays: Any, **options: Any) -> Any:
    """Korwar and Dahiya's iteration can crawl. Hypothesis then draws another sample, and fails if it finds none."""
    from hypothesis import reject

    try:
        return fit(*arrays, **{"tol": GAP, **options})
    except bs.ConvergenceWarning:
        reject()


def entering(time: Any, event: Any, entry: Any = None, *, module: Any = bs, **options: Any) -> Any:
    """`kaplan_meier` with the entry times as a third array."""
    return module.kaplan_meier(time, event, entry=entry, **options)


def windowed(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` with the truncation limits as its third and fourth arrays."""
    return lambda left, right, *window, **options: function(left, right, truncation=window or None, **options)


# Each invariant's requirement, what it claims, and how its failure reads.
CLAIMS = {
    "empirical": (
        "GE-1",
        "without censoring it is the empirical function",
        "it is not the empirical function",
    ),
    "kaplan_meier_margins": ("GE-2", "its margins are Kaplan-Meier's", "its margins are not Kaplan-Meier's"),
    "monotone": ("GE-3", "it is monotone", "it can rise"),
    "nonnegative": ("GE-3", "it has no negative mass", "it can have negative mass"),
    "row_order": ("GE-4", "the order of the rows does not matter", ""),
    "time_unit": ("GE-5", "the unit of time does not matter", ""),
    "time_scale": ("GE-5", "only the order of the times matters", "it depends on the time scale"),
    "axis_swap": ("GE-6", "swapping the axes transposes it", "it depends on the order of the axes"),
    "weights_as_rows": ("GE-7", "weights are repeated rows", ""),
    "rounding": ("GE-9", "rounding errors in the times do not matter", ""),
}


def invariant(subject: str, name: str, tolerance: Tolerance) -> Callable[[Body], Body]:
    """Register the search for a sample on which `subject` breaks the invariant `name`."""
    number, claim, _ = CLAIMS[name]
    return check(
        f"{subject}: {claim}",
        requirements=[number],
        kind="property",
        reference=f"invariants.{name}, on hypothesis samples",
        tolerance=tolerance,
        name=f"{subject}.{name}",
    )


def holds_on(run: Run, measure: Callable[..., float], estimator: Callable[..., Any], samples: Any) -> None:
    """Require an invariant on drawn samples."""
    run.for_all(samples, lambda sample: run.at_most(measure(estimator, sample), 0, "the breach"), 8, 200)
