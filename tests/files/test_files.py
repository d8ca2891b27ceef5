"""Each untidy file must give the table that was typed into it, or an error that names the cause."""

import datetime
import io
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from openpyxl import Workbook
from pandas.testing import assert_frame_equal

import bivsurv as bs

CLEAN = "arm,time,event\nZoë,1.5,1\nB,12,0\nB,1234.25,1\n"
TABLE = pd.DataFrame({"arm": ["Zoë", "B", "B"], "time": [1.5, 12, 1234.25], "event": [1, 0, 1]})
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    return bs.read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


UNTIDY = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "unmarked utf-16": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "separate accent": CLEAN.replace("ë", "e\u0308"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\xa0234"),
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("1234.25", '"1234,25"'),
    "excel's hint": "sep=;\n" + EUROPEAN,
    "title": "Trial 7, final data\n\n" + CLEAN,
    "title with another separator": "Trial 7, final, locked\n" + EUROPEAN,
    "padded title": "Trial 7,,\n,,\n" + CLEAN,
    "export details": "# Exported: 2024-01-31\nRows:,3\n" + CLEAN,
    "two-row header": "Who,Outcome,\n" + CLEAN,
    "empty rows": CLEAN.replace("\nB", "\n\n  \n,,\nB") + ",,\n\n",
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", "\xa0\n"),
    "spaces round quotes": CLEAN.replace("B,", ' "B" ,'),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "bars": CLEAN.replace(",", "|"),
    "aligned by spaces": CLEAN.replace(",", "   "),
    "code fence": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("12,", "１２,"),
}


@pytest.mark.parametrize("name", UNTIDY)
def test_untidy_text_gives_the_clean_table(name, recwarn):
    assert_frame_equal(read(UNTIDY[name]), TABLE)
    assert not recwarn


@pytest.mark.parametrize(
    ("label", "encoding"), [("Zoë", "cp1252"), ("Контрольная группа", "cp1251"), ("たいしょうぐん", "cp932")]
)
def test_a_code_page_is_guessed_aloud_or_stated(label, encoding, recwarn):
    content = CLEAN.replace("Zoë", label).encode(encoding)
    assert read(content, encoding=encoding).arm[0] == label
    assert not recwarn
    with pytest.warns(UserWarning, match=f"read as {encoding}, so line 2.*--encoding"):
        assert read(content).arm[0] == label


def test_a_stray_byte_does_not_split_a_group():
    with pytest.warns(UserWarning, match="stray"):
        assert read(CLEAN.encode() + "Zoë,3,1\n".encode("cp1252")).arm.tolist() == ["Zoë", "B", "B", "Zoë"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n \n", "empty"),
        ("time,event\n", "no data below"),
        ("1,0\n2,1\n", "No header.*--header"),
        ("A,1,0\nB,2,1\nC,2,1\n", "No header"),
        ("time,event\n1,1\n2,5,0\n3,1\n", "Line 3 has 3 cells"),
        ("time,event\n3,5,1\n2,5,0\n", "Line 2 has 3 cells"),
        ('time,note\n1,"open\n2,b\n3,c\n', "Line 2.*quote"),
        ('t,height,note\n1,5","a\n2,6,b\n3,7,c\n', "Line 2.*quote"),
        ("time;event\n1,234;1\n5;0\n", "line 2: '1,234' could have.*--decimal"),
        ("time;event\n1.234;1\n5;0\n", "line 2: '1.234' could have.*--decimal"),
        ("time,time\n1,2\n", "2 columns are named 'time'"),
        (b"PK\x03\x04 and no more", "cannot be read as Excel"),
        (b"PAR1\x15 and no more", "cannot be read as Parquet"),
        (b"$FL2 and no more", "cannot be read as SPSS"),
        (b"\x1f\x8b\x08", "gzip"),
        (bytes(range(32)) * 9 + b"\xff", "not text"),
    ],
)
def test_errors_name_the_cause(content, message):
    with pytest.raises(bs.DataError, match=message):
        read(content)


def test_the_decimal_mark_is_stated_or_shown_by_another_column():
    content = "time;dose\n1,234;1\n5;2\n"
    assert read(content, decimal=",").time[0] == 1.234
    assert read(content, decimal=".").time[0] == 1234
    assert read(content.replace(";2", ";2,5")).time[0] == 1.234
    assert read("time,dose\n1.234,1\n").time[0] == 1.234
    with pytest.warns(UserWarning, match="as in the other columns"):
        assert read("time;dose\n1.234;1,5\n").time[0] == 1234


def test_one_column():
    assert read("time\n1,5\n2,25\n").time.tolist() == [1.5, 2.25]
    assert read("survival time\n1\n2\n")["survival time"].tolist() == [1, 2]


def test_types():
    table = read("id,died,day,t,big,note\n007,yes,2024-01-31,12+,12345678901234567,12²\n7,No,,(2,5],1,NA\n")
    assert table.id.tolist() == ["007", "7"]
    assert table.died.tolist() == [True, False]
    assert table.day[0] == pd.Timestamp(2024, 1, 31)
    assert table.t.tolist() == ["12+", "(2,5]"]
    assert table.big[0] == "12345678901234567"
    assert table.note[0] == "12²"
    assert table[["day", "note"]].iloc[1].isna().all()


@pytest.mark.parametrize("content", ['"","a","b"\n"1",5,0\n"2",6,1\n', '"a" "b"\n"1" 5 0\n"2" 6 1\n'])
def test_rs_row_numbers(content):
    assert read(content)[["a", "b"]].to_numpy().tolist() == [[5, 0], [6, 1]]


