"""Long text files, fixed-width text and code pages."""

import io
import itertools
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import bivsurv as bs
from bivsurv.files import Layout, Table, clean, delimited, lifetimes, meanings, numbers, parse_table

ROWS = 120  # more than a header is looked for in
LONG = "id,arm,t,e\n" + "".join(f"{i},{'AB'[i % 2]},{i}.5,{i % 2}\n" for i in range(1, ROWS + 1))


def read(content, **options):
    return bs.read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


@pytest.fixture(params=[1, 10**6], ids=["by line", "whole"])
def split(request, monkeypatch):
    """Sends files as short as LONG to pyarrow. Lists whether it took each."""
    monkeypatch.setattr(clean, "_PART", request.param)
    monkeypatch.setattr(delimited, "_HEAD", ROWS - 10)
    taken, cells = [], clean.cells

    def watched(*arguments):
        taken.append((frame := cells(*arguments)) is not None)
        return frame

    monkeypatch.setattr(clean, "cells", watched)
    return taken


def outcome(text):
    """All that a user can see of a file: cells, lines, notes, types and errors."""
    try:
        table = parse_table(text.encode())
        with warnings.catch_warnings(action="ignore"):
            frame = read(text)
    except bs.DataError as error:
        return str(error)
    cells = table.frame.astype(object).to_dict("split")
    return cells, table.notes, frame.dtypes.tolist(), frame.to_csv()


