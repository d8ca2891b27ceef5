"""The columns that curves, surfaces and regressions share."""

from collections.abc import Callable
from operator import methodcaller
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.comparison import EXACT
from bivsurv.validation.matrix.pairs import (
    LIMIT,
    RESAMPLING,
    VARIANCE,
    Column,
    DoesNotApply,
    Pair,
    equal_rows,
    reweighted,
    twin,
)
from bivsurv.validation.reference.bootstrap import bootstrap

METHODS = ("auto", "analytic", "influence", "bootstrap")
TRANSFORMS = ("plain", "log", "log-log", "logit", "arcsine")
_FAR = 1e9  # from every time of the samples
_PRIVATE = "It is no part of the interface."
_INPUT = "It repeats the call, and holds no estimate."


def ways_to_errors(pair: Pair) -> list[dict[str, Any]]:
    """Each method, but none twice: "auto" stands for the one that `se_method` names."""
    return [{"method": method} for method in METHODS if method != pair.plain.se_method]


def ways_to_limits(pair: Pair, scales: int = 1) -> list[dict[str, Any]]:
    """The default; the bootstrap and the likelihood ratio; and some scales, at another level."""
    chosen = pair.rng.permutation(TRANSFORMS)[:scales].tolist()
    methods = [method for method in ("bootstrap", "likelihood") if method != pair.plain.se_method]
    return [
        {},
        *({"method": method, "confidence_level": 0.9} for method in methods),
        *({"transform": transform, "confidence_level": 0.8} for transform in chosen),
    ]


def errors(pair: Pair, *at: Any) -> None:
    for how, ours, plain in pair.each("se", ways_to_errors(pair), *at):
        pair.close(ours**2, plain**2, f"squared, {how}", VARIANCE)


def _sample(pair: Pair) -> None:
    arguments, weights = pair.arguments, pair.ours.sample.weights
    given = arguments.get("weights", 1)
    if "deaths" in arguments:
        counts = [given * arguments[name] for name in ("deaths", "losses", "left_censored")]
        return pair.close(weights, np.ravel(counts), "the counts", EXACT)
    equal = equal_rows(pair.ours, arguments)
    given = np.broadcast_to(given, equal.shape[1])
    pair.close(weights, equal @ given, "each row's weight", EXACT)
    pair.close(equal.sum(axis=0)[given > 0], 1, "how often each row is kept", EXACT)


def _log_likelihood(pair: Pair) -> None:
    if getattr(pair.plain, "log_likelihood", None) is None:
        pair.run.holds(pair.ours.log_likelihood is None, "there is none")
        raise DoesNotApply("The estimate maximises no likelihood that the fit reports.")
    pair.same("log_likelihood")


def _convergence(pair: Pair) -> None:
    found = pair.ours.convergence
    if "tol" not in pair.arguments and found is None:
        raise DoesNotApply("The estimate is a formula.")
    pair.run.holds(found.converged, "it converged")
    if found.gap is not None:
        shortfall = pair.plain.log_likelihood - pair.ours.log_likelihood
        pair.run.at_most(shortfall, pair.ours.n * found.gap, "the distance from the maximum", pair.tolerance)


def refit(pair: Pair, ours: Callable[[Any], Any], plain: Callable[[Any], Any]) -> None:
    """Against the twin of the original input with those weights, which are not counts."""
    weights = pair.ours.sample.weights * pair.rng.uniform(0.5, 2, len(pair.ours.sample.weights))
    other = twin(pair.ours.method, reweighted(pair.ours, pair.arguments, weights))
    pair.close(ours(pair.ours.refit(weights)), plain(other))


def resampled(pair: Pair, ours: Callable[[Any], Any], plain: Callable[[Any], Any]) -> None:
    """`bs.bootstrap` of a statistic, and all that is read off it."""
    found = bs.bootstrap(pair.ours, ours, confidence_level=0.5, **RESAMPLING)
    expected = bootstrap(plain(pair.plain), np.array([plain(fit) for fit in pair.resamples(True)]), 0.5)
    replicates = found.replicates
    if isinstance(pair.ours, bs.Curve) and len(replicates) > len(expected.replicates):
        # Where a resample gives a condition no probability, the twin has no curve and the product one of NaN.
        start = bs.bootstrap(pair.ours, lambda curve: curve.sf(-_FAR), **RESAMPLING).replicates
        replicates = replicates[~np.isnan(start)]
    pair.close(replicates, expected.replicates, "replicates")
    pair.close([found.low, found.high], [expected.low, expected.high], "low and high", LIMIT)
    pair.close(found.se**2, expected.se**2, "squared errors", VARIANCE)
    for kind in ("percentile", "basic", "normal"):
        pair.close(found.confidence_interval(kind=kind), expected.confidence_interval(kind=kind), kind, LIMIT)


def at_points(points: Callable[[Pair], Any]) -> dict[str, Column]:
    """The columns of a curve or a surface that are read at `points`, which has an array for each lifetime."""

    def values(pair: Pair) -> tuple[Callable[[Any], Any], ...]:
        return (methodcaller("sf", *points(pair)),) * 2

    return {
        **{name: lambda pair, name=name: pair.same(name, *points(pair)) for name in ("sf", "cdf", "bounds")},
        "se": lambda pair: errors(pair, *points(pair)),
        "refit": lambda pair: refit(pair, *values(pair)),
        "bootstrap": lambda pair: resampled(pair, *values(pair)),
    }


COLUMNS: dict[str, Column] = {
    "sample": _sample,
    "n": methodcaller("same", "n"),
    "log_likelihood": _log_likelihood,
    "convergence": _convergence,
    "se_method": lambda pair: pair.run.holds(pair.ours.se_method == pair.plain.se_method, "as in the manual"),
    **dict.fromkeys(("method", "options", "labels"), _INPUT),
    **dict.fromkeys(("outline", "internals"), _PRIVATE),
    "plot": "It draws what the other columns compare.",
}
