"""Missing-value codes, known and stated."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bivsurv as bs
from bivsurv.files import Layout, lifetimes, parse_table
from bivsurv.files.missing import codes_by_column, without_codes


def test_stated_codes_are_missing_in_any_spelling():
    text = "t;arm;n\n1,5;A;999.000\n-99,0;Unknown;1,5\nunknown;B;999\n"
    table = bs.read_table(io.StringIO(text), missing=[-99, "unknown", 999])
    assert_array_equal(table.t, [1.5, np.nan, np.nan])
    assert table.arm.isna().tolist() == [False, True, False]
    assert_array_equal(table.n, [999_000, 1.5, np.nan])


def test_stated_codes_in_a_typed_file_leave_integers_exact():
    content = pd.DataFrame({"id": [2**60 + 1, -99], "t": [-99.0, 2]}).to_parquet()
    table = bs.read_table(io.BytesIO(content), missing="-99")
    assert int(table.id[0]) == 2**60 + 1
    assert table.isna().to_numpy().tolist() == [[False, True], [True, False]]


def test_an_unknown_code_is_refused_with_its_cure():
    with pytest.raises(bs.DataError, match=r"line 3: 'lost' is not a number.*--missing"):
        lifetimes(parse_table(b"t,e\n1,1\nlost,0\n"), Layout(time=["t"], event=["e"]))


@pytest.mark.parametrize(
    "code", ["#NULL!", ".A", ".Z", "._", ".b", "[Not Available]", "[Discrepancy]", "'--"]
)
def test_known_codes_are_missing_among_numbers_only(code):
    text = f"t,e,note\n1,1,seen\n{code},0,{code}\n3,{code},seen\n4,1,seen\n"
    table = bs.read_table(io.StringIO(text))
    assert_array_equal(table[["t", "e"]].T, [[1, np.nan, 3, 4], [1, 0, np.nan, 1]])
    assert table.note[1] == code
    with pytest.raises(bs.DataError, match=r"'t' has no value on line 3.*'e' has no value on line 4"):
        lifetimes(parse_table(text.encode()), Layout(time=["t"], event=["e"]))


def test_a_code_of_zero_warns_of_a_flag_and_its_advice_holds():
    text = "death,flag\n210,1\n0,0\n"
    with pytest.warns(UserWarning, match=r"'flag' holds only 0 and 1.*missing=\{COLUMN: 0\}"):
        bs.read_table(io.StringIO(text), missing=0)
    assert_array_equal(bs.read_table(io.StringIO(text), missing={"death": 0}), [[210, 1], [np.nan, 0]])


def test_a_column_that_is_named_loses_its_zeros_whatever_it_is():
    table = parse_table(b"CNSR,flag\n0,1\n1,0\n", missing={"cnsr": 0, "flag": [0, 9]})
    assert (list(table.labels("CNSR")), list(table.labels("flag"))) == ([None, "1"], ["1", None])
    assert not table.notes.doubts


@pytest.mark.parametrize(
    ("lists", "expected"),
    [
        ([["a=0", "9"], ["-1"]], {"a": ["0", "9"], None: ["-1"]}),
        ([["-1", "a = 0", "b=9"], ["a=8"]], {None: ["-1"], "a": ["0", "8"], "b": ["9"]}),
        ([["9=unknown", "-1"]], {None: ["9=unknown", "-1"]}),
        ([["b=9=unknown"]], {"b": ["9=unknown"]}),
    ],
)
def test_the_command_lines_codes_go_to_their_columns(lists, expected):
    assert codes_by_column(parse_table(b"a,b\n0,9=Unknown\n1,2\n"), lists) == expected


def test_codes_for_a_column_that_is_absent_are_refused():
    table = parse_table(b"death,flag\n210,1\n0,0\n")
    with pytest.raises(bs.DataError, match=r"no column 'deth'\. Did you mean 'death'"):
        without_codes(table, codes_by_column(table, [["deth=0"]]))


def test_a_cutoff_warns_that_the_files_own_flag_is_unchanged():
    text = "a,b,died\n2020-01-01,2020-01-11,1\n2020-01-01,2020-01-21,0\n2020-01-01,2020-03-01,1\n"
    with pytest.warns(UserWarning, match="cutoff|never empty") as caught:
        table = bs.read_table(io.StringIO(text), durations={"t": ("a", "b")}, cutoff="2020-01-31")
    assert any("name it in event= and use 't_event'" in str(warning.message) for warning in caught)
    assert table.t.tolist() == [10, 20, 30]
    with pytest.warns(UserWarning, match="censored at the cutoff") as caught:
        table = bs.read_table(
            io.StringIO(text), durations={"t": ("a", "b")}, cutoff="2020-01-31", event="died"
        )
    assert (len(caught), table.t.tolist(), table.t_event.tolist()) == (1, [10, 20, 30], [1, 0, 0])


def test_an_event_with_no_date_is_not_censored_at_the_last_contact():
    text = "a,b,seen,state\n" + "".join(
        f"2020-01-01,{end},2020-01-21,{state}\n"
        for end, state in [("2020-01-11", "dead"), ("", "alive"), ("", "dead")]
    )
    stated = {"censored_time": "seen", "event": "state", "event_value": "dead"}
    table = bs.read_table(io.StringIO(text), durations={"t": ("a", "b")}, **stated)
    assert_array_equal(table[["t", "t_event"]].T, [[10, 20, np.nan], [1, 0, 1]])


def test_a_code_of_zero_leaves_the_events_of_adtte():
    table = bs.read_table(io.StringIO("AGE,CNSR\n0,0\n50,1\n60,-9\n"), missing=[0, -9])
    assert_array_equal(table.AGE, [np.nan, 50, 60])
    assert_array_equal(table.CNSR, [0, 1, np.nan])


def test_long_tables_take_codes_by_column():
    eyes = {"id": [1, 1, 999, 999], "eye": list("LRLR"), "t": [5, 999, 3, 9], "blind": [1, 0, 1, 1]}
    with pytest.warns(UserWarning, match="Dropped 1"):
        wide = bs.to_wide(
            eyes, id="id", member="eye", time="t", event="blind", missing={"t": 999}, drop_incomplete=True
        )
    assert wide.to_numpy().tolist() == [[999, 3, 9, 1, 1]]
    adtte = {"USUBJID": ["A", "B"], "PARAMCD": ["OS", "OS"], "AVAL": [999, 95], "CNSR": [0, 0]}
    with pytest.raises(bs.DataError, match="'AVAL' has no value"):
        bs.from_adtte(adtte, "OS", missing={"AVAL": 999})


@pytest.mark.parametrize("code", ["2099-12-31", "31DEC2099", pd.Timestamp("2099-12-31")])
@pytest.mark.parametrize("clock", ["00:00", "23:59"])
@pytest.mark.parametrize("save", ["to_csv", "to_parquet", "to_excel"])
def test_a_date_can_be_a_code(save, clock, code):
    days = {"a": ["2020-01-01"] * 3, "b": ["2020-01-11 00:00", f"2099-12-31 {clock}", None]}
    getattr(pd.DataFrame(days).apply(pd.to_datetime), save)(content := io.BytesIO(), index=False)
    content.seek(0)
    table = bs.read_table(content, missing={"b": code}, durations={"t": ("a", "b")})
    assert_array_equal(table.t, [10, np.nan, np.nan])


@pytest.mark.parametrize("kind", [object, "category"])
def test_codes_in_declared_text_are_found_in_any_spelling(kind):
    cells = {"t": ["999.0", "999", "99.90", "4"], "site": ["1.1", "1.10", "2", "x"]}
    content = io.BytesIO(pd.DataFrame(cells, dtype=kind).to_parquet())
    table = bs.read_table(content, missing=[999, 99.9, 1.1])
    assert table.isna().T.to_numpy().tolist() == [[True, True, True, False], [True, False, False, False]]


def test_a_code_for_a_column_of_durations_is_refused():
    content = pd.DataFrame({"t": pd.to_timedelta([5, 999], unit="D")}).to_parquet()
    with pytest.raises(bs.DataError, match="has no unit"):
        bs.read_table(io.BytesIO(content), missing={"t": 999})
