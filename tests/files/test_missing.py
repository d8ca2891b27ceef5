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
