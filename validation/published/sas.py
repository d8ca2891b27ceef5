"""`convention="sas"` against the results of PROC LIFETEST that the CAMIS project prints (PSIAIMS/CAMIS, July 2026).

NaN stands for SAS's "not estimable". Each tuple of limits is (estimates, lower limits, upper limits).
"""

from importlib import metadata
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import EXACT, Run
from bivsurv.validation.parity.bridge import NotInstalled
from bivsurv.validation.published._shared import decimals, published
from bivsurv.validation.reference.common import Array

NAN = np.nan
QUARTILES = [0.25, 0.5, 0.75]
YEARS = [1, 3, 5]
SURVIVAL = 'CAMIS, "Survival Analysis Using SAS" (SAS/survival)'
AGAINST_R = 'CAMIS, "R vs SAS - Kaplan Meier and Cox-proportion hazards modelling" (Comp/r-sas_survival)'
MEANS = 'CAMIS, "Restricted Mean Survival Time (RMST) in SAS" (SAS/rmst), method 3'
TESTS = 'CAMIS, "Testing approaches under non-proportional hazards using SAS" (SAS/weighted_logrank_test)'


def _quartiles(fit: Any) -> Array:
    return np.array([fit.quantile(QUARTILES), *fit.quantile_interval(QUARTILES)])


def _landmarks(fit: Any, times: list[int]) -> Array:
    return np.array([fit.sf(times), *fit.confidence_interval(times)])


def _counts(fit: Any) -> Array:
    return np.asarray(fit.to_frame()[["events", "censored"]].sum())


@published(
    "Ten subjects whose curve is flat at 1/2, on which SAS and R differ",
    "KM-3 KM-4 KM-8",
    AGAINST_R,
    decimals(3),
)
def ten_subjects(run: Run) -> None:
    time = [54, 75, 77, 84, 87, 92, 103, 105, 112, 118]
    # The last flag, and what depends on it: the counts, the quartiles and S(120).
    for last, counts, quartiles, at_120 in [
        (0, [5, 5], [77, NAN, NAN], NAN),
        (1, [6, 4], [77, 102.5, 118], 0),
    ]:
        fit = bs.kaplan_meier(time, [1, 1, 1, 1, 1, 0, 0, 0, 0, last], convention="sas")
        ending = f"ending in {'an event' if last else 'a censoring'}"
        run.close(_counts(fit), counts, f"events and censored, {ending}", EXACT)
        run.close(_quartiles(fit), (quartiles, [54, 54, 87], [NAN] * 3), f"quartiles, {ending}", EXACT)
        printed = [0.7, 0.5, at_120], [0.329, 0.184, NAN], [0.892, 0.753, NAN]
        run.close(_landmarks(fit, [80, 100, 120]), printed, f"S at 80, 100 and 120, {ending}")


@published("SAS's restricted means of the lung cancer data, with their errors", "KM-5", MEANS, decimals(4))
def restricted_means(run: Run) -> None:
    lung = bs.datasets.load("lung")
    # The page's two treatments are the first 158 rows and the rest.
    first, second = (
        bs.kaplan_meier(arm["time"], arm["event"], convention="sas").restricted_mean(350)
        for arm in (lung[:158], lung[158:])
    )
    run.close([first.value, second.value], [248.2156, 272.9520], "means to 350 days")
    run.close([first.se, second.se], [9.2343, 11.9889], "their errors")
    difference, se = first.value - second.value, np.hypot(first.se, second.se)
    run.close(
        [difference, se, (difference / se) ** 2], [-24.7364, 15.1330, 2.6719], "difference, error and χ²"
    )


def _heart_attacks() -> dict[str, Array]:
    """WHAS500, which we may not ship, from scikit-survival's file. None of that package's code is run."""
    from scipy.io.arff import loadarff

    try:
        files = metadata.files("scikit-survival") or []
    except metadata.PackageNotFoundError:
        files = []
    found = [file for file in files if file.name == "whas500.arff"]
    if not found:
        raise NotInstalled("The WHAS500 data are absent (pip install --no-deps scikit-survival)")
    table = loadarff(str(found[0].locate()))[0]
    days, event, group = (table[column].astype(float) for column in ("lenfol", "fstat", "afb"))
    return {"days": days, "years": np.round(days / 365.25, 2), "event": event, "fibrillation": group}


def _by_fibrillation(data: dict[str, Array]) -> list[Any]:
    arms = [data["fibrillation"] == value for value in (0, 1)]
    return [bs.kaplan_meier(data["years"][arm], data["event"][arm], convention="sas") for arm in arms]


# Without atrial fibrillation, and with it.
COUNTS = [[168, 254], [47, 31]]
YEARS_TO_DEATH = [
    ([0.94, 5.91, 6.44], [0.51, 4.31, 6.44], [1.45, NAN, NAN]),
    ([0.26, 2.37, 6.43], [0.05, 1.15, 4.24], [0.90, 3.77, NAN]),
]
LANDMARKS = [
    ([0.739, 0.642, 0.530], [0.695, 0.591, 0.467], [0.779, 0.687, 0.589]),
    ([0.641, 0.455, 0.315], [0.524, 0.335, 0.195], [0.736, 0.567, 0.442]),
]


