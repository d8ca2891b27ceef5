"""The manual's table of properties is the one in the code."""

from pathlib import Path

import bivsurv as bs

PAGE = Path(__file__).parents[3] / "docs" / "choosing.md"
PROPERTIES = {
    "Consistent": "consistent",
    "Empirical": "empirical",
    "KM margins": "kaplan_meier_margins",
    "Monotone": "monotone",
    "No negative mass": "nonnegative",
    "Symmetric": "symmetric",
    "Rank-based": "rank_based",
    "Likelihood": "likelihood",
}


def expected_rows():
    yield ["Estimator", "Data", "Lifetimes", *PROPERTIES]
    for name, estimator in bs.ESTIMATORS.items():
        data = "common censoring" if estimator.homogeneous else estimator.data
        axes = "2" if estimator.max_axes == 2 else f"2 to {estimator.max_axes}"
        yield [
            f"`{name}`",
            data,
            axes,
            *("yes" if getattr(estimator, key) else "no" for key in PROPERTIES.values()),
        ]


def test_the_table_of_properties_equals_estimators():
    section = PAGE.read_text(encoding="utf-8").split("\n## Properties\n")[1]
    header, _, *rows = section[section.index("| Estimator") :].split("\n\n")[0].splitlines()
    found = [[cell.strip() for cell in line.strip("|").split("|")] for line in [header, *rows]]
    assert found == list(expected_rows())
