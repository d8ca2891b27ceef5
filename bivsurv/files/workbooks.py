"""Excel's and OpenDocument's workbooks."""

import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import pandas as pd

from bivsurv.data.pairing import fold
from bivsurv.errors import DataError
from bivsurv.files import columns, excel95, limits, styles, surveys
from bivsurv.files.grid import Row, is_blank, is_value, row_naming, to_frame
from bivsurv.files.surveys import Cell, Survey
from bivsurv.files.table import Declared, Notes, label_of, listing, need, option, suggestion

# A sheet is laid out whole, at 32 bytes a cell. Past this span, one that is almost all empty is refused.
_SPARSE_SPAN, _SPARSE_SHARE = 5_000_000, 0.01
_ISO_DURATION = re.compile(r"-?PT\d+H\d+M[\d.]+S")  # the library passes on those of ods as text
_XLS_LOCK = re.compile(
    rb"\x09\x08\x10\0\0\x06\x05\0.{12}(?:\x86\0\0\0)?\x2f\0", re.DOTALL
)  # a FilePass record


@dataclass(frozen=True)
class _Uncalculated:
    """Stands in a cell whose formula has no stored value, until it is known whether the column is used."""

    place: Cell

    def __str__(self) -> str:
        return f"formula in {self.place}"


def read(
    data: bytes, sheet: str | int | None, header: int | None, wanted: Sequence[str], notes: Notes
) -> tuple[pd.DataFrame, dict[Any, Declared]]:
    """The table on the stated sheet, or on the only visible one that holds data."""
    frame = to_frame(sheet_rows(data, sheet, wanted, notes), "row", header, wanted, notes)
    declared = {}
    for position, name in enumerate(frame.columns):
        cells, about = _column(name, frame.iloc[:, position])
        if about:
            frame.isetitem(position, cells)
            declared[name] = about
    return frame, declared


def sheet_rows(data: bytes, sheet: str | int | None, wanted: Sequence[str], notes: Notes) -> list[Row]:
    calamine = need("python_calamine", "files", "Reading a workbook")
    with columns.reading("Excel"):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        data = styles.with_plain_numbers(data, archive) if archive else excel95.with_plain_formats(data)
        surveyed = _surveyed_first(archive)
        try:
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        except calamine.CalamineError as error:
            _explain(data, archive, isinstance(error, calamine.PasswordError))
            raise
        kinds = {about.name: about for about in book.sheets_metadata}
        grids = [name for name in kinds if kinds[name].typ != calamine.SheetTypeEnum.ChartSheet]
        hidden = [name for name in grids if kinds[name].visible != calamine.SheetVisibleEnum.Visible]
        names = [name for name in grids if name not in hidden]
        if sheet is not None:
            names = [_sheet_named(sheet, book.sheet_names)]
            if names[0] not in grids:
                raise DataError(
                    f"The sheet {names[0]!r} is a chart. Cells are on {listing(map(repr, grids))}."
                )
        if archive and not surveyed:
            surveyed = surveys.of_zipped(archive, names)
        errors = [] if archive else surveys.xls_errors(data)
        sheets, refusals = {}, []
        for name in names:
            try:
                sheets[name] = _rows(book, name, surveyed.setdefault(name, Survey(errors=errors)))
            except DataError as error:
                refusals.append(str(error))
    name = _choice(sheets, refusals, hidden if sheet is None else [], wanted)
    notes.doubts.extend(f"Passed over a sheet. {refusal}" for refusal in refusals)
    if len(book.sheet_names) > 1:
        passed = f" Hidden, and not read: {listing(map(repr, hidden))}." if hidden and sheet is None else ""
        notes.remarks.append(f"Read the sheet {name!r}.{passed}")
    # The library gives an error as an empty cell, which would pass for an interval's open end.
    if errors := surveyed[name].errors:
        notes.doubts.append(
            f"Errors such as #DIV/0! in the workbook ({listing(errors)}) count as empty cells."
        )
    if covered := surveyed[name].covered:
        notes.doubts.append(
            f"Merged cells hide other values ({listing(covered)}), which were read. Unmerge them to check."
        )
    return sheets[name]


