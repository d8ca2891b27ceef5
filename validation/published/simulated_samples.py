"""The models' special cases, the tables of a simulated sample, and the arguments that are refused."""

from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, special, stats

import bivsurv as bs
from bivsurv.validation.harness.checks import Run, Tolerance
from bivsurv.validation.published._messages import as_stated, refuses, refuses_each, same
from bivsurv.validation.published._shared import by_hand, recomputed

INTEGRATED = Tolerance(1e-10, "The accuracy that Cherian states; the other quadrature is asked for 1e-12.")
CHANCE = Tolerance(
    0.031, "By the DKW inequality, 4,000 draws stray further from their law once in 1,000 times."
)


@by_hand("Clayton's model has its closed forms, and Cherian's without a shared part is independent", "SI-1")
def special_cases(run: Run) -> None:
    clayton, half, quarter = bs.simulate.Clayton, np.log(2), np.log(4)
    run.close(clayton(1).sf(half, quarter), 1 / 5, "theta 1")
    run.close(clayton(1, ndim=3).sf(half, half, quarter), 1 / 6, "three lifetimes")
    run.close(clayton(1, ndim=30).sf(*[half] * 30), 1 / 31, "thirty lifetimes")
    run.close(clayton(0, scale=(2, 1), shape=(1, 2)).sf(2 * half, quarter**0.5), 1 / 8, "Weibull margins")
    run.close(clayton(-0.5).sf([quarter, np.log(9)], [np.log(16 / 9), quarter]), [1 / 16, 0], "theta -1/2")
    run.close(clayton(-0.49, ndim=3).kendall_tau((2, 0)), -0.49 / 1.51, "near the least theta")
    apart = bs.simulate.Cherian((1, 2), 0, scale=0.5)
    run.close(apart.sf([1, 2], 1.5), stats.expon.sf([2, 4]) * 4 * np.exp(-3), "no shared part")
    run.close(apart.kendall_tau(), 0, "its tau")
    run.close(bs.simulate.Cherian((1,) * 30, 0).sf(*[0.1] * 30), np.exp(-3), "thirty independent lifetimes")


def _given_the_shared_part(shapes: Any, shared: float, point: Any) -> float:
    """The integral of prod P(X_i > t_i - z) against the density of Z."""

    def integrand(z: float) -> float:
        density = z ** (shared - 1) * np.exp(-z) / special.gamma(shared)
        return density * special.gammaincc(shapes, np.maximum(point - z, 0)).prod()

    within = integrate.quad(integrand, 0, point.max(), points=point, epsabs=1e-12, epsrel=0)[0]
    return within + special.gammaincc(shared, point.max())


@recomputed("Cherian's survival function is its integral", "SI-1", "SciPy's adaptive quadrature", INTEGRATED)
def cherian_integral(run: Run) -> None:
    times = np.array([[0.3, 2, 1.1, 0.7], [2.5, 0.4, 0.4, 4], [1, 0, 3, 2]])
    for shapes, shared in (((1, 1, 1), 1), ((1,) * 4, 1), ((1, 1), 2), ((2, 3), 1), ((1, 0.5, 4), 1.5)):
        model, points = bs.simulate.Cherian(shapes, shared), times[:, : len(shapes)]
        expected = [_given_the_shared_part(shapes, shared, point) for point in points]
        run.close(model.sf(*points.T), expected, str(model))
    run.close(model.sf(*np.tile(points, (100, 1)).T), expected * 100, "points enough for several batches")


@by_hand("A model's survival function is right at negative, infinite, missing and far times", "SI-1")
def extreme_times(run: Run) -> None:
    simulate = bs.simulate
    # At 1 the margin is exponential for Clayton's default, and gamma of shape 2 for Cherian's.
    for model, margin in ((simulate.Clayton(), np.exp(-1)), (simulate.Cherian(), 2 * np.exp(-1))):
        found = model.sf([-2, -2, 0, np.inf, np.nan], [1, -3, 0, 1, 1])
        run.close(found, [margin, 1, 1, 0, np.nan], str(model))
    run.close(simulate.Clayton().kendall_tau(), 1 / 2, "the default theta is 2")
    # S(t, t) = (2 exp(theta t) - 1)^(-1 / theta), where the 1 is lost beside the rest.
    times = np.array([0.5, 1, 2])
    run.close(simulate.Clayton(500).sf(times, times), np.exp(-times) / 2 ** (1 / 500), "past overflow")


@by_hand("Censoring times and visits have their stated distributions", "SI-2", CHANCE)
def censoring_laws(run: Run) -> None:
    simulate, levels = bs.simulate, np.linspace(0.1, 0.9, 5)
    draw = partial(simulate.draw, 4000, rng=1)
    of_mean_one = {"exponential": -np.log1p(-levels), "uniform": 2 * levels}
    cases: list[Any] = [
        (simulate.CommonCensoring(), 3, "exponential"),
        (simulate.CommonCensoring(2, distribution="uniform"), 2, "uniform"),
        (simulate.IndependentCensoring((2, 5)), (2, 5), "exponential"),
        (simulate.IndependentCensoring(distribution="uniform"), 3, "uniform"),
    ]
    for scheme, mean, law in cases:
        below = (draw(censoring=scheme).limits / mean)[:, :, None] <= of_mean_one[law]
        run.close(below.mean(axis=0), [levels, levels], f"{scheme}: margins")
        both = levels if isinstance(scheme, simulate.CommonCensoring) else levels**2
        run.close(below.all(axis=1).mean(axis=0), both, f"{scheme}: both limits")
    for scheme, both in ((simulate.Visits(1), levels**2), (simulate.Visits(1, common=True), levels)):
        data = draw(censoring=scheme)
        below = np.where(np.isinf(data.right), data.left, data.right)[:, :, None] <= 0.2 + 1.2 * levels
        run.close(below.mean(axis=0), [levels, levels], f"{scheme}: margins")
        run.close(below.all(axis=1).mean(axis=0), both, f"{scheme}: both visits")


