"""The body of a clean text file, split by pyarrow.

Cells stay text, so 007 and 1.10 keep their spelling. Whatever pyarrow might split otherwise than the csv
module does, or put on another line, is left to that module.
"""

import os
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv

THREADS = min(os.cpu_count() or 1, 4)  # more would wait for the memory
_PART = 1 << 23  # bytes for a thread at a time


def cells(content: bytes, start: int, separator: str, width: int) -> pd.DataFrame | None:
    """The trimmed cells from byte `start` on; None unless each line is empty or is one row of `width` cells."""
    quoted = b'"' in content
    if separator == " " or not separator.isascii() or _is_delicate(content, separator, quoted):
        return None
    try:
        frame = _split(content, start, separator, width, quoted)
    except ValueError:
        return None
    if quoted and len(frame) != content.count(b"\n", start) + (not content.endswith(b"\n")):
        return None  # a cell runs over several lines
    return frame


def _is_delicate(content: bytes, separator: str, quoted: bool) -> bool:
    """Whether a quote follows a space or is open at the end, or an interval such as (2,5] has no quotes."""
    if quoted and (
        not _is_closed(content, len(content), separator)
        or (b' "' in content and re.search(rb'[\n%b] +"' % re.escape(separator.encode()), content))
    ):
        return True
    openings = [re.escape(bracket) for bracket in (b"(", b"[") if separator == "," and bracket in content]
    return any(re.search(rb'%b(?<!".)[^,\n)\]]*,[^,\n(\[]*[)\]]' % opening, content) for opening in openings)


def _is_closed(content: bytes, end: int, separator: str) -> bool:
    """Whether in the line that ends at `end` each cell is wholly in quotes, or has none."""
    line = content[content.rfind(b"\n", 0, end - 1) + 1 : end].removesuffix(b"\n")
    mark = re.escape(separator.encode())
    cell = rb'(?:(?:"[^"]*")++ *|[^"%b]*)' % mark
    return re.fullmatch(rb"%b(?:%b%b)*+" % (cell, mark, cell), line) is not None


def _cuts(content: bytes, start: int, separator: str) -> list[int]:
    """Where the parts begin, and the last ends: each after a line that leaves no quote open."""
    ends = {content.find(b"\n", near) + 1 for near in range(start + _PART, len(content), _PART)} - {0}
    return sorted({start, *(end for end in ends if _is_closed(content, end, separator)), len(content)})


def _split(content: bytes, start: int, separator: str, width: int, quoted: bool) -> pd.DataFrame:
    names = list(map(str, range(width)))

    def part(first: int, end: int) -> pa.Table:
        return csv.read_csv(
            pa.BufferReader(memoryview(content)[first:end]),
            # pyarrow's own threads can outlive the call, and abort a Python that is exiting.
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )

    cuts = _cuts(content, start, separator)
    with ThreadPoolExecutor(THREADS) as pool:
        table = pa.concat_tables(list(pool.map(part, cuts[:-1], cuts[1:])))
        columns = pool.map(_trimmed, table.columns)
    return pd.DataFrame(dict(enumerate(map(pd.arrays.ArrowStringArray, columns))), copy=False)


def _trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    # As a signed byte, any part of any kind of space is at most " ". Most columns have none to trim.
    characters = (np.frombuffer(chunk.buffers()[2], np.int8) for chunk in column.chunks)
    spaced = any(part.min(initial=127) <= ord(" ") for part in characters)
    return compute.utf8_trim_whitespace(column) if spaced else column
