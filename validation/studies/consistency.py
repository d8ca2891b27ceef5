"""Each joint estimator's error against the true surface as the sample grows tenfold, and its bias.

The error is the root mean square over the samples and a grid of five times on each axis, from 0 (the
margins) to about the 80th percentile. The bias is measured against the empirical function of the same
subjects' uncensored lifetimes, which is unbiased and shares most of the noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Floats
from bivsurv.simulate import (
    THESIS_SCHEMES,
    Cherian,
    Clayton,
    CommonCensoring,
    IndependentCensoring,
    Model,
    Visits,
    draw,
)
from bivsurv.validation.studies import _running


@dataclass(frozen=True)
class Design:
    """A model, its censoring, and the times on each axis at which fits are compared with it."""

    title: str
    model: Model
    censoring: Any
    times: tuple[float, ...]

    @property
    def axes(self) -> list[tuple[float, ...]]:
        return [self.times] * self.model.ndim

    def admits(self, name: str) -> bool:
        estimator = bs.ESTIMATORS[name]
        return (
            (estimator.data == "intervals") == isinstance(self.censoring, Visits)
            and (not estimator.homogeneous or isinstance(self.censoring, CommonCensoring))
            and estimator.max_axes >= self.model.ndim
        )


_GAMMA_TIMES, _EXPONENTIAL_TIMES = (0, 0.75, 1.5, 2.25, 3), (0, 0.25, 0.5, 1, 1.5)
DESIGNS = {
    "thesis": Design("Cherian, the thesis's 50% scheme", Cherian(), THESIS_SCHEMES[50], _GAMMA_TIMES),
    "independent": Design(
        "Clayton(4), independent censoring of mean 2", Clayton(4), IndependentCensoring(2), _EXPONENTIAL_TIMES
    ),
    "common": Design("Cherian, common censoring of mean 4", Cherian(), CommonCensoring(4), _GAMMA_TIMES),
    "visits": Design("Cherian, six visits for each lifetime", Cherian(), Visits(), _GAMMA_TIMES),
    "three": Design(
        "Three Clayton(2) lifetimes, independent censoring of mean 2",
        Clayton(2, ndim=3),
        IndependentCensoring(2),
        _EXPONENTIAL_TIMES,
    ),
}

# The number of samples at each size. The iterative estimators get what they can afford.
_PLAN = {100: 200, 1_000: 100, 10_000: 20}
_SMALLER = {
    "van_der_laan": {20: 200, 200: 100, 2_000: 15},
    "interval_npmle": {20: 200, 200: 100, 2_000: 15},
    "npmle": {100: 200, 1_000: 30},
    "hutson": {40: 100, 400: 10},
    "korwar_dahiya": {40: 100, 400: 10},
}
_THREE_AXES = {50: 100, 500: 20}


@dataclass(frozen=True)
class Outcome:
    """One estimator at one size. `bias` and its Monte Carlo error `bias_se` have the shape of the grid."""

    error: float
    bias: Floats
    bias_se: Floats
    samples: int
    unsettled: int


def measure(design: Design, name: str, n: int, samples: int, seed: int) -> Outcome:
    """Sample i of a size is the same for every estimator."""
    grid = np.stack(np.meshgrid(*design.axes, indexing="ij"), axis=-1)
    estimates, uncensored, unsettled = [], [], 0
    for index in range(samples):
        data = draw(n, design.model, design.censoring, rng=[seed, n, index])
        fit = _running.fit(name, data)
        estimates.append(fit.grid(*design.axes))
        uncensored.append((data.lifetimes > grid[..., None, :]).all(axis=-1).mean(axis=-1))
        unsettled += _running.unsettled(fit)
    excess = np.array(estimates) - uncensored
    # reduced_sample is NaN where nobody was followed that far, which a small sample can bring about.
    error = np.sqrt(np.nanmean((np.array(estimates) - design.model.grid(*design.axes)) ** 2))
    spread = np.nanstd(excess, axis=0, ddof=1) / np.sqrt(np.isfinite(excess).sum(axis=0))
    return Outcome(float(error), np.nanmean(excess, axis=0), spread, samples, unsettled)


def _row(design: Design, name: str, outcomes: dict[int, Outcome]) -> list[str]:
    last = list(outcomes.values())[-1]
    worst = np.unravel_index(np.abs(last.bias).argmax(), last.bias.shape)
    point = ", ".join(f"{design.times[index]:g}" for index in worst)
    return [
        name,
        "yes" if bs.ESTIMATORS[name].consistent else "no",
        " / ".join(f"{n:,} ({outcome.samples})" for n, outcome in outcomes.items()),
        " / ".join(f"{outcome.error:.4f}" for outcome in outcomes.values()),
        f"{last.bias[worst]:+.4f} ± {last.bias_se[worst]:.4f} at ({point})",
        str(sum(outcome.unsettled for outcome in outcomes.values())),
    ]


def table(design: Design, names: Sequence[str], effort: float, seed: int) -> str:
    rows = []
    for name in names:
        _running.progress(f"{design.title}: {name}")
        plan = _THREE_AXES if design.model.ndim > 2 else _SMALLER.get(name, _PLAN)
        outcomes = {
            n: measure(design, name, n, max(2, round(count * effort)), seed) for n, count in plan.items()
        }
        rows.append(_row(design, name, outcomes))
    header = ["estimator", "consistent", "n (samples)", "error", "largest bias at the last n", "unconverged"]
    return f"## {design.title}\n\n{_running.markdown(header, rows)}\n\n"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _running.parser("consistency", __doc__, list(bs.ESTIMATORS))
    parser.add_argument("--design", nargs="+", choices=DESIGNS, default=list(DESIGNS), help="(default: all)")
    parser.add_argument(
        "--percent",
        type=_running.at_least(1),
        default=100,
        help="how many samples to draw, as a percentage of the usual (default: %(default)s)",
    )
    options = parser.parse_args(arguments)
    jobs = [(DESIGNS[key], list(filter(DESIGNS[key].admits, options.only))) for key in options.design]
    if not any(names for _, names in jobs):
        parser.error("none of those estimators admits the censoring of those designs")
    _running.prepare(parser, options.output)
    parts = [f"# Error as the sample grows; seed {options.seed}; ± is one Monte Carlo error\n\n"]
    print(parts[0], end="")
    for design, names in jobs:
        if names:
            parts.append(table(design, names, options.percent / 100, options.seed))
            print(parts[-1], end="", flush=True)
    if options.output is not None:
        (options.output / "consistency.md").write_text("".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
