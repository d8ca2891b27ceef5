"""Long tables and ADTTE. The expected values are read off the inputs by hand."""

import pandas as pd
import polars as pl
import pytest

import bivsurv as bs

COLUMNS = ["id", "eye", "t", "blind", "age", "treated"]
ROWS = [["b", "R", 3, 1, 50, 0], ["a", "L", 5, 1, 40, 0], ["b", "L", 9, 0, 50, 1], ["a", "R", 8, 0, 40, 1]]
LAYOUT = {"id": "id", "member": "eye", "time": "t", "event": "blind"}


def eyes(*more):
    return pd.DataFrame([*ROWS, *more], columns=COLUMNS)


def adtte(cnsr):
    subjects = {"USUBJID": list("AABBCC"), "PARAMCD": ["OS", "PFS"] * 3, "AVAL": [9, 4, 8, 8, 7, 2]}
    return pd.DataFrame({**subjects, "CNSR": cnsr})


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, dict])
def test_rows_are_paired_by_name_and_not_by_position(kind):
    assert bs.to_wide(kind(eyes().to_dict("list")), **LAYOUT).to_dict("list") == {
        "id": ["b", "a"],
        "time_L": [9, 5],
        "time_R": [3, 8],
        "event_L": [0, 1],
        "event_R": [1, 0],
        "age": [50, 40],
        "treated_L": [1, 0],
        "treated_R": [0, 1],
    }


def test_members_and_codes_may_be_stated():
    wide = bs.to_wide(eyes(), **LAYOUT, members=["r", "l"], event_value=0)
    assert wide.filter(like="event").to_dict("list") == {"event_R": [0, 1], "event_L": [1, 0]}
    assert wide.columns[1] == "time_R"


def test_marked_times_need_no_event_column():
    table = eyes().assign(t=["3", "5", "9+", "8+"])
    assert bs.to_wide(table, id="id", member="eye", time="t").event_L.tolist() == [0, 1]


@pytest.mark.parametrize("cell", [">=9", "[9,inf)", "<9"])
def test_an_end_that_a_flag_cannot_hold_is_refused(cell):
    with pytest.raises(bs.DataError, match="cannot express"):
        bs.to_wide(eyes().assign(t=["3", "5", cell, "8+"]), id="id", member="eye", time="t")


@pytest.mark.parametrize(
    ("more", "message", "kept", "report"),
    [
        ([["c", "L", 1, 1, 9, 0]], r"no 'R' row.*row 4 \(subject 'c'\)", "ba", "1 incomplete subject of 3"),
        ([["a", "L", 6, 1, 40, 0]], r"more than one row for 'L': rows 1, 4 \(subject 'a'\)", "b", "3 rows"),
        ([ROWS[1]], "more than one row", "ba", "1 exact duplicate"),
        ([[None, "L", 1, 1, 9, 0]], "'id' has no value on row 4", "ba", "1 row in all"),
        ([["a", None, 1, 1, 9, 0]], "'eye' has no value on row 4", "b", "3 rows"),
        ([["c", "L", None, 1, 9, 0], ["c", "R", 1, 1, 9, 0]], "'t' has no value on row 4", "ba", "2 rows"),
    ],
)
def test_incomplete_subjects_are_errors_or_are_counted(more, message, kept, report):
    with pytest.raises(bs.DataError, match=f"{message}.*drop_incomplete"):
        bs.to_wide(eyes(*more), **LAYOUT)
    with pytest.warns(UserWarning, match=report):
        assert "".join(bs.to_wide(eyes(*more), **LAYOUT, drop_incomplete=True).id) == kept


def test_cnsr_0_is_an_event_and_every_positive_value_is_censored():
    wide = bs.from_adtte(adtte([0, 0, 1, 2, 2, 0]), ["PFS", "OS"])
    assert wide.to_dict("list") == {
        "USUBJID": ["A", "B", "C"],
        "time_PFS": [4, 8, 2],
        "time_OS": [9, 8, 7],
        "event_PFS": [1, 0, 1],
        "event_OS": [1, 0, 0],
    }


@pytest.mark.parametrize(("code", "message"), [(-1, "not a CNSR code"), (5.397605346934028e-79, "read_sas")])
def test_other_cnsr_values_are_refused(code, message):
    with pytest.raises(bs.DataError, match=f"row 0.*{message}"):
        bs.from_adtte(adtte([code, 0, 1, 2, 2, 0]), ["PFS", "OS"])


def test_an_absent_parameter_lists_those_present():
    with pytest.raises(bs.DataError, match="It holds 'OS', 'PFS'"):
        bs.from_adtte(adtte(0), ["DOR"])
