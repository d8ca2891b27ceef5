"""From cells to times and events. The expected values are read off the inputs by hand."""

import numpy as np
import pytest

from bivsurv.errors import DataError
from bivsurv.files import Layout, compare_groups, lifetimes, parse_table

INF = np.inf
DATED = {"start": ["start"], "end": ["end"]}


def read(text, **layout):
    return lifetimes(parse_table(text.encode()), Layout(**layout))


def flags(cells, **coding):
    text = "t;e\n" + "".join(f"1;{cell}\n" for cell in cells)
    return read(text, time=["t"], event=["e"], **coding).event[:, 0].tolist()


def marked(cells, **layout):
    return read("id\tt\n" + "".join(f"1\t{cell}\n" for cell in cells), time=["t"], **layout)


@pytest.mark.parametrize(
    "cells", [["1", "0"], ["TRUE", "false"], ["Yes", "NO"], ["1.0", "0,0"], ["1E+00", "-0"]]
)
def test_standard_event_codes(cells):
    assert flags(cells) == [True, False]


@pytest.mark.parametrize("cells", [["1", "2"], ["dead", "alive"], ["F", "F"], ["0", "0.5"]])
def test_other_codes_are_never_guessed(cells):
    with pytest.raises(DataError, match=r"Column 'e', line.*--event-value"):
        flags(cells)


def test_stated_codes():
    assert flags(["2", "1", "2.0"], event_value=[2]) == [True, False, True]
    assert flags(["Dead", "alive", "lost"], censored_value=["ALIVE", "lost"]) == [True, False, False]
    assert flags(["0", "1"], event_value=["0"]) == [True, False]
    assert flags(["alive"], event_value=["dead"], censored_value=["alive"]) == [False]


@pytest.mark.parametrize(
    ("cells", "coding", "message"),
    [
        (["dead", "alive"], {"event_value": ["died"]}, "No event cell is 'died'"),
        (["dead", "alive", "daed"], {"event_value": ["dead"]}, "nearly alike"),
        (["a", "b", "c"], {"event_value": ["a"], "censored_value": ["b"]}, "line 4: 'c' is neither"),
        (["a"], {"event_value": ["a"], "censored_value": ["A"]}, "both"),
        (["a", "b", ""], {"event_value": ["a"]}, "no value on line 4"),
    ],
)
def test_stated_codes_that_do_not_fit(cells, coding, message):
    with pytest.raises(DataError, match=message):
        flags(cells, **coding)


def test_cnsr_is_not_taken_for_an_event_flag():
    with pytest.raises(DataError, match="0 for an event"):
        read("AVAL,CNSR\n5,0\n", time=["aval"], event=["cnsr"])


def test_marked_times():
    data = marked(["7", "12+", "> 4", "<3", "≤ 2", "3-", "(2,5]", "(1.5, Inf)", "(,4]", "-1", "1e+1"])
    assert data.left[:, 0].tolist() == [7, 12, 4, -INF, -INF, -INF, 2, 1.5, -INF, -1, 10]
    assert data.right[:, 0].tolist() == [7, INF, INF, 3, 2, 3, 5, INF, 4, -1, 10]
    assert data.as_intervals
    assert data.closed[:, 0].tolist() == ["right"] * 3 + ["neither"] + ["right"] * 7
    assert not marked(["7", "12+"]).as_intervals
    assert marked(["(2,5; 4]", "1,5+"]).left[:, 0].tolist() == [2.5, 1.5]
    assert marked(["[1,2]", "3"]).closed == "both"


@pytest.mark.parametrize(
    ("cells", "closed"),
    [
        (["<4", "< 4", "\uff1c4", "(2,5)", ">4", "4+", "7"], "neither"),
        (["<=4", "< = 4", "=<4", "≤4", "⩽4", "≦4", "4-", "(2,5]", ">4", "4 +", "(3,3]"], "right"),
        ([">=4", "=>4", "≥4", "⩾ 4", "[2,5)", "<4"], "left"),
        ([">=4", "<=4", "[2,5]", "[3,3]"], "both"),
    ],
)
def test_each_mark_says_which_ends_it_holds(cells, closed):
    assert marked(cells).closed == closed


def test_a_stated_closed_overrules_marks_with_a_warning():
    data = marked(["[1,2]", "3+", "<4"], closed=["right"])
    assert data.closed == "right"
    assert "column 't' on lines 2, 4, such as '[1,2]'" in data.table.notes.doubts[0]
    assert not marked(["(1,2]", "3+", "5"], closed=["right"]).table.notes.doubts


