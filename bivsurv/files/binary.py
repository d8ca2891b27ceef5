"""The formats that are not delimited text. Each is known by its first bytes."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files import arrow, dataset_json, rfiles, statistical
from bivsurv.files.table import Declared, Notes

_SIGNATURES = {
    "Excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1\x15|PARE.*\x00",
    "Feather": rb"ARROW1\x00|FEA1\x00",
    "R": rb"(?:RD[XAB][23]\n)?(?:X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb".{440,492}SPSSPORT",
    "Dataset-JSON": rb'(?:\xef\xbb\xbf)?\s*\{\s*"[^"]*"\s*:',
}
_REFUSED = {
    rb"\*\*COMPRESSED\*\*": "was written by PROC CPORT, which only SAS reads. Write it with LIBNAME XPORT",
    rb"\0{12}\xc2\xea\x81\x63": "is a SAS catalog, which holds formats and no data. Give the sas7bdat file",
    rb"\x1c\0{7}ENCRYPTED": "is locked by a password. Save a copy without one",
    rb"%PDF": "is a PDF. Save the table as CSV",
}
# Text that is not a table of cells. Many systems export the first two under the name .xls.
_OPEN = "whatever its name. Open it in a spreadsheet program, and save it as xlsx or CSV"
_MARKUP = {
    rb"(?:<[?!][^>]*>\s*)*<(?:html|head|meta|body|style|div|table)[\s>]|<!doctype html|MIME-Version:": (
        f"is a web page (HTML), {_OPEN}"
    ),
    rb"<\?xml\s": f"is XML, {_OPEN}",
    rb'\[\s*\{\s*"': "is JSON, but not CDISC Dataset-JSON. Save it as CSV",
}
_HEAD = 1024  # bytes; every signature lies within them


def kind_of(data: bytes) -> str | None:
    """The format of `data`, or None for delimited text."""
    head = data[:_HEAD]
    for kind, start in _SIGNATURES.items():
        if re.match(start, head, re.DOTALL):
            return kind
    plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")  # UTF-16 too
    reasons = [reason for start, reason in _REFUSED.items() if re.match(start, head)]
    reasons += [reason for start, reason in _MARKUP.items() if re.match(start, plain, re.IGNORECASE)]
    if reasons:
        raise DataError(f"The file {reasons[0]}.")
    return None


def typed_frame(
    data: bytes, kind: str, sheet: str | int | None, wanted: Sequence[str], encoding: str | None, notes: Notes
) -> tuple[pd.DataFrame, dict[Any, Declared]]:
    """Read a format that states its own column names and types."""
    if kind in statistical.READERS:
        found = statistical.read(data, kind, encoding, notes)
    elif kind == "R":
        found = rfiles.read(data, sheet, wanted, encoding, notes)
    elif kind == "Dataset-JSON":
        found = dataset_json.read(data, encoding)
    else:
        found = arrow.read(data, kind)
    frame = pd.DataFrame({j: column.values for j, column in enumerate(found)}, copy=False)
    if frame.empty:
        raise DataError("The file has no rows.")
    frame.columns = [str(column.name).strip() for column in found]
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    return frame, {name: column.declared for name, column in zip(frame.columns, found, strict=True)}
