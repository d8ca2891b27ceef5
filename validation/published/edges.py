"""Limits in the corners where a simpler rule gives a wrong number."""

from itertools import permutations
from typing import Any

import numpy as np
from scipy.stats import gamma

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import EXACT, ROUNDING, Run, Tolerance, check
from bivsurv.validation.matrix.pairs import twin
from bivsurv.validation.matrix.variants import variants

SEARCH = Tolerance(1e-6, "Each side finds a limit by a search, which stops near 1e-8.")
_AT = [0.5, 2, 3]


def _drawn(estimator: str, row: str, draw: int) -> dict[str, Any]:
    """A sample of the matrix's deep profile."""
    return next(variant for variant in variants(estimator) if variant.name == row).arguments(draw)


@check(
    "Under truncation, likelihood-ratio limits hold where the likelihood is not concave in the masses",
    requirements=["GE-16", "TB-3"],
    kind="reference",
    reference="reference.hazard_profile, a general optimiser over the hazards",
    tolerance=SEARCH,
)
def few_before_many_enter(run: Run) -> None:
    inf = np.inf
    samples = [
        ([0, 2, 2], [1, 3, 3], [4, 1, 30], ([0, 0, 1.5], inf), {}),
        ([1, 3, 3, 3], [1, 3, 3, inf], [4, 1, 30, 1], ([0, 0, 2, 2], inf), {}),
        ([0, 1, 3, 3, 3], [0.5, 1, 3, 3, inf], [2, 4, 1, 30, 1], ([0, 0, 0, 2, 2], inf), {"after": 0.7}),
        # Nobody's interval holds the time 1, at which the late entrants are not yet at risk.
        ([1, 2, 2, 3], [3, 3, inf, inf], [2, 3, 4, 9], ([-inf, -inf, -inf, 1], inf), {}),
    ]
    for left, right, weights, windows, more in samples:
        ours, plain = (
            module.turnbull(left, right, weights=weights, truncation=windows, **more)
            for module in (bs, reference)
        )
        how = {"confidence_level": 0.95, "method": "likelihood"}
        run.close(
            ours.confidence_interval(_AT, **how), plain.confidence_interval(_AT, **how), f"S, from {left}"
        )
        mean = ours.restricted_mean(4, **how)
        run.close([mean.low, mean.high], plain.restricted_mean_interval(4, **how), f"the mean, from {left}")


@check(
    "A mean's lower limit counts the subjects who outlive its horizon",
    requirements=["GE-15"],
    kind="reference",
    reference="the manual's gamma rule, by hand: one death in 1,000, and one more subject who loses the span",
    tolerance=ROUNDING,
)
def one_death_in_a_thousand(run: Run) -> None:
    found = bs.turnbull([1, 5], [1, None], weights=[1, 999]).restricted_mean(2, method="analytic")
    mean, variance = 2 / 1000, 0.001 * 0.999 / 1000 + 1e-6
    run.close(found.low, 2 - gamma.ppf(0.975, mean**2 / variance, scale=variance / mean), "lower limit")


@check(
    "An estimate that an iteration leaves just short of 1 has the limit of an estimate of 1",
    requirements=["GE-15", "TG-4"],
    kind="reference",
    reference="the exact binomial limit for 70 subjects who all outlive the time",
    tolerance=Tolerance(1e-7, "The trace of mass, and its error."),
)
def trace_of_mass(run: Run) -> None:
    fit = bs.turnbull_grouped([1, 2, 3], [0, 0, 40], [30, 0, 0], [0, 40, 0], loss_timing="half")
    run.close(fit.confidence_interval(1, n_resamples=9, rng=1).low, 0.025 ** (1 / 70), "lower limit")


@check(
    "A mass of 0 whose slope is as steep as any is no parameter of the NPMLE's errors",
    requirements=["NP-2"],
    kind="reference",
    reference="reference.npmle, whose information is that of the positive masses",
    tolerance=Tolerance(1e-8, "The product's masses are certified to 1e-9."),
)
def degenerate_mass(run: Run) -> None:
    time = np.transpose(
        [
            [-1, -1, -1, -1, 0, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 5, 5, 5, 5, 6],
            [1, 1, 3, 5, 1, 2, 3, 1, 0, 0, 1, 4, 6, 2, 5, 6, 1, 4, 5, 0],
        ]
    )
    event = np.transpose(
        [list(map(int, flags)) for flags in ("00000110100001110001", "00100010100001001011")]
    )
    ours, plain = bs.npmle(time, event), reference.npmle(time, event)
    run.close(ours.se([4, 1], [1, 3]), plain.se([4, 1], [1, 3]), "errors")
    run.close(len(ours.masses()), len(plain.masses()[2]), "regions with mass")


@check(
    "Where the wider of two limits is the default, a quantile's limits are where that one crosses",
    requirements=["GE-16", "GE-19"],
    kind="reference",
    reference="reference.turnbull, which takes both limits at every time",
    tolerance=EXACT,
)
def wider_limit_crosses(run: Run) -> None:
    data = _drawn("turnbull", "mixed_visits", 1)
    plain = reference.turnbull(data["left"], data["right"])
    run.close(bs.turnbull(**data).quantile_interval([0.25, 0.5]), plain.quantile_interval([0.25, 0.5]))


@check(
    "A conditional curve that negative mass happens to put at 1 has an error there",
    requirements=["BS-3", "DE-3"],
    kind="reference",
    reference="numerical derivatives of reference.campbell_foldes",
    tolerance=Tolerance(1e-8, "Central differences with a relative step of 1e-5."),
)
def one_by_chance(run: Run) -> None:
    data, met = _drawn("campbell_foldes", "three_lifetimes", 2), False
    ours, plain = bs.campbell_foldes(**data), reference.campbell_foldes(**data)
    for own, given in permutations(range(3), 2):
        curve, expected = ours.conditional(given, 2, of=own), plain.conditional(given, 2, of=own).se([1, 2])
        run.close(curve.se([1, 2]), expected, f"lifetime {own}, given {given}")
        met |= bool(((np.abs(curve.sf([1, 2]) - 1) < 1e-14) & (expected > 0.1)).any())
    run.holds(met, "some curve is 1, with an error")


@check(
    "The distance of a margin from Kaplan-Meier's is also taken at the edges of bins",
    requirements=["GE-3", "VL-1"],
    kind="reference",
    reference="reference.van_der_laan",
    tolerance=Tolerance(1e-8, "The product's masses are certified to 1e-9."),
)
def distance_at_an_edge(run: Run) -> None:
    data = {name: array for name, array in _drawn("compare", "at", 2).items() if name != "at"}
    run.close(
        bs.van_der_laan(**data).diagnostics().margin_distance, twin("van_der_laan", data).margin_distance()
    )