def _surveyed_first(archive: zipfile.ZipFile | None) -> dict[str, Survey]:
    """The library lays out every sheet of an ods file as it opens it, so all must be checked before."""
    if not archive or "content.xml" not in archive.namelist() or _is_locked_ods(archive):
        return {}
    surveyed = surveys.of_zipped(archive, [])
    for name, survey in surveyed.items():
        _check_span(name, survey)
    return surveyed


def _is_locked_ods(archive: zipfile.ZipFile) -> bool:
    manifest = "META-INF/manifest.xml"
    return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _explain(data: bytes, archive: zipfile.ZipFile | None, locked: bool) -> None:
    """Raise the cause, if it is known, of a file that the library would not open."""
    if archive:
        locked |= _is_locked_ods(archive)
    else:
        locked |= "EncryptedPackage".encode("utf-16-le") in data or _XLS_LOCK.search(data) is not None
    if locked:
        raise DataError("The workbook is locked by a password. Save a copy without one.")
    if archive:
        other = not any(re.search(r"workbook\d*\.|^content\.xml", name) for name in archive.namelist())
    else:
        other = any(name.encode("utf-16-le") in data for name in ("WordDocument", "PowerPoint Document"))
    if other:
        raise DataError("The file is a document or an archive, not a workbook. Save the table as CSV.")


def _sheet_named(sheet: str | int, names: list[str]) -> str:
    choices = {str(number): name for number, name in enumerate(names, 1)}
    if isinstance(sheet, str):
        choices |= {fold(name): name for name in names}
    if fold(sheet) not in choices:
        raise DataError(
            f"There is no sheet {sheet!r}.{suggestion(sheet, names)} The sheets, from 1, are "
            f"{listing(map(repr, names), 20)}."
        )
    return choices[fold(sheet)]


def _choice(
    sheets: dict[str, list[Row]], refusals: list[str], hidden: list[str], wanted: Sequence[str]
) -> str:
    named = [name for name, rows in sheets.items() if row_naming(rows, wanted) is not None]
    if refusals and not named:
        raise DataError(refusals[0] + f" Or choose another with {option('sheet', 'NAME')}." * bool(sheets))
    if hidden and not named and not any(is_value(c) for rows in sheets.values() for _, r in rows for c in r):
        raise DataError(
            f"No visible sheet holds data. To read a hidden one ({listing(map(repr, hidden))}), name it with "
            f"{option('sheet', 'NAME')}."
        )
    tables = [name for name, rows in sheets.items() if sum(any(map(is_value, r)) for _, r in rows[:200]) > 1]
    choice = named or tables or [name for name, rows in sheets.items() if rows]
    if len(choice) > 1:
        raise DataError(
            f"The sheets {listing(map(repr, choice), 20)} hold data. Choose with {option('sheet', 'NAME')}."
        )
    if not choice:
        raise DataError(f"The {'sheet' if len(sheets) == 1 else 'workbook'} is empty.")
    return choice[0]


def _check_span(name: str, survey: Survey) -> None:
    if survey.span > _SPARSE_SPAN and survey.filled < _SPARSE_SHARE * survey.span:
        far = " and ".join(dict.fromkeys(map(str, (survey.lowest, survey.rightmost))))
        raise DataError(
            f"The sheet {name!r} has only {survey.filled:,} filled cells, but they reach as far as {far}. "
            "Delete the stray cells that lie far from the table."
        )
    limits.check_cells(survey.span, limits.MOST_LOOSE_CELLS)