def test_ends_and_sides_go_by_lifetime_in_a_long_table():
    text = "id,eye,t,e\n1,R,2,0\n1,L,1,0\n2,L,3,1\n2,R,4,0\n"
    layout = {"time": ["t"], "event": ["e"], "id": "id", "member": "eye", "censoring": ["left", "right"]}
    data = read(text, **layout)
    assert (data.left.tolist(), data.right.tolist()) == ([[-INF, 2], [3, 4]], [[1, INF], [3, INF]])
    assert data.closed == "neither"
    assert read(text, **layout, closed=["neither", "both"]).names.tolist() == [
        ["neither", "both"],
        ["right", "both"],
    ]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("(5,2]", "starts after"),
        ("[2,2)", "holds no time"),
        ("<3+", "not a time"),
        (">3-", "not a time"),
        ("<>3", "not a time"),
        (">NA", "not a time"),
        ("<=", "not a time"),
        ("+", "not a time"),
        ("(1,5,7]", "not a time"),
        ("inf", "not a finite time"),
    ],
)
def test_marked_times_that_are_unclear(cell, message):
    with pytest.raises(DataError, match=f"line 3: .*{message}"):
        marked(["1+", cell])


def test_one_empty_end_is_open_and_two_are_missing():
    text = "id,l,r\n1,,3\n2,2,NA\n3,4,4\n"
    data = read(text, left=["l"], right=["r"])
    assert np.hstack([data.left, data.right]).tolist() == [[-INF, 3], [2, INF], [4, 4]]
    with pytest.raises(DataError, match="no value on line 5"):
        read(text + "4,,\n", left=["l"], right=["r"])


@pytest.mark.parametrize(
    ("dates", "form"),
    [
        ("2024-02-01;2024-03-15", None),
        ("2024-02-01T01:00:00+01:00;2024-03-15T00:00:00Z", None),
        ("2024/02/01;2024/03/15", None),
        ("01.02.2024;15.03.2024", None),
        ("01/02/2024;15/03/2024", None),
        ("2/1/2024;3/15/2024", None),
        ("01FEB2024;15 Mar 2024", None),
        ("01/02/24;15/03/24", "%d/%m/%y"),
        ("20240201;20240315", "%Y%m%d"),
        ("45323;45366", "days"),
    ],
)
def test_dates(dates, form):
    text = f"start;end\n{dates}\n"
    assert read(text, **DATED, date_format=form).left[0, 0] == 29 + 14
    assert read(text, **DATED, date_format=form, unit="weeks").left[0, 0] == 43 / 7


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("01/02/2024;03/04/2024", "day or the month first.*--date-format"),
        ("13/02/2024;03/14/2024", "not a date"),
        ("45323;45366", "'days' for day numbers"),
        ("2024-02-30;2024-03-01", "not a date"),
        ("2024-03-02;2024-03-01", "before the date in 'start'"),
    ],
)
def test_dates_that_are_unclear(dates, message):
    with pytest.raises(DataError, match=f"line 2: .*{message}"):
        read(f"start;end\n{dates}\n", **DATED)


def test_lines_are_counted_as_an_editor_counts_them():
    with pytest.raises(DataError, match="line 7: 'x' is not a number"):
        read('Title\n\nt,note\n1,"two\nlines"\n\nx,b\n', time=["t"])


def test_column_names_forgive_case_and_suggest_the_nearest():
    assert read("Time Left,e\n1,1\n", time=["time_left"]).labels == ["Time Left"]
    with pytest.raises(DataError, match="Did you mean 'months'"):
        read("months,e\n1,1\n", time=["monhts"])


def test_a_filter_comes_before_the_cells_are_parsed():
    data = read("t,itt,n\n1,Y,2\nunknown,N,1\n", time=["t"], where=["ITT=y"], weights="n")
    assert (data.left.tolist(), data.weights.tolist()) == ([[1]], [2])
    assert "Left out 1 row where itt is not y." in data.table.notes.remarks


def test_a_subject_has_one_group():
    with pytest.raises(DataError, match=r"'arm', lines 2, 3.*differs"):
        read("id,eye,t,arm\n1,L,1,A\n1,R,2,B\n", time=["t"], id="id", member="eye", by="arm")


def test_the_reversed_test_is_of_censoring_times_however_they_are_written():
    # By hand: a's censorings at 1 and 2 have 2 of 4 and 1 of 3 at risk, so O - E = 7/6 and V = 17/36.
    table = parse_table(b"l,r,e,g\n1,inf,0,a\n2,inf,0,a\n3,3,1,b\n4,inf,0,b\n")
    for layout in Layout(time=["l"], event=["e"], by="g"), Layout(left=["l"], right=["r"], by="g"):
        (test,) = compare_groups(lifetimes(table, layout), reverse=True)
        assert test.statistic == pytest.approx(49 / 17)
