"""The body of a clean text file, split by pyarrow or, without it, by pandas.

Cells stay text, so 007 and 1.10 keep their spelling. Whatever these libraries might split otherwise than the csv
module does, or put on another line, is left to that module.
"""

import io
import re

import numpy as np
import pandas as pd


def cells(content: bytes, start: int, separator: str, width: int) -> pd.DataFrame | None:
    """The trimmed cells from byte `start` on; None unless each line is empty or is one row of `width` cells."""
    if separator == " " or not separator.isascii() or _is_delicate(content, separator):
        return None
    try:
        try:
            frame = _by_pyarrow(content, start, separator, width)
        except ImportError:
            frame = _by_pandas(content, start, separator, width)
    except ValueError:
        return None
    if b'"' in content and len(frame) != content.count(b"\n", start) + (not content.endswith(b"\n")):
        return None  # a cell runs over several lines
    return frame


def _is_delicate(content: bytes, separator: str) -> bool:
    """Whether a quote follows a space or is open at the end, or an interval such as (2,5] has no quotes."""
    if b'"' in content and (
        content.count(b'"', content.rfind(b"\n", 0, -1) + 1) % 2
        or (b' "' in content and re.search(rb'[\n%b] +"' % re.escape(separator.encode()), content))
    ):
        return True
    openings = [re.escape(bracket) for bracket in (b"(", b"[") if separator == "," and bracket in content]
    return any(re.search(rb'%b(?<!".)[^,\n)\]]*,[^,\n(\[]*[)\]]' % opening, content) for opening in openings)


def _by_pyarrow(content: bytes, start: int, separator: str, width: int) -> pd.DataFrame:
    import pyarrow as pa
    from pyarrow import compute, csv

    names = list(map(str, range(width)))
    table = csv.read_csv(
        pa.BufferReader(memoryview(content)[start:]),
        csv.ReadOptions(column_names=names, use_threads=False),
        csv.ParseOptions(delimiter=separator, newlines_in_values=b'"' in content, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
    )
    columns = {}
    for j, column in enumerate(table.columns):
        # As a signed byte, any part of any kind of space is at most " ". Most columns have none to trim.
        characters = (np.frombuffer(chunk.buffers()[2], np.int8) for chunk in column.chunks)
        spaced = any(part.min(initial=127) <= ord(" ") for part in characters)
        columns[j] = pd.arrays.ArrowStringArray(compute.utf8_trim_whitespace(column) if spaced else column)
    return pd.DataFrame(columns, copy=False)


def _by_pandas(content: bytes, start: int, separator: str, width: int) -> pd.DataFrame:
    (file := io.BytesIO(content)).seek(start)
    frame = pd.read_csv(
        file, sep=separator, header=None, dtype=object, na_filter=False, skip_blank_lines=False
    )
    if frame.shape[1] != width or content.count(separator.encode(), start) != len(frame) * (width - 1):
        raise ValueError  # pandas fills a short row in silence
    return pd.DataFrame({j: list(map(str.strip, frame[j].tolist())) for j in frame}, dtype=object)
