"""Value labels and declared dates at the command line. Expected values are counted from the rows below."""

import pandas as pd
import pyreadstat
import pytest


@pytest.fixture(autouse=True)
def trial(run):
    rows = {
        "t": [1, 2, 3, 4, 5, 6],
        "status": [0, 0, 0, 0, 1, 1],
        "arm": [1, 2] * 3,
        "id": [1, 1, 2, 2, 3, 3],
    }
    labels = {"status": {0: "Dead", 1: "Alive"}, "arm": {1: "Placebo", 2: "Drug"}}
    pyreadstat.write_sav(pd.DataFrame(rows), "trial.sav", variable_value_labels=labels)


def said(result):
    return " ".join(result.stderr.split())


def test_a_labelled_flag_is_questioned_and_the_advice_works(run):
    guessed = said(run("km trial.sav --time t --event status"))
    assert "0 = Dead, 1 = Alive, and 'Alive' was read as the event" in guessed
    stated = said(run("km trial.sav --time t --event status --event-value Dead"))
    assert "4 events" in stated
    assert "labelled" not in stated


def test_groups_have_their_labels_in_the_order_of_the_codes(run):
    printed = run("km trial.sav --time t --event status --event-value Dead --by arm").stdout
    assert printed.index("Placebo") < printed.index("Drug")


@pytest.mark.parametrize("value", ["Drug", "2"])
def test_options_take_a_label_or_a_code(value, run):
    line = "km trial.sav --time t --event status --event-value 0"
    assert "3 subjects" in said(run(f"{line} --where arm={value}"))
    assert "Drug: 2 events" in said(run(f"{line} --id id --member arm --members {value}"))


def test_an_empty_outcome_does_not_make_events_of_a_labelled_flag(run):
    assert "2 events" in said(run("km trial.sav --time t --event status --censored-value empty"))


def test_months_of_stata_are_not_days(run, tables):
    months = pd.DataFrame({"a": [720.0], "b": [723.0], "e": [1]})  # January and April 2020, 91 days apart
    pyreadstat.write_dta(months, "months.dta", variable_format={"a": "%tm", "b": "%tm"})
    for advice in ("", "--date-format days"):
        found = tables(f"km months.dta --start a --end b --event e --at 90.9,91 {advice}")
        assert found["survival"]["survival"].tolist() == [1, 0]


def test_day_numbers_are_not_mixed_with_dates(run):
    days = pd.DataFrame({"a": [21915.0], "b": [21920.0]})
    pyreadstat.write_dta(days, "days.dta", variable_format={"a": "%td"})
    assert "from which day 'b' counts" in said(run("km days.dta --start a --end b --date-format days", 2))