def _rows(book: Any, name: str, survey: Survey) -> list[Row]:
    """The rows that are not blank, with each merged cell's value in all its places."""
    _check_span(name, survey)
    sheet = book.get_sheet_by_name(name)
    rows = {
        number: [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        for number, cells in enumerate(sheet.to_python(skip_empty_area=False))
        if not is_blank(cells)
    }
    if survey.uncalculated:
        width = max([cell.column + 1 for cell in survey.uncalculated] + [len(row) for row in rows.values()])
        for place in survey.uncalculated:
            rows.setdefault(place.row, [])
        rows = {number: rows[number] + [""] * (width - len(rows[number])) for number in sorted(rows)}
        for place in survey.uncalculated:
            rows[place.row][place.column] = _Uncalculated(place)
    numbers = list(rows)
    for (top, left), (bottom, right) in survey.merged or sheet.merged_cell_ranges or ():
        if top in rows and left < len(rows[top]):
            value = rows[top][left]
            # Text merged sideways is a title or a heading, which must not come to look like a row of names.
            end = min(right + 1, len(rows[top])) if is_value(value) else left + 1
            for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                for column in range(left, end):
                    if rows[number][column] in ("", value):
                        rows[number][column] = value
                    else:
                        survey.covered.append(Cell(number, column))
    return [(number + 1, cells) for number, cells in rows.items() if not is_blank(cells)]


def _column(name: str, cells: pd.Series) -> tuple[pd.Series, Declared | None]:
    """A workbook types its cells one by one. A column is declared only where they all agree."""
    if _Uncalculated in set(map(type, cells)):
        places = [cell.place for cell in cells if isinstance(cell, _Uncalculated)]
        fault: str | None = (
            f"Column {name!r} has formulas whose values were never stored ({listing(places)}). Open the workbook "
            "in a spreadsheet program, recalculate it, and save it."
        )
        return cells.map(lambda cell: "" if isinstance(cell, _Uncalculated) else cell), Declared(
            "other", fault=fault
        )
    distinct = [cell for cell in cells.unique() if label_of(cell) is not None]
    if not distinct:
        return cells, None
    if all(_duration(cell) is not None for cell in distinct) and not all(
        isinstance(c, date) for c in distinct
    ):
        fault = _unsure(name, distinct)
        lengths = cells.map(lambda cell: None if fault and isinstance(cell, date) else _duration(cell))
        return pd.to_timedelta(lengths), Declared("duration", fault=fault)
    if all(isinstance(cell, date) for cell in distinct):
        moments = cells.where(cells.isin(distinct)).astype("datetime64[us]")
        return moments, Declared("datetime" if any(isinstance(c, datetime) for c in distinct) else "date")
    # Numbers are often stored as text by mistake, and are read as numbers unless that would join 1.1 and 1.10.
    as_text = all(isinstance(cell, str) and re.fullmatch(r"\d+\.\d+", cell) for cell in distinct)
    return cells, Declared("text") if as_text and len(set(map(float, distinct))) < len(distinct) else None


def _unsure(name: str, distinct: list[Any]) -> str | None:
    """Durations that came as dates: 59 and 60 days are one date, and one in 1904 may count from 1900 or 1904."""
    days = {(cell.year, cell.month, cell.day) for cell in distinct if isinstance(cell, date)}
    if (1900, 2, 28) in days or any(year == 1904 for year, _, _ in days):
        return (
            f"Column {name!r} has durations in a format for dates or clocks, from which their lengths cannot "
            "be told. Give it the format [h]:mm, or General."
        )
    return None


def _duration(cell: Any) -> timedelta | None:
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, date) and cell.year in (1900, 1904):
        # In a format such as h:mm, a day or more comes as a date: that long after the workbook's day 0.
        moment = pd.Timestamp(cell)
        day_zero = pd.Timestamp(1899, 12, 31 if moment < pd.Timestamp(1900, 3, 1) else 30)
        return moment - day_zero  # Excel has a 29 February 1900
    return pd.Timedelta(cell) if isinstance(cell, str) and _ISO_DURATION.fullmatch(cell) else None
