"""Open a file of any supported format."""

import os
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import IO, Any

import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files import binary, clean, decoding, delimited, derived, workbooks
from bivsurv.files.layouts import Layout
from bivsurv.files.meanings import typed
from bivsurv.files.missing import without_codes
from bivsurv.files.table import Declared, Notes, Table, option, several
from bivsurv.files.unpacking import read_bytes, unpacked


def read_table(
    path: str | os.PathLike[str] | IO[Any],
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | float | Sequence[str | float] | Mapping[str, Any] | None = None,
    intervals: str | Sequence[str] | None = None,
    closed: str | Sequence[str] | None = None,
    durations: Mapping[str, tuple[str, str]] | None = None,
    unit: str | None = None,
    date_format: str | None = None,
    cutoff: Any = None,
    censored_time: str | Sequence[str] | None = None,
    event: str | Sequence[str] | None = None,
    event_value: Any = None,
    censored_value: Any = None,
    labels: bool = False,
) -> pd.DataFrame:
    """Read CSV, TSV, Excel, Parquet, Feather, SAS, Stata, SPSS, R or Dataset-JSON, as people save them.

    The format, encoding, separator, decimal mark and header are found from the content. Titles above the
    header, empty rows and stray spaces are left out. Numbers, TRUE/FALSE, yes/no and year-first dates get
    their types; anything else stays text. A file that declares its types is believed. The options are
    for files that are ambiguous.

    Parameters
    ----------
    path : path or open file
        A local file, or ``"-"`` for standard input. It may be compressed (gzip, zip, bzip2, xz), and may
        hold or unpack to 2 GB.
    sheet : str or int, optional
        A workbook's sheet or an R file's data frame, by name or by number from 1. By default, the only
        visible one that holds data.
    header : int, optional
        The line that holds the column names, from 1, as an editor or a spreadsheet counts.
    separator : str, optional
        The character between cells.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Such as ``"cp1250"``. A code page that had to be guessed is reported in a warning.
    missing : str, number, list or dict, optional
        Further codes for a missing value, such as ``[-99, "unknown"]``. They hold in every column;
        ``{"age": [0, 999]}`` gives codes for one.
    intervals : str or list of str, optional
        Columns of times written ``7``, ``12+``, ``<3`` or ``(2,5]``. Each adds ``<column>_left`` and
        ``<column>_right``, as `turnbull` and `interval_npmle` take them.
    closed : {"marked", "right", "both", "left", "neither"}, optional
        "marked" adds ``<column>_closed``, which ends each time holds: give it to the estimator as `closed`.
        By default that column is added, with a warning, only if a time such as ``<3`` or ``[2,5]`` is not
        (left, right]. The other words (one, or a list with one for each column) overrule the marks, with a
        warning where they differ; give the estimator the same.
    durations : dict, optional
        ``{"time": ("entered", "last_seen")}`` adds the column ``time``: the second date minus the first.
    unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, optional
        Of the `durations`; by default days. A month is 30.4375 days. If it is stated, the file's own columns
        of durations become numbers of that unit too.
    date_format : str, optional
        Such as ``"%d/%m/%Y"``, where the dates do not show their order; ``"days"`` for day numbers.
    censored_time : str or list of str, optional
        The column of the dates of last contact, which stand in for the empty end dates of `durations`. Each
        duration then gets a column ``<name>_event``: 1 where its own end date was used, and 0 elsewhere.
    cutoff : date or str, optional
        Such as ``"2024-01-31"``: the end of follow-up. It stands in for an end date that is still empty, or
        (with a warning) later, and adds ``<name>_event`` likewise.
    event : str or list of str, optional
        The file's event flag for each of the `durations`, where an end date need not be an event. It then
        decides ``<name>_event``, which is still 0 for an event after the cutoff.
    event_value, censored_value : optional
        The values of that flag, if they are not 1 and 0: one, or a list.
    labels : bool
        Give a column with value labels (SPSS, Stata, R's haven) as categories of the labels, not as codes.

    Returns
    -------
    pandas.DataFrame

    Raises
    ------
    DataError
        If the file is damaged or ambiguous. The message names the line and the option that settles it.

    Examples
    --------
    >>> import io
    >>> import bivsurv as bs
    >>> bs.read_table(io.StringIO("Trial 7\\n\\nmonths;died\\n1,5;yes\\n12;no\\n"))
       months   died
    0     1.5   True
    1    12.0  False
    """
    table = parse_table(
        read_bytes(path),
        sheet=sheet,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        missing=missing,
    )
    names = table.frame.columns
    if names.has_duplicates:
        table.find(names[names.duplicated()][0])
    added = derived.interval_ends(table, several(intervals), closed)
    follow_up = Layout(
        unit=unit,
        date_format=date_format,
        cutoff=cutoff,
        censored_time=several(censored_time),
        event=several(event),
        event_value=several(event_value),
        censored_value=several(censored_value),
    )
    added |= derived.spans(table, durations, follow_up)
    for name in names.intersection(list(added)):
        raise DataError(f"The file has a column {name!r} already, which would be replaced. Rename one.")
    added |= derived.in_unit(table, unit)
    frame = pd.DataFrame(_typed_columns(table, labels) | added, copy=False).reset_index(drop=True)
    warn_of(table.notes)
    return frame


def _typed_columns(table: Table, labels: bool) -> dict[Any, pd.Series]:
    """Several at a time. Each has notes of its own, so that they keep their order."""
    own = {name: replace(table, notes=Notes()) for name in table.frame}
    with ThreadPoolExecutor(clean.THREADS) as pool:
        columns = list(pool.map(lambda name: typed(own[name], name, labels=labels), own))
    table.notes.doubts.extend(doubt for part in own.values() for doubt in part.notes.doubts)
    return dict(zip(own, columns, strict=True))


def warn_of(notes: Notes) -> None:
    for doubt in notes.doubts:
        warnings.warn(doubt, stacklevel=3)


def parse_table(
    data: bytes,
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | float | Sequence[str | float] | Mapping[str, Any] | None = None,
    wanted: Sequence[str] = (),
) -> Table:
    """A file's bytes as a `Table`, whose cells have no types yet and remember their lines.

    The options are those of `read_table`. The `wanted` column names help to find the sheet and the header.
    """
    decimal = {"point": ".", "comma": ","}.get(decimal or "", decimal)
    if decimal not in (None, ".", ","):
        raise DataError(f"{option('decimal')} takes '.' or ',', not {decimal!r}.")
    data = unpacked(data)
    notes, kind = Notes(), binary.kind_of(data)
    if sheet is not None and kind not in ("Excel", "R"):
        raise DataError(
            f"{option('sheet')} is for workbooks and R's files, and this is a {kind or 'text'} file."
        )
    declared: dict[Any, Declared] = {}
    if kind is None:
        content = decoding.as_utf8(data, encoding, notes)
        frame, separator = delimited.read(content, separator, header, wanted, notes)
    elif kind == "Excel":
        frame, declared = workbooks.read(data, sheet, header, wanted, notes)
    else:
        frame, declared = binary.typed_frame(data, kind, sheet, wanted, encoding, notes)
    table = Table(frame, notes, separator, decimal, declared)
    return without_codes(table, missing)
