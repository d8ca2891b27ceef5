"""The files of SAS, Stata and SPSS."""

import codecs
import re
import struct
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files import calendars, columns, limits
from bivsurv.files.columns import Column
from bivsurv.files.table import Notes, need, option

# pandas.read_sas is no substitute: it reads a transport file's 0 as 5.4e-79.
READERS = {
    "SAS transport": "read_xport",
    "SAS": "read_sas7bdat",
    "Stata": "read_dta",
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
}
_CARD = 80  # a transport file is made of records of this many bytes
_HEADER = b"HEADER RECORD*******"
# The library knows code pages by iconv's names, which differ from Python's in these.
_ICONV = {"utf-8-sig": "UTF-8", "mac-roman": "MACINTOSH", "shift_jis": "SHIFT_JIS"}


def read(data: bytes, kind: str, encoding: str | None, notes: Notes) -> list[Column]:
    """The columns, with the dates converted here: the library knows only some formats, and wraps at 24 hours."""
    if kind == "SAS transport":
        _check_transport(data)
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-_CARD:]:
        raise DataError("The Stata file is cut short: its closing tag is missing.")
    with tempfile.TemporaryDirectory() as folder, columns.reading(kind):
        path = Path(folder, "table")
        path.write_bytes(data)
        frame, about = _decoded(str(path), kind, encoding, notes)
    if kind == "Stata" and not encoding and _has_no_code_page(data) and not _is_ascii(frame, about):
        _doubt_code_page(notes)
    return [_column(name, frame[name], about, kind.split()[0]) for name in frame.columns]


def _decoded(path: str, kind: str, encoding: str | None, notes: Notes) -> tuple[pd.DataFrame, Any]:
    if encoding and kind == "SPSS portable":
        raise DataError(
            f"An SPSS portable file has its own table of characters. Leave out {option('encoding')}."
        )
    try:
        return _frame(path, kind, _iconv_name(encoding) if encoding else None)
    except UnicodeError:
        if encoding:
            raise DataError(
                f"The file's text is not in {encoding}. Try another {option('encoding')}."
            ) from None
    try:
        result = _frame(path, kind, "WINDOWS-1252")
    except UnicodeError:
        raise DataError(
            f"The file's code page is unknown. State it with {option('encoding', 'NAME')}."
        ) from None
    _doubt_code_page(notes)
    return result


def _doubt_code_page(notes: Notes) -> None:
    doubt = f"The file's text was read as cp1252. If wrong, use {option('encoding', 'NAME')}."
    if doubt not in notes.doubts:
        notes.doubts.append(doubt)


def _has_no_code_page(stata: bytes) -> bool:
    """Formats up to 117 name none, and the library takes cp1252. Later ones are in UTF-8."""
    return not stata.startswith(b"<stata_dta>") or b"<release>117<" in stata[:_CARD]


def _is_ascii(frame: pd.DataFrame, about: Any) -> bool:
    """Whether the names, value labels and text would read alike in every code page."""
    words = list(frame.columns)
    for name in frame.columns:
        words.extend(about.variable_value_labels.get(name, {}).values())
        if about.readstat_variable_types[name] == "string":
            words.extend(frame[name].unique())
    return all(str(word).isascii() for word in words)


def _iconv_name(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except LookupError:
        return encoding
    return _ICONV.get(name) or name.upper().replace("ISO8859", "ISO-8859").replace("_", "-")


def _frame(path: str, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    pyreadstat = need("pyreadstat", "files", f"Reading a {kind} file")
    reader = getattr(pyreadstat, READERS[kind])
    options: dict[str, Any] = {"encoding": encoding} if encoding else {}
    if kind in ("SAS", "Stata", "SPSS"):
        options["user_missing"] = True
    try:
        about = reader(path, metadataonly=True, **options)[1]
        limits.check_cells((about.number_rows or 0) * about.number_columns)
        return reader(path, disable_datetime_conversion=True, **options)
    except pyreadstat.ReadstatError as error:
        if "unsupported character set" in str(error) and encoding:
            raise DataError(f"{encoding!r} is not a known {option('encoding')} for a {kind} file.") from None
        if re.search("convert string|character set", str(error)):
            raise UnicodeError(str(error)) from None
        raise


def _column(name: str, cells: pd.Series, about: Any, maker: str) -> Column:
    stored = about.readstat_variable_types[name]
    form = about.original_variable_types.get(name) or ""
    labels = about.variable_value_labels.get(name, {})
    missing = np.zeros(len(cells), bool)
    for span in about.missing_ranges.get(name, ()):  # SPSS's user-missing values
        missing |= cells.between(span["lo"], span["hi"]).to_numpy(bool)

    if stored == "string":
        column = columns.text(name, cells)
    else:
        # The special missing values of SAS and Stata, .a to .z, come as letters.
        special = cells.isin(about.missing_user_values.get(name, ())).to_numpy()
        missing |= special
        counts = cells.mask(missing).to_numpy(float, na_value=np.nan)
        if scale := calendars.scale_of(maker, form):
            column = calendars.converted(name, counts, scale, form)
        elif maker == "Stata" and re.match("%-?ty", form):
            column = columns.numeric(name, pd.Series(counts)).declaring(kind="year")
        elif maker == "Stata" and re.match("%-?tb", form):
            column = columns.unreadable(name, len(cells), f"days of a business calendar ({form})")
        else:
            dtype = {"double": "float64", "float": "float32"}.get(stored, "Int64")
            column = columns.numeric(name, pd.Series(counts).astype(dtype))
    if maker == "Stata" and about.variable_to_label.get(name) and not labels:
        column = column.declaring(
            remark=f"The value labels of {name!r} are not in the file. Is it cut short?"
        )
    return columns.with_labels(columns.without(column, missing, cells, labels), labels)


def _check_transport(data: bytes) -> None:
    """The format need not count its rows, and the library stops in silence at the last whole one."""
    cut = "The SAS transport file is cut short:"
    if len(data) % _CARD:
        raise DataError(f"{cut} its records are not all {_CARD} bytes long.")
    if data.count(_HEADER + b"MEMB") > 1:
        raise DataError("The SAS transport file holds several data sets. Export one to a file of its own.")
    member, variables, rows = (data.find(_HEADER + word) for word in (b"MEMB", b"NAM", b"OBS"))
    if min(member, variables, rows) < 0:
        raise DataError(f"{cut} it ends before its first row.")
    with columns.reading("SAS transport"):
        # The headers give the size of a variable's description, and their number; each gives a width.
        size, count = int(data[member + 74 : member + 78]), int(data[variables + 48 : variables + 58])
        width = sum(struct.unpack_from(">H", data, variables + _CARD + size * j + 4)[0] for j in range(count))
        whole, left_over = divmod(len(data) - rows - _CARD, width)
    limits.check_cells(whole * count)
    if left_over >= _CARD or data[len(data) - left_over :].strip(b" "):
        raise DataError(f"{cut} it ends within row {whole + 1:,}.")
    stated = re.match(
        rb"OBSV8 +HEADER RECORD!{7} *([1-9]\d{0,14}) ", data[rows + len(_HEADER) : rows + _CARD]
    )
    if stated and int(stated[1]) > whole:
        raise DataError(f"{cut} it has {whole:,} of its {int(stated[1]):,} rows.")
