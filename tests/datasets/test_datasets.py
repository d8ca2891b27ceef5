"""The data sets are entered rightly if they give the published fits."""

import numpy as np
import pytest

import bivsurv as bs


def pair(name):
    table = bs.datasets.load(name)
    return table.filter(regex="^time_"), table.filter(regex="^event_")


@pytest.mark.parametrize("name", bs.datasets.names())
def test_every_column_is_described_and_credited(name):
    table, text = bs.datasets.load(name), bs.datasets.describe(name)
    described = [line.split(":")[0].strip() for line in text.splitlines() if line.startswith("  ")]
    assert sorted(", ".join(described).split(", ")) == sorted(table.columns)
    assert not table.isna().any(axis=None)
    assert "Credit: " in text
    assert "Source: " in text


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(bs.DataError, match=r"'diabetes'.*diabetic"):
        bs.datasets.load("diabetes")


@pytest.mark.parametrize(
    ("name", "subjects", "events", "total"),
    # nrow(x) / 2, sum(x$status) and sum(x$time) in R's survival 3.5-3
    [("diabetic", 197, 155, 14018.24), ("kidney", 38, 58, 7724)],
)
def test_pairs_have_the_totals_of_their_long_tables(name, subjects, events, total):
    time, event = pair(name)
    assert time.shape == (subjects, 2)
    assert event.to_numpy().sum() == events
    assert time.to_numpy().sum() == pytest.approx(total, rel=1e-12)


def test_lung_has_the_totals_of_rs_table():
    table = bs.datasets.load("lung")
    # nrow(lung), sum(lung$status == 2) and sum(lung$time) in R's survival 3.5-3
    assert (len(table), table.event.sum(), table.time.sum()) == (228, 165, 69593)


@pytest.mark.parametrize(("treatment", "expected"), [(1, -58.060021954), (2, -67.087661719)])
def test_breast_cosmesis_has_the_log_likelihood_of_rs_interval_package(treatment, expected):
    rows = bs.datasets.load("breast_cosmesis").query("treatment == @treatment")
    assert bs.turnbull(rows.left, rows.right).log_likelihood == pytest.approx(expected, abs=1e-7)


def test_turnbull_table3_gives_the_papers_limit():
    table = bs.datasets.load("turnbull_table3")
    fit = bs.turnbull_grouped(table.time, table.deaths, table.losses, table.left_censored)
    np.testing.assert_allclose(fit.sf(table.time), [0.538, 0.295, 0.210, 0.095], atol=5e-4)


# The log-likelihoods below were recomputed from the papers' formulas, independently of this package.
def test_hanley_parnes_table1():
    count = bs.datasets.load("hanley_parnes_table1")["count"]
    assert count.sum() == 109
    fit = bs.npmle(*pair("hanley_parnes_table1"), weights=count)
    assert fit.log_likelihood == pytest.approx(-286.20382032, abs=2e-7)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hutson_example1", -9.6519445),
        ("hutson_example2", -9.8988046),
        ("hutson_example3", -5.4759560),
        ("skin_grafts", -26.376848),
    ],
)
def test_hutsons_examples(name, expected):
    assert bs.hutson(*pair(name)).log_likelihood == pytest.approx(expected, abs=1e-6)
