"""Parquet and Feather."""

import io
import json
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from bivsurv.errors import DataError
from bivsurv.files import columns, limits
from bivsurv.files.columns import Column
from bivsurv.files.table import Declared

# In Feather, a packed buffer starts with its unpacked size, in 8 bytes, and the mark of LZ4 or Zstandard.
_PACKED = re.compile(rb"\x00\x00\x00(?:\x04\x22\x4d\x18|\x28\xb5\x2f\xfd)")


def read(data: bytes, kind: str) -> list[Column]:
    if data.startswith(b"PARE"):
        raise DataError("The Parquet file is encrypted. Save a copy that is not.")
    with columns.reading(kind):
        table, schema = _parquet(data) if kind == "Parquet" else _feather(data)
        about = json.loads((schema.metadata or {}).get(b"pandas", b"{}"))
        limits.check_unpacked(sum(_expanded_size(values) for values in table.columns))
    described = {entry.get("field_name"): entry for entry in about.get("columns", ())}
    index = about.get("index_columns", ())
    # pandas stores a named range of row numbers in its metadata alone, and a nameless index as a column.
    found = [
        columns.numeric(level["name"], range(level["start"], level["stop"], level["step"]))
        for level in index
        if isinstance(level, dict)
        and level["name"] not in (None, *schema.names)
        and len(range(level["start"], level["stop"], level["step"])) == table.num_rows
    ]
    for field, values in sorted(
        zip(schema, table.columns, strict=True), key=lambda p: p[0].name not in index
    ):
        if not (field.name in index and field.name.startswith("__index_level_")):
            try:
                found.append(_column(field, values, described.get(field.name, {})))
            except (pa.ArrowException, ValueError, OverflowError):
                found.append(columns.unreadable(field.name, len(values), f"values of the type {field.type}"))
    return found


def _parquet(data: bytes) -> tuple[Any, Any]:
    """Text is left as codes and a dictionary, so that its size is known before it is spelled out."""
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(data))
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    chunks = [group.column(j) for group in groups for j in range(group.num_columns)]
    limits.check_cells(sum(chunk.num_values for chunk in chunks))
    limits.check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
    delta = {chunk.path_in_schema for chunk in chunks if any("DELTA" in name for name in chunk.encodings)}
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"} - delta
    coded = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=sorted(texts))
    return coded.read(use_threads=False), file.schema_arrow


def _feather(data: bytes) -> tuple[Any, Any]:
    if data.startswith(b"FEA1"):  # the first version, which is never packed
        from pyarrow import feather

        table = feather.read_table(io.BytesIO(data))
    else:
        starts = (found.end() - 12 for found in _PACKED.finditer(data))
        limits.check_unpacked(sum(int.from_bytes(data[i : i + 8], "little") for i in starts if i % 8 == 0))
        table = pa.ipc.open_file(pa.BufferReader(data)).read_all()
    limits.check_cells(table.num_rows * table.num_columns)
    return table, table.schema


def _is_text(kind: Any) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def _expanded_size(values: Any) -> int:
    if not (pa.types.is_dictionary(values.type) and values.type.value_type in (pa.string(), pa.binary())):
        return values.nbytes
    lengths = (compute.binary_length(part.dictionary).take(part.indices) for part in values.chunks)
    return sum(compute.sum(part).as_py() or 0 for part in lengths)


def _column(field: Any, values: Any, about: dict[str, Any]) -> Column:
    name, kind, types = field.name, field.type, pa.types
    if types.is_dictionary(kind) or about.get("pandas_type") == "categorical":
        # Parquet keeps the categories of text only; of others, pandas's metadata says that they were some.
        ordered = kind.ordered if types.is_dictionary(kind) else (about.get("metadata") or {}).get("ordered")
        categories = pd.Categorical(values.to_pandas(integer_object_nulls=True), ordered=bool(ordered))
        return Column(name, pd.Series(categories), Declared("category"))
    if types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    if _is_text(kind):
        return columns.text(name, values.to_numpy())
    if types.is_integer(kind) or types.is_boolean(kind):
        nullable = pd.array(np.zeros(0, kind.to_pandas_dtype())).dtype
        return columns.numeric(name, values.to_pandas(types_mapper={kind: nullable}.get))
    if types.is_floating(kind):
        return columns.numeric(name, values.to_numpy())
    if types.is_decimal(kind):
        whole = kind.scale == 0
        exact = values.cast(pa.string())  # a direct cast to a float can be off in the last place
        try:
            values = exact.cast(pa.int64() if whole else pa.float64())
        except pa.ArrowInvalid:
            values = exact
        return _column(field.with_type(values.type), values, {})
    if types.is_time(kind):
        values = values.cast(pa.time64("ns")).cast(pa.int64()).cast(pa.duration("ns"))
    cells = values.to_pandas(date_as_object=False)
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind == "m":
        return Column(name, cells, Declared("duration"))
    if cells.dtype.kind != "M":
        return Column(name, cells, Declared("other"))
    if cells.notna().any() and not 1 <= cells.min().year <= cells.max().year <= 9999:
        return columns.unreadable(name, len(cells), "dates outside the years 1 to 9999")
    return Column(name, cells, Declared("date" if types.is_date(kind) else "datetime"))
