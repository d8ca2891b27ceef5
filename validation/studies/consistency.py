"""Each joint estimator's error against the true surface as the sample grows tenfold, and its bias.

The error is the root mean square over the samples and a grid of five times on each axis, from 0 (the
margins) to about the 80th percentile. The bias, at the largest n, is measured against the empirical
function of the same subjects' uncensored lifetimes, which is unbiased and shares much of the noise. For the
inconsistent estimators it is also measured against Dabrowska's estimate, which shares nearly all of it.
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

# The number of samples at each size: for the thesis's design, and for the others.
# The iterative estimators get what they can afford.
_FORMULA = ({100: 200, 1_000: 100, 10_000: 20}, {100: 60, 1_000: 30, 10_000: 6})
_BOXES = ({20: 200, 200: 100, 2_000: 15}, {20: 60, 200: 30, 2_000: 6})
_FULL_GRID = ({40: 100, 400: 10}, {20: 60, 200: 15})
_PLANS = {
    "van_der_laan": _BOXES,
    "interval_npmle": _BOXES,
    "npmle": ({100: 200, 1_000: 30}, {100: 60, 1_000: 10}),
    "hutson": _FULL_GRID,
    "korwar_dahiya": _FULL_GRID,
}
_THREE_AXES = {40: 40, 400: 10}


def _plan(design: Design, name: str) -> dict[int, int]:
    if design.model.ndim > 2:
        return _THREE_AXES
    return _PLANS.get(name, _FORMULA)[design is not DESIGNS["thesis"]]


@dataclass(frozen=True)
class Shift:
    """The mean difference from a control where it is largest, with its Monte Carlo error."""

    value: float
    se: float
    point: tuple[float, ...]

    @classmethod
    def of(cls, differences: Floats, design: Design) -> "Shift":
        mean = np.nanmean(differences, axis=0)
        worst = np.unravel_index(np.abs(mean).argmax(), mean.shape)
        there = differences[:, *worst]
        se = np.nanstd(there, ddof=1) / np.sqrt(np.isfinite(there).sum())
        return cls(float(mean[worst]), float(se), tuple(design.times[index] for index in worst))

    def __str__(self) -> str:
        return f"{self.value:+.4f} ± {self.se:.4f} at ({', '.join(f'{time:g}' for time in self.point)})"


@dataclass(frozen=True)
class Outcome:
    """One estimator at one size. `gap`, its distance from Dabrowska's, is for the inconsistent ones."""

    error: float
    bias: Shift
    gap: Shift | None
    samples: int
    unsettled: int


def measure(design: Design, name: str, n: int, samples: int, seed: int) -> Outcome:
    """Sample i of a size is the same for every estimator."""
    grid = np.stack(np.meshgrid(*design.axes, indexing="ij"), axis=-1)
    values, uncensored, controls, unsettled = [], [], [], 0
    for index in range(samples):
        data = draw(n, design.model, design.censoring, rng=[seed, n, index])
        fit = _running.fit(name, data)
        values.append(fit.grid(*design.axes))
        uncensored.append((data.lifetimes > grid[..., None, :]).all(axis=-1).mean(axis=-1))
        unsettled += _running.unsettled(fit)
        if not bs.ESTIMATORS[name].consistent:
            controls.append(_running.fit("dabrowska", data).grid(*design.axes))
    estimates = np.array(values)
    # reduced_sample is NaN where nobody was followed that far, which a small sample can bring about.
    error = np.sqrt(np.nanmean((estimates - design.model.grid(*design.axes)) ** 2))
    gap = Shift.of(estimates - controls, design) if controls else None
    return Outcome(float(error), Shift.of(estimates - uncensored, design), gap, samples, unsettled)


def _row(name: str, outcomes: dict[int, Outcome]) -> list[str]:
    last = list(outcomes.values())[-1]
    return [
        name,
        "yes" if bs.ESTIMATORS[name].consistent else "no",
        " / ".join(f"{n:,} ({outcome.samples})" for n, outcome in outcomes.items()),
        " / ".join(f"{outcome.error:.4f}" for outcome in outcomes.values()),
        str(last.bias),
        str(last.gap or ""),
        str(sum(outcome.unsettled for outcome in outcomes.values())),
    ]


def table(design: Design, names: Sequence[str], effort: float, seed: int) -> str:
    rows = []
    for name in names:
        _running.progress(f"{design.title}: {name}")
        plan = _plan(design, name)
        outcomes = {
            n: measure(design, name, n, max(2, round(count * effort)), seed) for n, count in plan.items()
        }
        rows.append(_row(name, outcomes))
    header = [
        "estimator",
        "consistent",
        "n (samples)",
        "error",
        "largest bias",
        "minus dabrowska",
        "unconverged",
    ]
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
