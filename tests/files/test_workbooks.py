"""A workbook gives what its sheet shows, or the true cause. Expected values are those written into it."""

import datetime as dt
import io
import struct
import zipfile

import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.chart import BarChart, Reference

import bivsurv as bs
from bivsurv.files import Layout, lifetimes, parse_table, surveys

ENDS = [["left", "right"], [1, 3], [2, 5], [3, 6]]


def book_of(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book, *edit):
    """The file, with one piece of its XML replaced by another."""
    book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as source, zipfile.ZipFile(edited := io.BytesIO(), "w", 8) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(*edit) if edit else source.read(name))
    return edited.getvalue()


def read(content, **options):
    return bs.read_table(io.BytesIO(content), **options)


@pytest.mark.parametrize("stored", [b"<v />", b"<v>0</v>"], ids=["openpyxl", "XlsxWriter"])
def test_a_formula_with_no_stored_value(stored):
    content = saved(book_of([*ENDS, [4, "=A5*2"]]), b"<v />", stored)
    with pytest.raises(bs.DataError, match=r"'right'.*\(B5\).*recalculate"):
        lifetimes(parse_table(content), Layout(left=["left"], right=["right"]))
    assert lifetimes(parse_table(content), Layout(time=["left"])).left[:, 0].tolist() == [1, 2, 3, 4]
    with pytest.warns(UserWarning, match="recalculate"):
        assert pd.isna(read(content).right[3])


def test_a_formula_with_a_stored_value(recwarn):
    assert read(saved(book_of([*ENDS, [4, "=A5*2"]]), b"<v />", b"<v>8</v>")).right[3] == 8
    assert not recwarn


def test_a_merged_cell_holds_its_value_in_each_place():
    book = book_of([["Trial 7"], *ENDS, [7]])
    for cells in ("A1:B1", "B4:B5", "A6:B6"):
        book.active.merge_cells(cells)
    assert read(saved(book)).to_dict("list") == {"left": [1, 2, 3, 7], "right": [3, 5, 5, 7]}


def test_a_value_under_a_merged_cell_is_not_lost():
    merge = b'</sheetData><mergeCells><mergeCell ref="B3:B4"/></mergeCells>'
    with pytest.warns(UserWarning, match=r"hide other values \(B4\)"):
        assert read(saved(book_of(ENDS), b"</sheetData>", merge)).right.tolist() == [3, 5, 6]


@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm"])
def test_durations_pass_24_hours(form):
    book = book_of([["t"], [0.25], [1.25], [70.5]])
    for (cell,) in book.active["A2:A4"]:
        cell.number_format = form
    assert (read(saved(book)).t / pd.Timedelta(days=1)).tolist() == [0.25, 1.25, 70.5]


def test_dates_and_identifiers():
    table = read(
        saved(book_of([["day", "id", "t"], [dt.date(2020, 1, 31), "1.1", "1.5"], ["NA", "1.10", "2.5"]]))
    )
    assert table.day.tolist() == [pd.Timestamp(2020, 1, 31), pd.NaT]
    assert (table.id.tolist(), table.t.tolist()) == (["1.1", "1.10"], [1.5, 2.5])


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_named(state):
    book = book_of(ENDS)
    old = book.copy_worksheet(book.active)
    old.title, old.sheet_state = "Old", state
    old.append([9, 9])
    assert (len(read(saved(book))), len(read(saved(book), sheet="Old"))) == (3, 4)
    book.active.delete_rows(2, 3)
    with pytest.raises(bs.DataError, match=r"hidden one \('Old'\)"):
        read(saved(book))


def test_a_chart_sheet_is_passed_over():
    book, chart = book_of(ENDS), BarChart()
    chart.add_data(Reference(book.active, 1, 2, 1, 4))
    book.create_chartsheet("Figure").add_chart(chart)
    assert len(read(saved(book))) == 3
    with pytest.raises(bs.DataError, match="'Figure' is a chart"):
        read(saved(book), sheet="Figure")


def test_a_stray_far_cell_is_named():
    book = book_of(ENDS)
    book.active["XFD1048576"].number_format = "0.0"  # a format alone takes no room
    assert len(read(saved(book))) == 3
    book.create_sheet("Notes").append(["x"])
    book["Notes"]["XFD1048576"] = "x"
    assert len(parse_table(saved(book), wanted=["left"])) == 3
    book.active["XFD1048576"] = "x"
    with pytest.raises(bs.DataError, match=r"XFD1048576.*stray"):
        read(saved(book))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_web_page_named_xls(encoding):
    with pytest.raises(bs.DataError, match="web page"):
        read(pd.DataFrame(ENDS).to_html().encode(encoding))


def test_a_locked_workbook():
    # The start of a compound file, then the first record of a workbook and a FilePass record ([MS-XLS]).
    content = bytes.fromhex("d0cf11e0" + "00" * 508 + "0908100000060500" + "00" * 12 + "2f003600")
    with pytest.raises(bs.DataError, match="is locked by a password"):
        read(content)


def test_a_workbook_that_unpacks_past_the_limit(monkeypatch):
    content = saved(book_of(ENDS), b"<sheetData>", b"<sheetData>" + b" " * 200_000)
    monkeypatch.setattr("bivsurv.files.unpacking.MOST_BYTES", 100_000)
    with pytest.raises(bs.DataError, match="limit"):
        parse_table(content)


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:calcext="c"><table:table table:name="S">{body}'
            "</table:table></office:document-content>",
        )
    return buffer.getvalue()


def test_merged_cells_and_errors_of_ods():
    name = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    number = '<table:table-cell office:value-type="float" office:value="{}" {}/>'.format
    error = '<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error"/>'
    content = ods(
        name("left") + name("right"),
        number(1, "") + number(5, 'table:number-rows-spanned="2"'),
        number(2, "") + "<table:covered-table-cell/>",
        number(3, "") + error,
    )
    with pytest.warns(UserWarning, match=r"#DIV/0! in the workbook \(B4\)"):
        assert read(content).right.fillna(0).tolist() == [5, 5, 0]


def test_error_cells_of_xls():
    # Records as [MS-XLS] lays them out: BoolErr #DIV/0! in B3, BoolErr TRUE in B4, a Formula's #N/A in C5.
    records = "05020800 020001000f00 0701  05020800 030001000f00 0100  06001800 040002000f00 02002a000000ffff"
    assert surveys.xls_errors(bytes.fromhex(records)) == ["B3", "C5"]


def test_merged_cells_and_errors_of_xlsb():
    # Records as [MS-XLSB] lays them out: the sheet S, its row 3, an error in column B, and B3:B4 merged.
    sheet = b"\x9c\x01\x14" + struct.pack("<3I2sI2s", 0, 1, 1, b"r\0", 1, b"S\0")
    cells = struct.pack("<2BI2B2IB3B4I", 0, 4, 2, 3, 9, 1, 0, 7, 0xB0, 1, 16, 2, 3, 1, 1)
    with zipfile.ZipFile(io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", sheet)
        archive.writestr("xl/_rels/workbook.bin.rels", '<r><link Id="r" Target="sheet.bin"/></r>')
        archive.writestr("xl/sheet.bin", cells)
        survey = surveys.of_zipped(archive, ["S"])["S"]
    assert (survey.errors, survey.merged) == (["B3"], [((2, 1), (3, 1))])
