"""The measures of dependence against SciPy's, against counts of pairs, and against a known model."""

from statistics import NormalDist
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance, check
from bivsurv.validation.harness.comparison import ERRORS, P_VALUES
from bivsurv.validation.properties._shared import CERTIFIED, closely


def _complete(seed: int, axes: int = 2) -> tuple[Any, Any, Any]:
    """Distinct rows, their counts, and the rows repeated. Odd seeds give many ties."""
    rng = np.random.default_rng(seed)
    levels = 5 if seed % 2 else 1000
    time = rng.integers(0, levels, (25, axes)) + rng.integers(0, levels, (25, 1))
    weights = rng.integers(1, 4, 25)
    return time, weights, np.repeat(time, weights, axis=0)


def _uncensored(name: str, time: Any, weights: Any) -> Any:
    estimator = bs.ESTIMATORS[name]
    more = {"intervals": [time], "limits": [None, np.inf], "right-censored": [None]}[estimator.data]
    return closely(estimator)(time, *more, weights=weights)


@check(
    "Without censoring, tau and rho are SciPy's, for each estimator that is then the empirical function",
    requirements=["DE-1", "DE-2"],
    kind="reference",
    reference="scipy.stats.kendalltau and spearmanr",
    tolerance=CERTIFIED,
)
def uncensored(run: Run) -> None:
    from scipy.stats import kendalltau, spearmanr

    for seed in range(run.size(2, 20)):
        time, weights, rows = _complete(seed)
        until = np.quantile(rows, [0.8, 0.7], method="lower")
        regions: list[tuple[dict[str, Any], Any]] = [
            ({}, rows),
            ({"until": until}, rows[(rows <= until).all(axis=1)]),
            ({"until": until, "beyond": "tie"}, np.minimum(rows, until + 0.5)),
        ]
        expected = [[measure(*kept.T)[0] for measure in (kendalltau, spearmanr)] for _, kept in regions]
        for name in (name for name, estimator in bs.ESTIMATORS.items() if estimator.empirical):
            fit = _uncensored(name, time, weights)
            measures = (fit.kendall_tau, fit.spearman_rho)
            ours = [[measure(**region, method="none").value for measure in measures] for region, _ in regions]
            run.close(ours, expected, name)
    time, weights, rows = _complete(0, 3)
    fit = _uncensored("dabrowska", time, weights)
    for ours, theirs in ((fit.kendall_tau, kendalltau), (fit.spearman_rho, spearmanr)):
        run.close(
            ours(axes=("T3", "T1"), method="none").value, theirs(rows[:, 2], rows[:, 0])[0], "two of three"
        )


@check(
    "Without censoring, the cross-ratio is concordant over discordant pairs whose minima lie in the region",
    requirements=["DE-3"],
    kind="reference",
    reference="a count of all pairs of subjects",
    tolerance=ROUNDING,
)
def cross_ratio(run: Run) -> None:
    for seed in range(run.size(4, 40)):
        time, weights, rows = _complete(seed, 3)
        pair = rows[:, [2, 0]]
        after, until = np.quantile(pair, [0.1, 0.7], axis=0, method="lower")
        first = np.minimum(pair[:, None], pair)
        signs = np.sign(pair[:, None] - pair).prod(axis=2)[((after < first) & (first <= until)).all(axis=2)]
        ours = _uncensored("campbell_foldes", time, weights).cross_ratio(until, after=after, axes=(2, 0))
        run.close(ours.value, (signs > 0).sum() / (signs < 0).sum(), "cross-ratio")


@check(
    "On a 2 x 2 table the measures and their intervals are the textbook's",
    requirements=["DE-1", "DE-2", "DE-3", "DE-4"],
    kind="reference",
    reference="the odds ratio with Woolf's interval; phi with its delta-method variance",
    tolerance=ERRORS,
)
def two_by_two(run: Run) -> None:
    counts, z = np.array([30.0, 10, 15, 45]), NormalDist().inv_cdf(0.95)
    time, steps = np.array([[1, 1], [1, 2], [2, 1], [2, 2]]), np.array([-z, z])
    fit = bs.dabrowska(time, None, weights=counts)
    ratio = fit.cross_ratio(confidence_level=0.9)
    run.close([ratio.low, ratio.high], 9 * np.exp(steps * np.sqrt((1 / counts).sum())), "Woolf's limits")
    # Both measures are Pearson's correlation here, whose influence is x y - r (x² + y²) / 2.
    centred = time - counts @ time / 100
    x, y = (centred / np.sqrt(counts @ centred**2 / 100)).T
    phi = counts @ (x * y) / 100
    se = np.sqrt(counts @ (x * y - phi * (x**2 + y**2) / 2) ** 2) / 100
    limits = np.tanh(np.arctanh(phi) + steps * se / (1 - phi**2))
    for found in (fit.kendall_tau(confidence_level=0.9), fit.spearman_rho(confidence_level=0.9)):
        run.close([found.value, found.se, found.low, found.high], [phi, se, *limits], "phi")
    run.close(fit.independence_test().statistic, 100 * phi / np.sqrt(counts @ (x * y) ** 2), "the test")


@check(
    "The test of independence correlates the mid-ranks of complete data, and reads intervals as their values",
    requirements=["DE-4"],
    kind="reference",
    reference="scipy.stats.rankdata",
    tolerance=ROUNDING,
)
def independence(run: Run) -> None:
    from scipy.stats import norm, rankdata

    for seed in range(run.size(2, 20)):
        time, weights, rows = _complete(seed, 3)
        products = (rankdata(rows[:, 1:], axis=0) - (len(rows) + 1) / 2).prod(axis=1)
        z = products.sum() / np.sqrt((products**2).sum())
        for fit in (
            _uncensored("burke", time, weights),
            bs.interval_npmle(time - 1, time, weights=weights),
            bs.interval_npmle(time - 0.5, time, weights=weights, closed="both"),
        ):
            test = fit.independence_test(axes=(1, 2))
            run.close(test.statistic, z, fit.method)
            run.close(test.pvalue, 2 * norm.sf(abs(z)), f"{fit.method}: p-value", P_VALUES)


@check(
    "Under censoring, the cross-ratio of Clayton's model is found in each region",
    requirements=["DE-3"],
    kind="property",
    reference="Clayton's model, whose cross-ratio is theta + 1 everywhere",
    tolerance=Tolerance(3.5, "In standard errors: sampling error, at a fixed seed."),
)
def clayton(run: Run) -> None:
    model, censoring = bs.simulate.Clayton(theta=2), bs.simulate.IndependentCensoring(mean=3)
    data = bs.simulate.draw(1000, model, censoring, rng=0)
    fit = bs.dabrowska(data.time, data.event)
    for after, until in ((None, 0.3), (0.3, 1.0), ((0.2, -np.inf), (0.8, 0.6))):
        found = fit.cross_ratio(until, after=after)
        run.close((found.value - 3) / found.se, 0, f"from {after} to {until}")
        run.holds(found.se < 0.5, "the error is small enough to tell 3 from 1")
