"""Missing-value codes, known and stated."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bivsurv as bs
from bivsurv.files import Layout, lifetimes, parse_table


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


@pytest.mark.parametrize(("flags", "stated"), [("10100", "censored_value"), ("01011", "event_value")])
def test_a_code_of_zero_warns_of_a_flag_and_its_advice_holds(flags, stated):
    rows = zip(["210,0", "0,640", "95,30", "0,1200", "0,300"], flags, strict=True)
    text = "death,contact,flag\n" + "".join(f"{times},{flag}\n" for times, flag in rows)
    table = parse_table(text.encode(), missing=0)
    (doubt,) = table.notes.doubts
    assert "'flag' holds only 0 and 1" in doubt
    layout = Layout(time=["death"], event=["flag"], censored_time=["contact"], **{stated: ["empty"]})
    data = lifetimes(table, layout)
    assert_array_equal(data.left.ravel(), [210, 640, 95, 1200, 300])
    assert_array_equal(np.isfinite(data.right.ravel()), [True, False, True, False, False])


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
