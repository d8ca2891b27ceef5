"""What joint imputation and generalised least squares gain, and whether many outcomes do harm.

Each outcome is its own N(0, 1) covariate plus a N(0, 1) error, and any two errors have the same correlation.
The exit status is 1 if one of the claims printed at the end does not hold.
"""

import sys
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Flags, Floats
from bivsurv.validation.studies import _running

SUBJECTS = 300
SEED = 1988
RECIPES = list(product(("marginal", "joint"), ("ols", "gls")))


@dataclass(frozen=True)
class Trial:
    truth: Floats
    y: Floats
    event: Flags
    X: list[Floats]

    def fit(self, **options: Any) -> Any:
        return bs.buckley_james(self.y, self.event, self.X, **options)


def draw(rng: Any, n: int, correlation: float, limits: list[float]) -> Trial:
    """Outcome j is censored by a normal with mean `limits[j]` and variance 1; inf leaves it whole."""
    rng = np.random.default_rng(rng)
    x, own, censoring = rng.normal(size=(3, n, len(limits)))
    truth = x + correlation**0.5 * rng.normal(size=(n, 1)) + (1 - correlation) ** 0.5 * own
    ends = censoring + limits
    return Trial(truth, np.minimum(truth, ends), truth <= ends, list(x.T[:, :, None]))


def _errors(trial: Trial, **options: Any) -> list[Any]:
    """The errors of the censored outcomes' intercepts and slopes, the imputations' squared error, and steps."""
    fit = trial.fit(**options)
    intercept, slope = fit.coef.to_numpy()[:, ~trial.event.all(axis=0)]
    missed = (fit.imputed.to_numpy() - trial.truth)[~trial.event]
    return [intercept, slope - 1, np.mean(missed**2), fit.convergence.iterations]


@dataclass(frozen=True)
class Scores:
    """`intercept` and `slope` have a row a sample and a column a censored outcome."""

    intercept: Floats
    slope: Floats
    imputation: Floats
    steps: Floats

    @property
    def slope_sd(self) -> float:
        return float(np.sqrt(self.slope.var(axis=0, ddof=1).mean()))

    def cells(self) -> list[str]:
        biases = [errors.mean(axis=1) for errors in (self.intercept, self.slope)]
        return [
            f"{self.imputation.mean():.3f}",
            *(f"{bias.mean():+.3f} ({bias.std(ddof=1) / len(bias) ** 0.5:.3f})" for bias in biases),
            f"{self.slope_sd:.4f}",
            f"{np.median(self.steps):.0f} ({self.steps.max()})",
        ]


def _scores(trials: list[Trial], **options: Any) -> Scores:
    return Scores(*map(np.array, zip(*(_errors(trial, **options) for trial in trials), strict=True)))


def pairs(samples: int, correlation: float, seed: int = SEED) -> dict[tuple[str, str], Scores]:
    """Two outcomes, 42% of the second censored, by each recipe on the same samples."""
    trials = [draw([seed, index], SUBJECTS, correlation, [np.inf, 0.35]) for index in range(samples)]
    return {recipe: _scores(trials, imputation=recipe[0], weighting=recipe[1]) for recipe in RECIPES}


def many(samples: int, outcomes: int, correlation: float, seed: int = SEED) -> dict[str, Scores]:
    """A third of every outcome censored; generalised least squares."""
    trials = [draw([seed, index], SUBJECTS, correlation, [0.75] * outcomes) for index in range(samples)]
    return {name: _scores(trials, imputation=name) for name in ("marginal", "joint")}


def claims(found: dict[tuple[str, str], Scores]) -> dict[str, bool]:
    """What `pairs` should show at correlation 0.8."""
    marginal, joint = (found[name, "ols"].imputation.mean() for name in ("marginal", "joint"))
    tightest = min(found, key=lambda recipe: found[recipe].slope_sd)
    return {
        "joint imputation is closer to the truth than marginal": joint < marginal,
        "joint imputation with GLS gives the tightest slope": tightest == ("joint", "gls"),
    }


def main(arguments: list[str] | None = None) -> int:
    parser = _running.parser("regression", __doc__, ["pairs", "many"])
    parser.add_argument(
        "--samples", type=_running.at_least(4), default=200, help="of pairs at 0.8 (default: %(default)s)"
    )
    given = parser.parse_args(arguments)
    _running.prepare(parser, given.output)
    columns = ["Imputation MSE", "Intercept bias (SE)", "Slope bias (SE)", "Slope SD", "Steps (most)"]
    parts: list[str] = []
    verdicts: dict[str, bool] = {}
    if "pairs" in given.only:
        rows = []
        for correlation, samples in ((0.8, given.samples), (0.0, given.samples // 2)):
            _running.progress(f"two outcomes, correlation {correlation}")
            found = pairs(samples, correlation, given.seed)
            rows += [[f"{correlation:g}", *recipe, *scores.cells()] for recipe, scores in found.items()]
            verdicts |= claims(found) if correlation else {}
        parts.append(_running.markdown(["Correlation", "Imputation", "Weighting", *columns], rows))
    if "many" in given.only:
        rows = []
        for outcomes, correlation in product((3, 5, 10), (0.8, 0.0)):
            _running.progress(f"{outcomes} outcomes, correlation {correlation}")
            for name, scores in many(max(given.samples // 8, 2), outcomes, correlation, given.seed).items():
                rows.append([str(outcomes), f"{correlation:g}", name, *scores.cells()])
        parts.append(_running.markdown(["Outcomes", "Correlation", "Imputation", *columns], rows))
    parts += [
        f"At correlation 0.8, {claim}: {'yes' if holds else 'NO'}." for claim, holds in verdicts.items()
    ]
    text = "\n\n".join(parts)
    print(text)
    if given.output is not None:
        (given.output / "regression.md").write_text(text + "\n", encoding="utf-8")
    return int(not all(verdicts.values()))


if __name__ == "__main__":
    sys.exit(main())