def plain_outcome(text):
    """The same with no part for pyarrow: the csv module splits, and Python's float reads each number."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_HEAD", sys.maxsize)
        for module in (numbers, meanings):
            patch.setattr(module, "simple_numbers", lambda *_: None)
        return outcome(text)


CLEAN = {
    "plain": LONG,
    "no last line end": LONG[:-1],
    "windows lines": LONG.replace("\n", "\r\n"),
    "title": "Trial 7\n\n" + LONG,
    "decimal commas": "sep=;\n" + LONG.replace(",", ";").replace(".", ","),
    "tabs": LONG.replace(",", "\t"),
    "quotes": LONG.replace("A", '"A ""é"" a"'),
    "spaces": LONG.replace(",", " , ").replace("\n", "\xa0\n"),
    "trailing separator": LONG.replace("\n", ",\n"),
    "empty row": LONG + ",,,\n121,A,1,1\n",
    "totals": LONG + "7260,Total,7320,60\n",
    "missing": LONG + "NA,NA,.A,\n",
    "padded id": LONG + "007,A,1,1\n",
    "long id": LONG + "12345678901234567,A,1,1\n",
    "word": LONG + "121,A,12+,1\n",
    "not quite numbers": LONG + "1_0,A,-nan,0x1\n",
    "infinity": LONG + "1e999,A,-Inf,1\n",
    "empty first cell": LONG + ",A,1,1\n,,,1\n,,,\n",
    "missing in the head": LONG.replace("\n2,A,2.5,0", "\n,A,NaN,.") + "NA,A,nan,1\n",
    "missing, then no number": LONG.replace("2.5", "NA") + "121,A,-nan,1\n",
    "missing with decimal commas": LONG.replace(",", ";").replace(".", ",") + "121;A;.;NA\n",
    "point among commas": LONG.replace(",", ";").replace(".", ",") + "121;A;1.5;1\n",
    "padded flag": LONG + "121,A,1,01\n",
    "padded and missing": LONG + "00,A,1,1\nNA,A,1,1\n",
    "zeros that pad nothing": LONG + "0.0,A,007,0e1\n",
    "one late fraction": LONG + "121,A,1,0.5\n",
    "far below zero": LONG + "-9007199254740994,A,1,1\n",
    "two spellings of a label": LONG + "121,\xe9,1,1\n122,e\u0301,1,1\n",
    "signs": LONG + "+7,A,-0,-0\n",
    "past exact integers": LONG + "9007199254740993.0,A,1,1e15\n",
}
ENDINGS = [
    "\n\n121,A,1,1\n", "  \n121,A,1,1\n", "121,A\n", "121,A,1,1,1\n", "121,A,1,1,\n", "121,A\n1,A,1,1,1,1\n",
    '121,"A\nB",1,1\n122,A,1,1\n', '121,"A,B",1,1\n', '121, "A",1,1\n', '121,"A"B,1,1\n', '121,A,1,"1\n',
    '121,"A,1,1\n122,A,1,1\n', "121,A,(2,5],1\n", "121,A,(2,5]\n", '121,A,"(2,5]",1\n', '121,A,"1,234.5",1\n',
    '121,5" A,1,1\n', "121,A,１２,1\n",
]  # fmt: skip


@pytest.mark.parametrize("name", CLEAN)
def test_pyarrow_reads_a_clean_file_as_the_csv_module_does(name, split):
    fast = outcome(CLEAN[name])
    assert split == [True, True]
    assert fast == plain_outcome(CLEAN[name])


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_surprise_below_the_head_reads_as_in_a_short_file(ending, split):
    fast = outcome(LONG + ending)
    assert split
    assert fast == plain_outcome(LONG + ending)


def test_an_error_far_down_names_its_line(split):
    table = parse_table(f"Trial 7\n\n{LONG},,,\n121,A,soon,1\n".encode())
    assert split == [True]
    with pytest.raises(bs.DataError, match="line 125: 'soon' is not a number"):
        lifetimes(table, Layout(time=["t"], event=["e"]))


def test_numbers_are_correctly_rounded(split):
    rng = np.random.default_rng(1)
    texts = list(map(repr, (rng.normal(size=2000) * 10.0 ** rng.integers(-300, 300, 2000)).tolist()))
    texts += ["9007199254740993", "9007199254740993.0000000001", "2.2250738585072011e-308", "4.9e-324"]
    assert read("t,e\n" + "".join(f"{text},1\n" for text in texts)).t.tolist() == list(map(float, texts))
    assert split == [True]


@pytest.mark.parametrize("dtype", [object, "string[pyarrow]"])
@pytest.mark.parametrize("first", ["1", "NA"])
def test_pyarrow_takes_the_spellings_that_python_takes(first, dtype):
    table = Table(pd.DataFrame(), separator=",")
    texts = ["".join(letters) for size in (1, 2, 3) for letters in itertools.product("1+-.e", repeat=size)]
    for text in [*texts, "1e+-1", "1d1", "1f", "0x10", "nan(1)", "infin", "-Infinity"]:
        try:
            expected = np.nan if text in (".", ".e") else float(text)  # SAS's missing values
        except ValueError:
            expected = None
        found = numbers.simple_numbers(table, pd.Series([first, *["1"] * 100, text], dtype=dtype))
        np.testing.assert_equal(None if found is None else found[-1], expected, err_msg=text)


@pytest.mark.parametrize("rest", ["", "122,A,1,1\n"])
def test_a_stray_quote_does_not_hide_an_open_one(rest, split):
    text = LONG + '121,5",1,"1\n' + rest
    assert outcome(text) == plain_outcome(text)
    assert not any(split)


FIXED = {
    "left": "id  home town  days  died\n1   New York   12.5  1\n2   Amsterdam        0\n3              7     1\n",
    "right": "id home town  days died\n 1  New York  12.5    1\n 2 Amsterdam          0\n 3               7    1\n",
}


@pytest.mark.parametrize("title", ["", "Trial 7\n\n"])
@pytest.mark.parametrize("side", FIXED)
def test_fixed_width_cells_stay_under_their_names(side, title, recwarn):
    towns, days = ["New York", "Amsterdam", None], [12.5, None, 7]
    expected = pd.DataFrame({"id": [1, 2, 3], "home town": towns, "days": days, "died": [1, 0, 1]})
    assert_frame_equal(read(title + FIXED[side]), expected)
    assert not recwarn


def test_spaces_that_do_not_line_up_still_part_cells():
    with pytest.warns(UserWarning, match="Fewer cells"):
        table = read("arm time  event\nB 1.5  1\nZoe 12\nB  7 0\n")
    assert table.time.tolist() == [1.5, 12, 7]


@pytest.mark.parametrize(
    "text", ["00101251\n00200700\n00301001\n", "1   12.5  1\n2         0\n3    7.0  1\n"]
)
def test_fixed_width_text_without_names_is_refused_as_such(text):
    with pytest.raises(bs.DataError, match="fixed-width"):
        read(text)


def test_fixed_width_text_with_decimal_commas():
    text = "id  days  died\n1   12,5  1\n2         0\n3    7,5  1\n"
    np.testing.assert_array_equal(read(text).days, [12.5, np.nan, 7.5])


@pytest.mark.parametrize(
    ("labels", "page"),
    [(("муж", "жен"), "cp1251"), (("да", "нет"), "cp1251"), (("男", "女"), "gbk"), (("对照组", "治疗组"), "gbk"),
     (("Łódź", "Kraków"), "cp1250")],
)  # fmt: skip
def test_the_warning_shows_the_true_code_page(labels, page):
    content = "arm,t\n{},1\n{},2\n".format(*labels).encode(page)
    with pytest.warns(UserWarning, match=rf"{page}(, so line 2 has | \()'{labels[0]}'"):
        read(content)
    assert tuple(read(content, encoding=page).arm) == labels


def test_the_frame_can_be_edited(split):
    frame = read(LONG)
    frame.loc[0, ["id", "t", "arm"]] = [9, 9, "C"]
    assert (frame.id[0], frame.t[0], frame.arm[0]) == (9, 9, "C")


def test_nul_bytes_among_the_rows_get_a_warning():
    rows = b"t,e\n" + b"5,1\n" * 50
    assert len(bs.read_table(io.BytesIO(rows + b"\0\0\0\0"))) == 50
    with pytest.warns(UserWarning, match="NUL bytes.*line 52"):
        bs.read_table(io.BytesIO(rows + b"1\0\0\0\x002,1\n"))
