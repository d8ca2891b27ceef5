"""The joint estimators that maximise no likelihood by iteration, against their references."""

from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance
from bivsurv.validation.harness.comparison import VARIANCES
from bivsurv.validation.properties import strategies
from bivsurv.validation.properties._shared import agreement, combinations, each_option
from bivsurv.validation.properties.samples import Censoring, Sample, seeded

FORMS, TAILS = ["product", "hazard"], ["carry", "zero", "nan"]
SETTLED = Tolerance(1e-9, "A linear iteration stopped at steps of 1e-12, whose rate is below 0.999.")


class Plan(NamedTuple):
    """An estimator's requirements, its options by number of axes, and the data that it takes."""

    numbers: str
    options: dict[int, list[dict[str, Any]]]
    censoring: Censoring = "independent"
    names: tuple[str, ...] = ("time", "event")


def _paths(**choices: list[Any]) -> dict[int, list[dict[str, Any]]]:
    return {
        2: combinations(path=[None, (1, 0)], form=FORMS, **choices),
        3: combinations(path=[None, (2, 0, 1)], form=FORMS),
        4: [{"path": (1, 3, 0, 2)}],
    }


PLANS = {
    "campbell_foldes": Plan("CF-1 CF-2 GE-10", _paths(tail=TAILS)),
    "burke": Plan("BU-1 BU-2", _paths(survival=["complement", "tail_sum"])),
    "reduced_sample": Plan("RS-1", {2: [{}], 3: [{}]}, names=("time", "event", "limits")),
    "tsai_leurgans_crowley": Plan(
        "TL-1", {2: combinations(kernel=["uniform", "epanechnikov"], bandwidth=[None, 1.0, (0.2, 2.5)])}
    ),
    "hanley_parnes": Plan("HP-1 HP-2", {2: [{}], 3: [{}], 4: [{}]}, "common"),
    "dabrowska": Plan("DA-1 GE-10", {2: combinations(tail=TAILS), 3: combinations(tail=TAILS)}),
    "prentice_cai": Plan("PC-1 GE-10", {2: combinations(tail=TAILS)}),
    "volterra": Plan("VO-1 GE-10", {2: combinations(tail=TAILS)}),
    "lin_ying": Plan("LY-1", {2: [{}]}, "common"),
}


def _compare(run: Run, name: str, sample: Sample, most: int = 80, asked: int = 0, **options: Any) -> None:
    """Compare at `most` points. The product is asked for more at once, since fast paths start with size."""
    ours, plain = (sample.fit(getattr(module, name), **options) for module in (bs, reference))
    at = sample.points(max(most, asked))
    few = [axis[:most] for axis in at]
    expected = plain.sf(*few)
    run.close(ours.sf(*few), expected, f"sf {options}")
    if asked:
        run.close(ours.sf(*at)[:most], expected, f"sf among {len(at[0])} points {options}")
        axes = [np.sort(axis[: round(asked ** (1 / sample.ndim))]) for axis in at]
        diagonal = (np.arange(len(axes[0])),) * sample.ndim
        run.close(ours.grid(*axes)[diagonal], plain.sf(*axes), f"grid {options}")
    if name == "hanley_parnes":
        few = [axis[:30] for axis in few]
        run.close(ours.se(*few) ** 2, plain.se(*few) ** 2, "variance", VARIANCES)


def _small(name: str, run: Run) -> None:
    plan = PLANS[name]
    for axes, options in plan.options.items():
        samples = strategies.right_censored(axes, censoring=plan.censoring, limits=len(plan.names) == 3)
        each_option(run, samples, options, partial(_compare, run, name), 24 if axes == 2 else 8)


def _large(name: str, run: Run) -> None:
    plan = PLANS[name]
    for axes, options in plan.options.items():
        for seed in range(run.size(2, 12) if axes == 2 else run.size(1, 3)):
            # Tied and continuous times alternate. The references on a grid hold all of it.
            rows = (400, 150)[seed % 2] if axes == 2 else 100
            decimals = (1, 6)[seed % 2] if axes == 2 else 0
            sample = seeded(
                rows, axes, names=plan.names, censoring=plan.censoring, decimals=decimals, rng=seed
            )
            _compare(run, name, sample, run.size(80, 300), 4000, **options[-seed % len(options)])


for _name, _plan in PLANS.items():
    agreement(f"{_name} on small samples with ties and weights", _plan.numbers, name=_name)(
        partial(_small, _name)
    )
    agreement(f"{_name} on hundreds of rows", _plan.numbers, name=f"{_name}_large")(partial(_large, _name))


@agreement("reduced_sample with one limit a subject", "RS-1")
def one_limit(run: Run) -> None:
    sample = seeded(40, 3, names=("time", "event", "limits"), censoring="common")
    arrays = {**sample.arrays, "limits": sample.arrays["limits"][:, 0]}
    _compare(run, "reduced_sample", Sample(arrays, sample.weights))


@agreement("A neighbour on the edge of the kernel's window counts the same in any unit", "TL-1 GE-5")
def window_edge(run: Run) -> None:
    # 1.4 - 0.4 rounds to just under 1, and 1.1 - 0.1 to 1. That neighbour is the whole risk set.
    for first, unit in product([0.4, 0.1, 1.2], [1, 10, 1e-9]):
        sample = Sample({"time": unit * np.array([[3, first], [4, first + 1]]), "event": [[0, 1], [1, 1]]})
        for kernel in ("uniform", "epanechnikov"):
            _compare(run, "tsai_leurgans_crowley", sample, bandwidth=unit, kernel=kernel)


@agreement("korwar_dahiya: the closed form, the iterates and their limit", "KD-1", SETTLED)
def korwar_dahiya(run: Run) -> None:
    def test(sample: Sample) -> None:
        try:
            _compare(run, "korwar_dahiya", sample, tol=1e-12, max_iter=100_000)
        except bs.ConvergenceWarning:
            # Past the data the iterates can drift. Then the reference must not settle either.
            with suppress(ArithmeticError):
                sample.fit(reference.korwar_dahiya, tol=1e-12, max_iter=100_000)
                raise
        for axis in (0, 1):
            event = sample.arrays["event"].copy()
            event[:, axis] = 1
            data, at = Sample({**sample.arrays, "event": event}, sample.weights), sample.points(40)
            ours, plain = (data.fit(module.korwar_dahiya) for module in (bs, reference))
            run.close(ours.sf(*at), plain.sf(*at), f"axis {axis} uncensored", ROUNDING)

    run.for_all(strategies.right_censored(), test, 16, 300)
    test(seeded(run.size(40, 200)))