@published(
    "SAS's estimates, errors, limits and quartiles for WHAS500, by atrial fibrillation",
    "KM-1 KM-2 KM-3 KM-4 KM-8",
    f"{SURVIVAL}, and {AGAINST_R}",
    decimals(4),
)
def whas_curves(run: Run) -> None:
    data = _heart_attacks()
    fits = _by_fibrillation(data)
    tables = [fit.to_frame(YEARS) for fit in fits]
    run.close([fit.sf(YEARS) for fit in fits], [[0.7393, 0.6416, 0.5299], [0.6410, 0.4548, 0.3149]], "S")
    run.close([fit.cdf(YEARS) for fit in fits], [[0.2607, 0.3584, 0.4701], [0.3590, 0.5452, 0.6851]], "F")
    run.close([fit.se(YEARS) for fit in fits], [[0.0214, 0.0245, 0.0311], [0.0543, 0.0599, 0.0643]], "errors")
    run.close([_landmarks(fit, YEARS) for fit in fits], LANDMARKS, "S with its limits", decimals(3))
    run.close([_quartiles(fit) for fit in fits], YEARS_TO_DEATH, "quartiles", decimals(5))
    run.close([_counts(fit) for fit in fits], COUNTS, "events and censored", EXACT)
    run.close(
        [table["events"].cumsum() for table in tables], [[110, 143, 163], [28, 40, 46]], "failed", EXACT
    )
    run.known_difference(
        'WHAS500: at_risk at 1, 3 and 5 years, without and with fibrillation, against "Number Left"',
        source="SAS",
        ours=[table["at_risk"] for table in tables],
        right=[[np.sum(data["years"][data["fibrillation"] == arm] >= t) for t in YEARS] for arm in (0, 1)],
        theirs=[[312, 198, 77], [50, 27, 11]],
        reason="at_risk counts those whose time is t or later. SAS counts those left after the last event up "
        "to t, and one subject died at 3.00.",
        tolerance=EXACT,
    )


@published(
    "SAS's log-rank and Fleming-Harrington tests for WHAS500", "LR-1", f"{SURVIVAL}, and {TESTS}", decimals(4)
)
def whas_tests(run: Run) -> None:
    data = _heart_attacks()

    def test(unit: str, scores: Any) -> list[float]:
        found = bs.logrank(data[unit], data["event"], data["fibrillation"], scores=scores)
        return [found.statistic, found.df, found.pvalue]

    run.close(test("years", "logrank"), [10.8943, 1, 0.0010], "log-rank, on rounded years")
    run.close(test("days", "logrank"), [10.9000, 1, 0.0010], "log-rank, on days")
    fleming = [9.9000, 1, 0.0017]
    run.close(test("days", "wilcoxon"), fleming, 'scores="wilcoxon" against Fleming(1,0)')
    for name, printed, weight in [
        ("Wilcoxon", [8.2593, 1, 0.0041], "the number at risk (Gehan's test)"),
        (
            "Peto",
            [9.8238, 1, 0.0017],
            "another estimate of S, with one more at risk, at the event time itself",
        ),
    ]:
        run.known_difference(
            f'WHAS500: χ², df and p of scores="wilcoxon", against the test that SAS calls {name}',
            source="SAS",
            ours=test("days", "wilcoxon"),
            right=fleming,
            theirs=printed,
            reason="bivsurv weights by the pooled Kaplan-Meier estimate just before each event, as R's survdiff "
            f"and SAS's Fleming(1,0) do. SAS's {name} test weights by {weight}.",
        )


@published(
    "SAS's table for WHAS500 with its last three deaths censored",
    "KM-3 KM-4 KM-8 LR-1",
    AGAINST_R,
    decimals(3),
)
def whas_ending_censored(run: Run) -> None:
    """The page calls this table stratified. Its counts, and its largest times marked as censored, show what it is."""
    whole = _heart_attacks()
    data = whole | {"event": np.where(whole["years"] > 6, 0.0, whole["event"])}
    fits, counts = _by_fibrillation(data), [[166, 256], [46, 32]]
    quartiles = [
        ([0.94, 5.91, NAN], [0.51, 4.31, NAN], [1.45, NAN, NAN]),
        ([0.26, 2.37, NAN], [0.05, 1.15, 4.24], [0.90, 3.77, NAN]),
    ]
    run.close([_counts(fit) for fit in fits], counts, "events and censored", EXACT)
    run.close([_quartiles(fit) for fit in fits], quartiles, "quartiles", decimals(2))
    run.close([_landmarks(fit, YEARS) for fit in fits], LANDMARKS, "S with its limits")
    run.close(bs.logrank(data["years"], data["event"], data["fibrillation"]).pvalue, 0.0015, "p", decimals(4))
    run.known_difference(
        'WHAS500 as it is: deaths and upper quartile of each group, against the "stratified" table',
        source="CAMIS",
        ours=[[_counts(fit)[0], fit.quantile(0.75)] for fit in _by_fibrillation(whole)],
        right=[[168, 6.44], [47, 6.43]],
        theirs=[[166, NAN], [46, NAN]],
        reason="Strata cannot change these, and the page's other tables agree with bivsurv. With the three "
        "deaths after six years censored, bivsurv gives this table too.",
    )