def test_a_totals_row_goes_only_if_it_adds_up():
    with pytest.warns(UserWarning, match="line 5, which holds the totals"):
        assert_frame_equal(read(CLEAN + "Total,1247.75,2\n"), TABLE)
    assert len(read(CLEAN + "Total,7,1\n")) == 4


def test_a_stated_header():
    assert read("a,b\n2019,2020\n1,2\n", header=2).columns.tolist() == ["2019", "2020"]


def test_workbooks():
    rows = [[None, *row] for row in [list(TABLE), *TABLE.to_numpy().tolist()]]
    titled = [["Trial 7"], ["Exported", datetime.date(2024, 1, 31)], [], *rows]
    assert_frame_equal(read(workbook(notes=[["Read me"], ["Locked"]], data=titled)), TABLE)
    two = workbook(old=rows[:-1], new=rows)
    with pytest.raises(bs.DataError, match=r"'old', 'new'.*--sheet"):
        read(two)
    assert_frame_equal(read(two, sheet="NEW"), TABLE)
    assert_frame_equal(read(two, sheet=2), TABLE)
    with pytest.raises(bs.DataError, match="Did you mean 'new'"):
        read(two, sheet="nwe")


def test_a_spreadsheet_error_is_not_emptied_in_silence():
    with pytest.warns(UserWarning, match=r"#DIV/0! in the workbook \(B3\)"):
        read(workbook(data=[["left", "right"], [1, 2], [3, "#DIV/0!"]]))


WRITERS = [pyreadstat.write_xport, pyreadstat.write_dta, pyreadstat.write_sav, pd.DataFrame.to_parquet]


@pytest.mark.parametrize("write", WRITERS)
def test_binary_formats_are_known_by_content(write, tmp_path):
    write(TABLE, str(tmp_path / "data.csv"))
    assert_frame_equal(bs.read_table(tmp_path / "data.csv"), TABLE, check_dtype=False)


@pytest.mark.parametrize("version", [5, 8])
def test_a_zero_in_a_sas_transport_file_is_zero(version, tmp_path):
    path = str(tmp_path / "adtte.xpt")
    pyreadstat.write_xport(
        pd.DataFrame({"CNSR": [0.0, 1.0, 0.0], "AVAL": 3.0}), path, file_format_version=version
    )
    assert bs.read_table(path).CNSR.tolist() == [0, 1, 0]


def test_spss_portable(tmp_path):
    pyreadstat.write_por(pd.DataFrame({"TIME": [1.5, 12.0]}), str(tmp_path / "t.por"))
    assert bs.read_table(tmp_path / "t.por").TIME.tolist() == [1.5, 12]


def test_single_precision_keeps_its_decimal_value(tmp_path):
    pd.DataFrame({"time": np.float32([46.23])}).to_stata(tmp_path / "t.dta", write_index=False)
    assert bs.read_table(tmp_path / "t.dta").time[0] == 46.23


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert_frame_equal(bs.read_table("-"), TABLE)


def test_a_missing_package_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[files\]"'):
        read(workbook(data=[["a"], [1]]))


def test_marked_times_give_their_two_ends():
    with pytest.warns(UserWarning, match="no value on line 6"):
        table = read("id;t\n1;7,5\n2;12+\n3;<=3\n4;(2,5]\n5;\n", intervals="T")
    np.testing.assert_array_equal(table["t_left"], [7.5, 12, -np.inf, 2, np.nan])
    np.testing.assert_array_equal(table["t_right"], [7.5, np.inf, 3, 5, np.nan])
    assert read("id,t\n1,[2,5]\n", intervals=["t"], closed="both").loc[0, "t_left"] == 2


def test_an_open_end_is_kept_in_a_column():
    text = "id,t\n1,7\n2,<3\n3,[2,5)\n4,>=6\n"
    with pytest.warns(UserWarning, match="lines 3, 4, 5: '<3' is not of the form.*'t_closed' as closed="):
        table = read(text, intervals="t")
    assert table["t_closed"].tolist() == ["right", "neither", "left", "both"]
    assert_frame_equal(read(text, intervals="t", closed="marked"), table)
    with pytest.warns(UserWarning, match="overrules the marks"):
        assert "t_closed" not in read(text, intervals="t", closed="right")


DATES = "a,b\n01/02/2020,01/03/2020\n02/02/2020,\n"


def test_dates_give_durations():
    table = read(DATES, durations={"time": ("a", "b")}, unit="weeks", date_format="%d/%m/%Y")
    np.testing.assert_array_equal(table["time"], [29 / 7, np.nan])  # February of a leap year


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("id,t\n1,[2,5]\n", {"intervals": "t", "closed": "open"}, "must be one of"),
        ("t,t_left\n2+,1\n", {"intervals": "t"}, "'t_left' already"),
        (DATES, {"durations": {"time": ("a", "b")}}, "date_format="),
        (DATES, {"durations": ("a", "b")}, "two columns"),
        (DATES, {"durations": {"time": ("a", "b")}, "unit": "fortnights"}, "unit must be"),
        (DATES, {"unit": "weeks"}, "needs? durations"),
        (DATES, {"closed": "both"}, "needs intervals"),
    ],
)
def test_mistakes_in_added_columns(content, options, message):
    with pytest.raises(bs.DataError, match=message):
        read(content, **options)
