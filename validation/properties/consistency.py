"""A quick, seeded part of the study in `studies.consistency`."""

import bivsurv as bs
from bivsurv.validation.harness.checks import EXACT, Run, check
from bivsurv.validation.studies.consistency import DESIGNS, measure

SEED = 1988


@check(
    "Under the thesis's censoring, or else one that it admits, each consistent estimator's error shrinks",
    requirements=["GE-14"],
    kind="property",
    reference="the true surface of Cherian's model, Anthonio (1988), (7.1.3)",
    tolerance=EXACT,
)
def error_shrinks(run: Run) -> None:
    for name, estimator in bs.ESTIMATORS.items():
        if estimator.consistent:
            design = next(design for design in DESIGNS.values() if design.admits(name))
            n, samples = (50 if estimator.likelihood else 300), run.size(6, 60)
            small, large = (measure(design, name, size, samples, SEED).error for size in (n, 10 * n))
            # The root-n rate gives 0.32, and the cube-root rate of interval censoring 0.46.
            run.at_most(large / small, 0.7, f"{name}: error at n = {10 * n} over that at n = {n}")


@check(
    "Each estimator that the table calls inconsistent has a bias that Dabrowska's does not",
    requirements=["GE-14"],
    kind="property",
    reference="Dabrowska's estimate on the same samples, by more than four Monte Carlo errors",
    tolerance=EXACT,
)
def bias(run: Run) -> None:
    cases = {
        "korwar_dahiya": ("common", 80, 20),
        "hanley_parnes": ("common", 2_000, 10),
        "npmle": ("common", 300, 10),
        "hutson": ("thesis", 80, 30),
    }
    run.holds(
        set(cases) == {name for name, estimator in bs.ESTIMATORS.items() if not estimator.consistent},
        "every inconsistent estimator has a case",
    )
    for name, (key, n, samples) in cases.items():
        gap = measure(DESIGNS[key], name, n, samples, SEED).gap
        assert gap is not None
        run.at_least(abs(gap.value), 4 * gap.se, f"{name}: mean distance from dabrowska at n = {n}")
        run.note(f"{name} minus dabrowska: {gap}, n = {n}; {DESIGNS[key].title}.")
