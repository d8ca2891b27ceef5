"""Workbooks, Parquet, and the files of SAS, Stata and SPSS. Each is known by its first bytes."""

import io
import re
import struct
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from bivsurv.data.pairing import fold
from bivsurv.errors import DataError
from bivsurv.files.grid import Row, is_blank, is_value, row_naming
from bivsurv.files.table import Notes, listing, need, option, suggestion

_SIGNATURES = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"PAR1\x15": "Parquet",
    b"HEADER RECORD*******LIB": "SAS transport",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"<stata_dta>": "Stata",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    **{bytes([release, order, 1]): "Stata" for release in range(104, 116) for order in (1, 2)},
}
_REFUSED = {
    b"**COMPRESSED**": "was written by PROC CPORT, which only SAS reads. Write it with LIBNAME XPORT",
    b"%PDF": "is a PDF. Save the table as CSV",
}
# pandas.read_sas is no substitute: it reads a transport file's 0 as 5.4e-79.
_READERS = {"SAS transport": "read_xport", "SAS": "read_sas7bdat", "Stata": "read_dta", "SPSS": "read_sav"}
_READERS["SPSS portable"] = "read_por"
# A BoolErr record that holds an error, or a Formula record whose result is one; each has its row and column.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00(...\x00)..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01"
    rb"|\x06\x00..(...\x00)..\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\x00\x00\x00\xff\xff",
    re.DOTALL,
)
_ODS_ERROR = re.compile(rb'value-type="error"[^>]*>\s*<text:p>([^<]*)')


def kind_of(data: bytes) -> str | None:
    """The binary format of `data`, or None for text."""
    for start, reason in _REFUSED.items():
        if data.startswith(start):
            raise DataError(f"The file {reason}.")
    if b"SPSSPORT" in data[440:500]:
        return "SPSS portable"
    return next((kind for start, kind in _SIGNATURES.items() if data.startswith(start)), None)


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise DataError(
            f"The file cannot be read as {kind} ({error}). Is it cut short, or locked by a password?"
        ) from error


def sheet_rows(data: bytes, sheet: str | int | None, wanted: Sequence[str], notes: Notes) -> list[Row]:
    """The rows of the stated sheet, or of the only one that holds the data."""
    calamine = need("python_calamine", "files", "Reading a workbook")
    with _reading("Excel"):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = book.sheet_names if sheet is None else [_sheet_named(sheet, book.sheet_names)]
    sheets: dict[str, list[Row]] = {}
    for name in names:
        with _reading("Excel"):
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        trimmed = ([cell.strip() if isinstance(cell, str) else cell for cell in row] for row in cells)
        sheets[name] = [(number, row) for number, row in enumerate(trimmed, 1) if not is_blank(row)]
    tables = [name for name in names if sum(any(map(is_value, row)) for _, row in sheets[name][:200]) > 1]
    choice = [name for name in names if row_naming(sheets[name], wanted) is not None] or tables
    choice = choice or [name for name in names if sheets[name]] or names[:1]
    if len(choice) != 1:
        raise DataError(
            f"The sheets {listing(map(repr, choice), 20)} hold data. Choose with {option('sheet', 'NAME')}."
        )
    if len(book.sheet_names) > 1:
        notes.remarks.append(f"Read the sheet {choice[0]!r}.")
    if faulty := _error_cells(data):
        notes.doubts.append(
            f"Errors such as #DIV/0! in the workbook ({listing(faulty)}) count as empty cells."
        )
    return sheets[choice[0]]


def _error_cells(data: bytes) -> list[str]:
    """Calamine gives an error as an empty cell, which would pass for an interval's open end."""
    if not data.startswith(b"PK"):
        places = (struct.unpack("<HH", found[1] or found[2]) for found in _XLS_ERROR.finditer(data))
        return [f"row {row + 1} column {column + 1}" for row, column in places]
    with _reading("Excel"), zipfile.ZipFile(io.BytesIO(data)) as book:
        if "content.xml" in book.namelist():
            return [text.decode(errors="replace") for text in _ODS_ERROR.findall(book.read("content.xml"))]
        parts = (book.read(name) for name in book.namelist() if name.startswith("xl/worksheets/"))
        tags = [
            tag for part in parts if b' t="e"' in part for tag in re.findall(rb'<c [^>]*t="e"[^>]*>', part)
        ]
    return [place.decode() for tag in tags for place in re.findall(rb' r="(\w+)"', tag)]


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


def typed_frame(data: bytes, kind: str, encoding: str | None, notes: Notes) -> pd.DataFrame:
    """Read a format that states its own column names and types."""
    frame = _parquet(data) if kind == "Parquet" else _statistical(data, kind, encoding, notes)
    if frame.empty:
        raise DataError("The file has no rows.")
    for position, dtype in enumerate(frame.dtypes):
        if dtype == np.float32:  # 46.23 in single precision stands for 46.23, not for 46.229999542
            frame.isetitem(position, frame.iloc[:, position].to_numpy().astype(str).astype(float))
    frame.columns = [str(name).strip() for name in frame.columns]
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    return frame


def _parquet(data: bytes) -> pd.DataFrame:
    parquet = need("pyarrow.parquet", "files", "Reading Parquet")
    with _reading("Parquet"):
        frame = parquet.ParquetFile(io.BytesIO(data)).read(use_threads=False).to_pandas(use_threads=False)
    return frame.reset_index([n for n in frame.index.names if n is not None and n not in frame.columns])


def _statistical(data: bytes, kind: str, encoding: str | None, notes: Notes) -> pd.DataFrame:
    pyreadstat = need("pyreadstat", "files", f"Reading a {kind} file")
    read = getattr(pyreadstat, _READERS[kind])
    if kind == "SAS transport":
        if len(data) % 80:
            raise DataError("The SAS transport file is cut short: its records are not all 80 bytes long.")
        if data.count(b"HEADER RECORD*******MEMB") > 1:
            raise DataError(
                "The SAS transport file holds several data sets. Export one to a file of its own."
            )
    with tempfile.TemporaryDirectory() as folder, _reading(kind):
        path = Path(folder, "table")
        path.write_bytes(data)
        try:
            frame, about = read(str(path), **({"encoding": encoding} if encoding else {}))
        except (UnicodeError, pyreadstat.ReadstatError):
            if encoding or kind == "SPSS portable":
                raise
            frame, about = read(str(path), encoding="WINDOWS-1252")
            notes.doubts.append(
                f"The file's text was read as cp1252. If wrong, use {option('encoding', 'NAME')}."
            )
    single = [name for name, stored in about.readstat_variable_types.items() if stored == "float"]
    return frame.astype({name: np.float32 for name in single if frame[name].dtype == float})
