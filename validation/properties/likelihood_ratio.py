"""Likelihood-ratio limits, conditional curves and what the data leave open, against their reference."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run, Tolerance, check
from bivsurv.validation.properties._shared import CERTIFIED, agreement
from bivsurv.validation.reference import likelihood_ratio as plain
from bivsurv.validation.reference.common import Array, distinct

SEARCHED = Tolerance(
    2e-7,
    "Each side's search stops near 1e-9 of the range. A mean's range is up to 20, and a ratio divides by S(s).",
    True,
)
ROOTS = Tolerance(1e-9, "Each side finds the root of one equation, to 1e-9 or better.")
KINDS = [
    "exact",
    "right-censored",
    "doubly censored",
    "scheduled",
    "scattered",
    "single visits",
    "life table",
]
LEVELS = [0.95, 0.8, 0.99]
SHARES = [0.47, 0.06, 0.83]  # no small sample's curve rests at these, so no rule for a flat comes into it


@dataclass(frozen=True)
class Case:
    """A sample as intervals, and the level of its limits."""

    name: str
    left: Array
    right: Array
    weights: Array
    level: float = 0.95

    @property
    def ends(self) -> Array:
        return distinct(np.append(self.left, self.right))

    def points(self) -> Array:
        """Before the data, at their first end, at and between two in the middle, at the last, and beyond."""
        ends, middle = self.ends, len(self.ends) // 2
        between = (ends[middle - 1] + ends[middle]) / 2
        return np.array([ends[0] - 0.5, ends[0], between, ends[middle], ends[-1], ends[-1] + 1])

    def profile(self, **options: Any) -> plain.Profile:
        return plain.Profile(self.left, self.right, self.weights, level=self.level, **options)

    def fits(self, **options: Any) -> Iterator[tuple[str, Any]]:
        """Each estimator that takes these data."""
        left, right, w = self.left, self.right, self.weights
        yield f"{self.name}, turnbull", bs.turnbull(left, right, weights=w, **options)
        if ((left == right) | (right == np.inf)).all():
            yield f"{self.name}, kaplan_meier", bs.kaplan_meier(left, left == right, weights=w, **options)
        if self.name.startswith("life table") and not options:
            times = np.arange(1.0, self.ends[-1] + 1)[:, None]
            late = (left == 0) & (right == times) & (times > 1)
            rows = (right == times) & ~late, (left == times) & (right == np.inf), late
            yield f"{self.name}, grouped", bs.turnbull_grouped(times[:, 0], *(row @ w for row in rows))


def _intervals(kind: str, random: np.random.Generator, n: int, decimals: int) -> tuple[Array, Array]:
    def times(mean: float) -> Array:
        return np.round(1 + random.exponential(mean, n), decimals)

    t, early, late = times(3), times(1), times(5)
    if kind == "exact":
        return t, t
    if kind == "right-censored":
        return np.minimum(t, late), np.where(t <= late, t, np.inf)
    if kind == "doubly censored":
        late = np.maximum(early, late)
        left = np.where(t <= early, -np.inf, np.minimum(t, late))
        return left, np.where(t > late, np.inf, np.maximum(t, early))
    if kind == "life table":
        period, seen = random.integers(1, 6, n) * 1.0, np.append(0, random.choice([0, 0, 1, 2], n - 1))
        period[0] = 1  # a death in the first period, so that the intervals too start at 0
        return np.choose(seen, [period - 1, period, 0]), np.where(seen == 1, np.inf, period)
    visits = {
        "scheduled": np.where(random.random((n, 3)) < 0.8, [2.0, 4.0, 6.0], 2.0),
        "scattered": np.column_stack([early, late, times(3)]),
        "single visits": late[:, None],
    }[kind]
    before = visits < t[:, None]
    origin = -np.inf if kind == "single visits" else 0.0
    return np.where(before, visits, origin).max(axis=1), np.where(before, np.inf, visits).min(axis=1)


def generated(rounds: int) -> Iterator[Case]:
    """Each kind in each round. Ties, weights, size and level change from one sample to the next."""
    for seed in range(rounds * len(KINDS)):
        random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
        n = int(random.integers(4, 16))
        left, right = _intervals(kind, random, n, decimals=2 * (seed % 2))
        weights = random.choice([1.0, 2.0, 7.0], n) if seed % 4 < 2 else np.ones(n)
        yield Case(f"{kind} {seed}", left, right, weights, LEVELS[seed % len(LEVELS)])


def cosmesis() -> Case:
    table = bs.datasets.load("breast_cosmesis")
    return Case(
        "cosmesis", table["left"].to_numpy(float), table["right"].to_numpy(float), np.ones(len(table))
    )


def _if_deep(run: Run) -> list[Case]:
    """The reference takes seconds for each search on the cosmesis data."""
    return [cosmesis()] * run.size(0, 1)


def _survival(run: Run, case: Case, at: Array, **options: Any) -> None:
    expected = np.transpose([case.profile(**options).survival(t) for t in at])
    for name, fit in case.fits(**options):
        limits = fit.confidence_interval(at, confidence_level=case.level, method="likelihood")
        run.close(limits.low, expected[0], f"{name} {options}: lower limit", at=at)
        run.close(limits.high, expected[1], f"{name} {options}: upper limit", at=at)


def _mean(run: Run, case: Case, tau: float, **options: Any) -> None:
    expected = case.profile(**options).restricted_mean(tau)
    for name, fit in case.fits(**options):
        mean = fit.restricted_mean(tau, confidence_level=case.level, method="likelihood")
        run.close([mean.low, mean.high], expected, f"{name} {options}: mean to {tau:g}")


def _quantile(run: Run, case: Case, p: float, **options: Any) -> None:
    expected = case.profile(**options).quantile(p)
    for name, fit in case.fits(**options):
        limits = fit.quantile_interval(p, confidence_level=case.level, method="likelihood")
        start = 0 if name.endswith("grouped") else -np.inf
        run.close([limits.low, limits.high], np.maximum(expected, start), f"{name} {options}: quantile {p}")


@agreement(
    "Likelihood-ratio limits of S(t): at, between, before and beyond the data", "GE-16 GE-15", SEARCHED
)
def survival(run: Run) -> None:
    for case in [*generated(run.size(2, 20)), cosmesis()]:
        at = case.points()
        _survival(run, case, at[at > 0] if case.name.startswith("life table") else at)  # a table starts at 0


@agreement("Likelihood-ratio limits of the restricted mean", "GE-16 GE-15", SEARCHED)
def restricted_mean(run: Run) -> None:
    _mean(run, cosmesis(), 30.0)
    for case in [*generated(run.size(2, 20)), *_if_deep(run)]:
        for tau in case.points()[[2, 3, 5]]:
            _mean(run, case, tau)


@agreement("A quantile's limits invert the likelihood-ratio limits of S(t)", "GE-16 GE-15", SEARCHED)
def quantiles(run: Run) -> None:
    for number, case in enumerate([*generated(run.size(1, 20)), *_if_deep(run)]):
        _quantile(run, case, SHARES[number % len(SHARES)])


@agreement(
    "With after=, the estimate and its likelihood-ratio limits are those of S(t)/S(s)",
    "GE-17 GE-16",
    SEARCHED,
)
def conditional(run: Run) -> None:
    five = Case("five", np.arange(2.0, 7), np.arange(2.0, 7), np.ones(5), 0.99)
    _quantile(run, five, 0.3, after=3.5)
    _mean(run, five, 7.0, after=3.5)
    for number, case in enumerate([*generated(run.size(1, 12)), *_if_deep(run)]):
        whole = reference.turnbull(case.left, case.right, weights=case.weights)
        # Inside a region with mass, the data do not fix the estimate of S(s). They do at its right end.
        s = float(np.min(whole.regions.right[whole.mass > 1e-9]))
        if whole.sf(s) < 1e-9:
            continue
        at = np.array([(s + case.ends[-1]) / 2, case.ends[-1] + 1])
        for name, fit in case.fits(after=s):
            run.close(fit.sf(at), whole.sf(at) / whole.sf(s), f"{name}: survival after {s}", at=at)
        _survival(run, case, at[:1], after=s)
        _mean(run, case, at[1], after=s)
        if number % 4 == 1:
            _quantile(run, case, SHARES[0], after=s)


@agreement(
    "Kaplan-Meier's likelihood-ratio limits are Thomas and Grunkemeier's, with entry too",
    "GE-16 KM-6",
    ROOTS,
)
def thomas_grunkemeier(run: Run) -> None:
    for seed in range(run.size(12, 200)):
        random, level = np.random.default_rng(seed), LEVELS[seed % len(LEVELS)]
        time = np.round(1 + random.exponential(3, 25), seed % 3)
        event, weights = random.random(25) < 0.7, random.choice([1, 2, 5], 25)
        entry = np.where(random.random(25) < 0.5, 0, np.floor(time * random.random(25)))
        entry[time.argmax()] = 0  # the risk set never empties
        rows: dict[str, Any] = {"entry": entry if seed % 2 else None, "weights": weights}
        at = np.unique(time[event])
        fit = bs.kaplan_meier(time, event, **rows)
        expected = [plain.thomas_grunkemeier(time, event, t, level=level, **rows) for t in at]
        limits = fit.confidence_interval(at, confidence_level=level, method="likelihood")
        run.close(np.transpose([limits.low, limits.high]), expected, f"seed {seed}")


# Ten pairs, pooled.
POOLED_TIME = [3, 5, 6, 8, 10, 12, 13, 15, 18, 20, 2, 7, 4, 5, 9, 6, 13, 11, 14, 17]
POOLED_EVENT = [1, 1, 0, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 0, 1, 1, 1]
# Each event time, with the lower and upper limit that km.ci printed.
KM_CI = [
    (2, 0.7977742019, 0.9970778393),
    (3, 0.7220576280, 0.9826399135),
    (4, 0.6556243161, 0.9604213618),
    (5, 0.5375297804, 0.9021853019),
    (6, 0.4834953829, 0.8682181301),
    (7, 0.4259148442, 0.8298393547),
    (8, 0.3719275179, 0.7887810298),
    (10, 0.3129202728, 0.7423136550),
    (11, 0.2587080584, 0.6928527673),
    (12, 0.2085177339, 0.6403748925),
    (14, 0.1304228669, 0.5706452271),
    (15, 0.0735448631, 0.4932338465),
    (17, 0.0310131490, 0.4057184709),
    (18, 0.0050322130, 0.3020666960),
]


@check(
    "Likelihood-ratio limits equal km.ci's, in the product and in both references",
    requirements=["GE-16"],
    kind="reference",
    reference="Printed by km.ci 0.5-6 (R 4.2.2, survival 3.5-3): km.ci(survfit(Surv(time, event) ~ 1), "
    'conf.level = 0.95, method = "grunkemeier")',
    tolerance=SEARCHED,
)
def km_ci(run: Run) -> None:
    time, event = np.array(POOLED_TIME, dtype=float), np.array(POOLED_EVENT)
    case, table = Case("pooled", time, np.where(event, time, np.inf), np.ones(len(time))), np.array(KM_CI)
    at, expected = table[:, 0], table[:, 1:]
    for name, fit in case.fits():
        limits = fit.confidence_interval(at, method="likelihood")
        run.close(np.transpose([limits.low, limits.high]), expected, name)
    for slow in (partial(plain.thomas_grunkemeier, time, event), case.profile().survival):
        run.close([slow(t) for t in at], expected, "a reference")


@agreement(
    "Bounds of quantiles and means put all mass at the regions' left ends, or their right",
    "GE-15",
    CERTIFIED.relative_above(1),
)
def bounds(run: Run) -> None:
    for case in [*generated(run.size(4, 40)), cosmesis()]:
        whole = reference.turnbull(case.left, case.right, weights=case.weights)
        held = whole.mass > 1e-9
        left, right, mass = whole.regions.left[held, 0], whole.regions.right[held, 0], whole.mass[held]
        for name, fit in case.fits():
            for p in SHARES:
                expected = plain.quantile_bounds(left, right, mass, p)
                run.close(fit.quantile_bounds(p), expected, f"{name}: quantile {p}")
            for tau in case.points()[2:]:
                expected = plain.restricted_mean_bounds(left, right, mass, tau)
                run.close(fit.restricted_mean_bounds(tau), expected, f"{name}: mean to {tau:g}")