@by_hand("A sample's table and text hold its lifetimes, censored as the scheme says", "SI-2")
def tables(run: Run) -> None:
    simulate = bs.simulate
    data = simulate.draw(20, censoring=simulate.CommonCensoring(), rng=1)
    table = data.to_frame(limits=True, lifetimes=True)
    same(
        run,
        list(table),
        [f"{name}_{axis}" for axis in (1, 2) for name in ("time", "event", "limit", "lifetime")],
    )
    for axis, (life, limit) in enumerate(zip(data.lifetimes.T, data.limits.T, strict=True), 1):
        run.close(
            table.filter(like=f"_{axis}").T, [np.minimum(life, limit), life <= limit, limit, life], "columns"
        )
    same(run, list(data.to_frame()), ["time_1", "event_1", "time_2", "event_2"])

    visits = simulate.Visits(3, gap=(1, 1))
    data = simulate.draw(20, censoring=visits, rng=1)
    table, late = data.to_frame(), data.lifetimes > 3
    same(run, list(table), ["left_1", "right_1", "left_2", "right_2"])
    run.close(table.filter(like="left"), np.minimum(np.floor(data.lifetimes), 3), "the visit before")
    run.close(table.filter(like="right"), np.where(late, np.inf, np.ceil(data.lifetimes)), "the visit after")
    first, second = 5 * late.sum(axis=0)
    lines = [f"20 subjects from {simulate.Cherian()}", f"censoring: {visits}"]
    same(run, repr(data).splitlines(), [*lines, f"right-censored on each axis: {first}%, {second}%"])
    refuses(run, lambda: data.time, "Use left and right")


@as_stated("Bad models, schemes and queries of a simulation are refused", "SI-1 GE-12")
def bad_arguments(run: Run) -> None:
    simulate: Any = bs.simulate
    cherian, clayton, draw = simulate.Cherian, simulate.Clayton, simulate.draw
    gaps = (2, 1), (-0.5, 1), (0, 0), (1, np.inf), (1, 2, 3)
    refuses_each(
        run,
        *((partial(cherian, shapes), "each of 2 to 30 lifetimes") for shapes in (1, (1,), (1,) * 31)),
        *(
            (partial(cherian, shapes), "shapes must be finite and above 0")
            for shapes in ((1, 0), (), [[1, 1]])
        ),
        (lambda: cherian(shared=-0.01), "shared must be 0 or more"),
        (lambda: cherian(scale=(1, 2, 3)), "scale must be one number, or one for each of the 2"),
        (lambda: clayton(np.nan), "theta must be one finite number"),
        (lambda: clayton(-0.5, ndim=3), "theta must be above -0.5 for 3 lifetimes"),
        (lambda: clayton(ndim=1), "ndim must be a whole number, 2 or more"),
        (lambda: clayton(ndim=31), "ndim must be at most 30"),
        (lambda: clayton(shape=np.inf), "shape must be finite"),
        (lambda: clayton().sf(1), "give a time for each, not 1"),
        (lambda: clayton().sf([1, 2], [1, 2, 3]), "do not pair up"),
        *((partial(clayton().kendall_tau, axes), "from 0 to 1,") for axes in ((0, 2), (1, 1), (0, 1, 1))),
        (lambda: clayton().rvs(0), "n must be a whole number, 1 or more"),
        (lambda: clayton().rvs(5, rng=-1), "rng must be a seed"),
        (lambda: draw(2.5), "n must be a whole number"),
        (lambda: draw(5, "clayton"), "model must be one such as"),
        (lambda: draw(5, simulate.CommonCensoring()), "model must be one such as"),
        (lambda: draw(5, censoring=40), "censoring must be one such as"),
        (lambda: draw(5, clayton(ndim=3), simulate.THESIS_SCHEMES[40]), "has 2 axes but the model has 3"),
        (lambda: draw(5, censoring=simulate.IndependentCensoring((1, 2, 3))), "one for each of the 2"),
        (lambda: simulate.CommonCensoring((1, 2)), "mean must be one"),
        (lambda: simulate.IndependentCensoring(0), "mean must be finite and above 0"),
        (lambda: simulate.CommonCensoring(distribution="normal"), "distribution must be one of"),
        (lambda: simulate.DependentCensoring(3), "model must be one such as"),
        (lambda: simulate.Visits(0), "count must be a whole number, 1 or more"),
        *((partial(simulate.Visits, gap=gap), "gap must be the shortest and longest") for gap in gaps),
    )
    same(run, simulate.Visits(1, gap=(0, 0.5)).gap, (0, 0.5))
    same(run, draw(1, rng=0).lifetimes.shape, (1, 2))
