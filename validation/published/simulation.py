"""Anthonio (1988), chapter VII: its model, its censoring schemes and its table of errors."""

import numpy as np

from bivsurv.simulate import THESIS_SCHEMES, Cherian, Clayton, draw
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance, check
from bivsurv.validation.studies import _printed, thesis

CHANCE = Tolerance(4, "The difference is counted in Monte Carlo standard errors; the samples are seeded.")
PERCENT = Tolerance(0.015, "The thesis gives whole percentages, and 50,000 pairs have an error of 0.002.")
# The same equations under the 40% scheme, programmed separately: the mean of 25 samples at each size.
RECOMPUTED = {
    "campbell_foldes": {30: 0.0074, 90: 0.0027},
    "campbell_foldes_hazard": {30: 0.0080, 90: 0.0029},
    "burke": {30: 0.0142, 90: 0.0051},
    "tsai_leurgans_crowley": {30: 0.0081, 90: 0.0027},
    "korwar_dahiya": {30: 0.0067, 90: 0.0026},
}


@check(
    "The default model has the thesis's survival function",
    requirements=["SI-1"],
    kind="published",
    reference="Anthonio (1988), (7.1.3)",
    tolerance=ROUNDING,
)
def survival_function(run: Run) -> None:
    times = np.array([0, 0.01, 0.5, 1, 2.5, 7, 20])
    s, t = np.minimum.outer(times, times), np.maximum.outer(times, times)
    printed = (t - s + np.exp(-t) - np.exp(-s)) * np.exp(-t) + 2 * (np.exp(-t) - np.exp(-2 * t) / 2)
    run.close(Cherian().grid(times, times), printed, "the closed form")
    # A third lifetime of another shape, left out again, takes the route of numerical integration.
    run.close(Cherian((1, 1, 2.5)).grid(times, times, [0])[:, :, 0], printed, "the integral")


@check(
    "Each model's survival function and Kendall's tau agree with its own draws",
    requirements=["SI-1"],
    kind="property",
    reference="shares among simulated lifetimes",
    tolerance=CHANCE,
)
def draws(run: Run) -> None:
    n = run.size(40_000, 1_000_000)
    for model in (
        Cherian(),
        Cherian((0.3, 4, 1), 2.5, scale=(1, 2, 3)),
        Clayton(0),
        Clayton(-0.4, ndim=3),
        Clayton(3, ndim=4, scale=2, shape=(0.5, 1, 2, 3)),
    ):
        lifetimes = model.rvs(n, rng=1)
        points = np.quantile(lifetimes, [0.05, 0.2, 0.3], axis=0)
        points = np.vstack([points, points[np.arange(model.ndim) % 3, np.arange(model.ndim)]])
        truth, shares = model.sf(*points.T), (lifetimes > points[:, None]).all(axis=2).mean(axis=1)
        run.close((shares - truth) / np.sqrt(truth * (1 - truth) / n), 0, f"{model}: survival")
        signs = np.sign(lifetimes[::2, :2] - lifetimes[1::2, :2]).prod(axis=1)
        run.close((signs.mean() - model.kendall_tau()) / signs.std() * np.sqrt(n / 2), 0, f"{model}: tau")


@check(
    "The three schemes censor the stated shares of pairs, but for the one named 10%",
    requirements=["SI-2"],
    kind="published",
    reference="Anthonio (1988), section 7.1",
    tolerance=PERCENT,
)
def schemes(run: Run) -> None:
    for key, (*shapes, shared) in {50: (2, 3, 0.5), 40: (2, 3, 1), 10: (2.5, 3.5, 2)}.items():
        run.holds(
            THESIS_SCHEMES[key].model == Cherian(tuple(shapes), shared), f"the {key}% scheme's parameters"
        )
    hidden = {key: ~draw(50_000, censoring=scheme, rng=1).event for key, scheme in THESIS_SCHEMES.items()}
    run.close([hidden[key].any(axis=1).mean() for key in (40, 50)], [0.4, 0.5], "pairs with any censoring")
    run.close(hidden[10].mean(), 0.11, "times censored under the 10% scheme")
    run.known_difference(
        "Share of pairs censored under the 10% scheme",
        source="Anthonio (1988), section 7.1",
        ours=hidden[10].any(axis=1).mean(),
        right=0.19,
        theirs=0.10,
        reason="The other two schemes are named for their share of pairs, and this one for its share of times.",
    )


@check(
    "The average squared errors under the 40% scheme are the printed ones, but for (2.2.3)",
    requirements=["SI-2"],
    kind="published",
    reference="Anthonio (1988), Table 7.2.4, and a separate recomputation of it",
    tolerance=CHANCE,
)
def errors(run: Run) -> None:
    samples = run.size(40, 400)
    for n in (30, 90)[: run.size(1, 2)]:
        cell = thesis.run_cell(40, n, list(_printed.EQUATIONS), samples, seed=1988)
        for name, ours in cell.errors.items():
            se = ours.std(ddof=1) * np.sqrt(1 / len(ours) + 1 / _printed.SAMPLES)
            theirs = (_printed.printed(40, n, name) or [np.nan])[0]
            if name in RECOMPUTED:
                run.close((ours.mean() - RECOMPUTED[name][n]) / se, 0, f"{name}, n = {n}: recomputed")
            if name != "korwar_dahiya":
                run.close((ours.mean() - theirs) / se, 0, f"{name}, n = {n}: printed")
                continue
            run.known_difference(
                f"Mean average squared error of (2.2.3), n = {n}",
                source="Anthonio (1988), Table 7.2.4",
                ours=ours.mean(),
                right=RECOMPUTED[name][n],
                theirs=theirs,
                reason="With each ratio kept in [0, 1], the equation does far better than printed.",
                tolerance=Tolerance(round(CHANCE.value * se, 4), "Four Monte Carlo standard errors."),
            )
