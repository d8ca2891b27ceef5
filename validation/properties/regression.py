"""Buckley-James: reductions, invariances, its equations recomputed, and a small simulation."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linprog

import bivsurv as bs
from bivsurv.data.types import Flags, Floats
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import EXACT, ROUNDING, Run, Tolerance, check
from bivsurv.validation.reference.buckley_james import impute
from bivsurv.validation.reference.likelihood import Maximum, coarsened_likelihood, newton_step
from bivsurv.validation.studies import regression as study

ITERATED = Tolerance(1e-7, "The iteration stops at steps of 1e-9 SD, and GLS adds 1e-8 to each variance.")
MAXIMISED = Tolerance(3e-7, "The masses come from two solvers and a linear program, each good to about 1e-7.")
RESCALED = Tolerance(
    1e-9, "Both fits take the same steps, unless rounding gives one a last step, of under 1e-9."
)
SETTLED = Tolerance(1e-9, "A linear iteration stopped at steps of 1e-12, whose rate is below 0.999.")
SMALL_BIAS = Tolerance(0.1, "The full study finds a bias of 0.04 SD, and five samples add noise of 0.03.")
RECIPES: list[dict[str, Any]] = [
    {"imputation": imputation, "weighting": weighting, "common_slopes": common}
    for imputation, weighting, common in product(("marginal", "joint"), ("ols", "gls"), (False, True))
]


def _holds(
    title: str, requirements: str, reference: str, tolerance: Tolerance, kind: Any = "property"
) -> Any:
    return check(
        title, requirements=requirements.split(), kind=kind, reference=reference, tolerance=tolerance
    )


def _trial(seed: int, outcomes: int = 2, n: int = 40, limit: float = 1.0) -> study.Trial:
    return study.draw(seed, n, 0.6, [limit] * outcomes)


def _stacked(X: list[Floats], common: bool) -> Floats:
    """The design of equation (12), outcome after outcome: the intercepts, and then the slopes."""
    constants = block_diag(*[np.ones((len(x), 1)) for x in X])
    return np.hstack([constants, np.vstack(X) if common else block_diag(*X)])


def _least_squares(y: Floats, X: list[Floats], common: bool, covariance: Floats, w: Floats) -> Floats:
    """The fitted values of equation (13), with the whole weight matrix written out."""
    design, weight = _stacked(X, common), np.kron(np.linalg.inv(covariance), np.diag(w))
    coef = np.linalg.solve(design.T @ weight @ design, design.T @ weight @ y.T.ravel())
    return (design @ coef).reshape(y.T.shape).T


def _fixed_points(run: Run, make: Callable[[int], study.Trial], **options: Any) -> Iterator[tuple[Any, Any]]:
    """Trials with fits that end at a fixed point: the mean of a cycle solves no equation exactly."""
    wanted, found = run.size(2, 20), 0
    for seed in range(30 * wanted):
        fit = (trial := make(seed)).fit(**options)
        if fit.convergence.period == 1:
            yield trial, fit
            if (found := found + 1) == wanted:
                return
    run.holds(False, "enough of the samples end at a fixed point")


@_holds(
    "Without censoring the fit is least squares", "BJ-1 BJ-3", "numpy.linalg.lstsq", ROUNDING, "reference"
)
def uncensored(run: Run) -> None:
    for seed, outcomes in product(range(run.size(3, 30)), (1, 2, 4)):
        trial, w = _trial(seed, outcomes), np.random.default_rng(seed).uniform(0.1, 3, 40)
        x = trial.X[0]
        # The second design is ill-conditioned, and takes another factorisation.
        for design in (np.hstack(trial.X), np.hstack([x, x**2, x + 0.01 * x**3])):
            full = np.column_stack([np.ones(40), design]) * np.sqrt(w)[:, None]
            expected = np.linalg.lstsq(full, trial.truth * np.sqrt(w)[:, None])[0]
            run.close(bs.buckley_james(trial.truth, None, design, weights=w).coef, expected, "one design")
        for common in (False, True):
            fit = bs.buckley_james(
                trial.truth, None, trial.X, weights=w, weighting="ols", common_slopes=common
            )
            run.close(
                fit.fitted, _least_squares(trial.truth, trial.X, common, np.eye(outcomes), w), "their own"
            )


@_holds("Marginal imputation with OLS equals separate fits", "BJ-2 BJ-3", "One fit an outcome", ROUNDING)
def separate_fits(run: Run) -> None:
    for seed in range(run.size(2, 100)):
        trial = _trial(seed, 3)
        together = trial.fit(imputation="marginal", weighting="ols")
        alone = list(map(bs.buckley_james, trial.y.T, trial.event.T, trial.X))
        run.close(together.coef, np.hstack([fit.coef for fit in alone]), "coefficients")
        run.close(together.imputed, np.hstack([fit.imputed for fit in alone]), "imputed values")
        plain = reference.buckley_james(trial.y, trial.event, trial.X)
        run.close(together.coef, plain.coef, "the plain reference", ITERATED)
        run.close([fit.convergence.period for fit in alone], list(map(len, plain.cycles)), "periods", EXACT)


@_holds(
    "A fit with marginal imputation solves (13) and (14)", "BJ-2 BJ-3", "Pötter §4", ITERATED, "reference"
)
def marginal_equations(run: Run) -> None:
    w = np.random.default_rng(0).uniform(0.5, 2, 40)
    for options in RECIPES[:4]:
        for trial, fit in _fixed_points(run, lambda seed: _trial(seed, 3), weights=w, **options):
            fitted = fit.fitted.to_numpy()
            imputed = np.column_stack(list(map(impute, trial.y.T, trial.event.T, fitted.T, [w] * 3)))
            covariance = (
                np.cov((imputed - fitted).T, aweights=w) if options["weighting"] == "gls" else np.eye(3)
            )
            expected = _least_squares(imputed, trial.X, bool(options["common_slopes"]), covariance, w)
            run.close(fit.imputed, imputed, f"imputed values, {options}")
            run.close(fitted, expected, f"fitted values, {options}")
            run.close(fit.residuals, trial.y - expected, f"residuals, {options}")


def _distribution(residuals: Floats, seen: Flags, bins: Any, w: Floats) -> tuple[Floats, Flags, Floats]:
    """A maximiser by the plain reference: its points, which of them each subject holds, and their masses."""
    likelihood = coarsened_likelihood(residuals, seen, bins=bins, weights=w)
    if residuals.shape[1] == 2:
        best, top = (
            Maximum(likelihood, "auto", 1e-12, None),
            residuals.max(0) + 0.01 * np.ptp(residuals, axis=0),
        )
        middles = (best.regions.left + np.minimum(best.regions.right, top)) / 2
        return middles, likelihood.boxes.hold(best.regions.right), best.mass
    zeros = np.zeros(len(w))
    points = np.column_stack([impute(r, s, zeros, w) for r, s in zip(residuals.T, seen.T, strict=True)])
    # Rounding takes the noise out of a mean of one value; the largest residual, if censored, is beyond itself.
    points = np.where(points > residuals, points - 1e-12, points + 1e-12 * ~seen)
    inside, mass = likelihood.boxes.hold(points), np.full(len(w), 1 / len(w))
    for _ in range(50):
        mass = newton_step(inside, w, mass)
    return points, inside, mass


@_holds("Joint imputation is the conditional mean (15)", "BJ-2", "A plain maximiser", MAXIMISED, "reference")
def joint_means(run: Run) -> None:
    w = np.random.default_rng(1).uniform(0.5, 2, 30)
    for bins in ((3, 5), (4, 3, 2)):
        make = partial(_trial, outcomes=len(bins), n=30)
        for trial, fit in _fixed_points(run, make, bins=bins, weights=w):
            points, inside, mass = _distribution(fit.residuals.to_numpy(), trial.event, bins, w)
            ours, chance = (fit.imputed - fit.fitted).to_numpy(), inside @ mass
            same = {"A_eq": np.vstack([inside, np.ones(len(mass))]), "b_eq": np.append(chance, 1)}
            for row, outcome in np.argwhere(~trial.event):
                # Other masses may fit as well, so the mean is only known to lie between these.
                mean = inside[row] * points[:, outcome] / chance[row]
                run.at_least(ours[row, outcome], linprog(mean, **same).fun, "the least over all maximisers")
                run.at_most(ours[row, outcome], -linprog(-mean, **same).fun, "the greatest")
            run.close(fit.imputed.to_numpy()[trial.event], trial.y[trial.event], "seen values", EXACT)


@_holds("Joint GLS takes the fitted distribution's covariance", "BJ-3", "Pötter (13)", MAXIMISED, "reference")
def joint_equations(run: Run) -> None:
    w = np.ones(40)
    for options in RECIPES[4:]:
        for trial, fit in _fixed_points(run, lambda seed: study.draw(seed, 40, 0.6, [np.inf, 1]), **options):
            points, _, mass = _distribution(fit.residuals.to_numpy(), trial.event, fit.options["bins"], w)
            covariance = np.cov(points.T, aweights=mass) if options["weighting"] == "gls" else np.eye(2)
            common = bool(options["common_slopes"])
            run.close(
                fit.fitted, _least_squares(fit.imputed.to_numpy(), trial.X, common, covariance, w), "fit"
            )


@_holds("Weights are repeated rows, in any order", "BJ-1 BJ-2 BJ-3", "The expanded, shuffled rows", EXACT)
def repeated_rows(run: Run) -> None:
    for seed, options in enumerate(RECIPES * run.size(1, 10)):
        trial, random = _trial(seed, 2 + seed % 2), np.random.default_rng(seed)
        y, X, counts = trial.y.round(1), [x.round() for x in trial.X], random.integers(0, 4, 40)
        rows = random.permutation(np.repeat(np.arange(40), counts))
        weighted = bs.buckley_james(y, trial.event, X, weights=counts, **options)
        expanded = bs.buckley_james(y[rows], trial.event[rows], [x[rows] for x in X], **options)
        run.close(weighted.coef, expanded.coef, f"coefficients, {options}")
        run.close(weighted.imputed.to_numpy()[rows], expanded.imputed, f"imputed values, {options}")


@_holds(
    "No result depends on the origins or the units", "BJ-1 BJ-2 BJ-3", "The same data, rescaled", RESCALED
)
def units(run: Run) -> None:
    for seed, options in enumerate(RECIPES * run.size(1, 10)):
        trial = _trial(seed, 2 + seed // 2 % 2)
        y, X = trial.y.round(1), [x.round() for x in trial.X]
        # Common slopes need one unit for all outcomes.
        unit = np.array([1e-9, 1e9, 7])[[seed % 3] if options["common_slopes"] else slice(y.shape[1])]
        fit = bs.buckley_james(y, trial.event, X, **options)
        moved = bs.buckley_james((y + 100) * unit, trial.event, [(5 - x) * 1e6 for x in X], **options)
        run.close(moved.fitted.to_numpy() / unit - 100, fit.fitted, f"fitted values, {options}")
        run.close(moved.imputed.to_numpy() / unit - 100, fit.imputed, f"imputed values, {options}")


@_holds(
    "A formula gives the fit of its matrix",
    "BJ-1",
    "The plain reference, on indicator columns made by hand",
    SETTLED.relative_above(1),
    "reference",
)
def formula(run: Run) -> None:
    table = bs.datasets.load("diabetic")[:80]
    xenon, age = table["laser"] == "xenon", table["age"]
    matrix = np.column_stack([np.log(age), xenon, np.log(age) * xenon])
    fit = bs.buckley_james("time_left", "event_left", "log(age) * laser", data=table, tol=1e-12)
    plain = reference.buckley_james(table["time_left"], table["event_left"], matrix, tol=1e-10).coef
    run.close(fit.coef, plain, "coefficients")
    run.close(fit.predict(table[xenon]), plain[0] + matrix[xenon] @ plain[1:], "predictions for one category")


@_holds(
    "tol and max_iter stop the iteration", "BJ-1", "Steps of (7) taken one at a time", ROUNDING, "reference"
)
def stopping(run: Run) -> None:
    trial = _trial(0, 1)
    y, seen, design = trial.y[:, 0], trial.event[:, 0], _stacked(trial.X, False)
    fitted = design @ np.linalg.lstsq(design, y)[0]
    spread, steps, change = np.std(y - fitted), 0, np.inf
    while change > 0.01:
        before, steps = fitted, steps + 1
        fitted = design @ np.linalg.lstsq(design, impute(y, seen, before, np.ones(len(y))))[0]
        change = np.sqrt(np.mean((fitted - before) ** 2)) / spread
    fit = trial.fit(tol=0.01, max_iter=steps)
    run.close(
        [fit.convergence.iterations, fit.convergence.residual], [steps, change], "steps, and the last one"
    )
    run.close(fit.fitted.to_numpy()[:, 0], fitted, "fitted values")


@check(
    "Bootstrap errors are those of least squares where nothing is censored, with subjects kept whole",
    requirements=["BJ-4"],
    kind="reference",
    reference="The sandwich variance, to which the bootstrap of pairs tends",
    tolerance=Tolerance(
        0.15, "400 resamples leave 3.5% of noise in a standard error; this is four times that."
    ),
)
def errors(run: Run) -> None:
    trial = _trial(0, 1, 400)
    design, y = _stacked(trial.X, False), trial.truth[:, 0]
    influence = np.linalg.pinv(design) * (y - design @ np.linalg.lstsq(design, y)[0])
    # The outcome is given twice: resampling its copies apart would shrink the error of their common slope.
    fit = bs.buckley_james(np.column_stack([y, y]), None, trial.X[0], common_slopes=True, weighting="ols")
    table = fit.summary(n_resamples=400, confidence_level=0.8, rng=1)
    sandwich = np.tile(np.linalg.norm(influence, axis=1), 2)
    run.close(table["se"] / sandwich, 1, "standard errors, as a ratio")
    run.close(
        (table["high"] - table["low"]) / (2 * 1.2816 * sandwich), 1, "widths of 80% intervals, as a ratio"
    )


def _counts(y: Floats, resample: Any) -> Floats:
    """How often a resample drew each of the original rows, which are told apart by their first values."""
    return np.asarray((y[:, :1] == resample.sample.arguments()["y"][:, 0]) @ resample.sample.weights)


@_holds(
    "With censoring, errors and limits are those of plain refits on the same resamples",
    "BJ-4",
    "The plain reference, on the original rows with each resample's counts",
    SETTLED.relative_above(1e-2),
    "reference",
)
def censored_errors(run: Run) -> None:
    # Of 9 resamples the 80% limits are the least and the greatest, and of 19 the second from each end.
    for outcomes, resamples, rank in ((1, 19, 1), (2, 9, 0)):
        trial = _trial(2, outcomes, 24, limit=0.3)
        how: dict[str, Any] = {"n_resamples": resamples, "rng": 1}
        y = trial.y + 1e-3 * np.arange(24)[:, None]  # No two are equal.
        fit = bs.buckley_james(y, trial.event, trial.X, imputation="marginal", weighting="ols", tol=1e-12)
        drawn = bs.bootstrap(fit, partial(_counts, y), **how).replicates
        run.holds(
            [(~trial.event).sum(axis=0).min() >= 4, *(drawn.sum(axis=1) == 24)], "censored, and 24 drawn"
        )
        plain = np.array(
            [reference.buckley_james(y, trial.event, trial.X, weights=w).coef.T.ravel() for w in drawn]
        )
        table = fit.summary(confidence_level=0.8, **how)
        run.close(table["se"], plain.std(axis=0, ddof=1), "standard errors")
        run.close(table[["low", "high"]].T, np.sort(plain, axis=0)[[rank, -1 - rank]], "percentile limits")


@_holds("At correlation 0.8 joint imputation with GLS does best", "BJ-2 BJ-3", "A seeded simulation", EXACT)
def simulation(run: Run) -> None:
    found = study.pairs(run.size(20, 200), 0.8)
    for claim, holds in study.claims(found).items():
        run.holds(holds, claim)
    for recipe, scores in found.items():
        run.note(
            f"{' + '.join(recipe)}: imputation MSE {scores.imputation.mean():.3f}, slope SD {scores.slope_sd:.3f}"
        )


@_holds("With five outcomes joint imputation has little bias", "BJ-2", "A seeded simulation", SMALL_BIAS)
def five_outcomes(run: Run) -> None:
    found = study.many(run.size(5, 25), 5, 0.8)
    run.holds(found["joint"].imputation.mean() < found["marginal"].imputation.mean(), "closer imputed values")
    run.close(
        [found["joint"].intercept.mean(), found["joint"].slope.mean()], 0, "bias of intercepts and slopes"
    )
