"""R's .rds and .RData. The library parses R's objects; a column's class is given its meaning here."""

import codecs
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files import calendars, columns, limits
from bivsurv.files.calendars import Scale
from bivsurv.files.columns import Column
from bivsurv.files.table import Declared, Notes, listing, name_key, need, option, suggestion

_SCALES = {
    "Date": Scale("date", "day", "1970-01-01"),
    "POSIXct": Scale("datetime", "s", "1970-01-01"),
    "Duration": Scale("duration", "s"),
    "ITime": Scale("duration", "s"),
}
_DIFFTIME = {"secs": "s", "mins": "min", "hours": "h", "days": "day", "weeks": "week"}
_IN_PARTS = {"Period", "Interval"}  # lubridate's, whose numbers are only a part of their value
_LATIN1, _UTF8 = 4, 8  # a string's flags
# How a string starts: ASCII, UTF-8, Latin-1, or NA.
_STRING_MARKS = (b"\0\4\0\x09", b"\0\0\x80\x09", b"\0\0\x40\x09", b"\0\0\0\x09\xff\xff\xff\xff")


def read(
    data: bytes, chosen: str | int | None, wanted: Sequence[str], encoding: str | None, notes: Notes
) -> list[Column]:
    """The columns of the `chosen` data frame, or of the only one that has the `wanted` names."""
    parser = need("rdata.parser", "files", "Reading R's files")
    limits.check_cells(sum(map(data.count, _STRING_MARKS)), limits.MOST_R_STRINGS)
    is_workspace = data.startswith(b"RD")
    with columns.reading("R data"):
        parsed = parser.parse_data(
            data,
            extension=".rda" if is_workspace else ".rds",
            altrep_constructor_dict=_expanders(parser.DEFAULT_ALTREP_MAP),
        )
        reader = _Reader(encoding or parsed.extra.encoding or "utf-8")
        objects = reader.named(parsed.object) if is_workspace else {"": parsed.object}
        frames = {name: item for name, item in objects.items() if "data.frame" in reader.classes(item)}
        if not frames and not is_workspace and _type(parsed.object) == "VEC":
            frames = {
                n: item for n, item in reader.items(parsed.object) if "data.frame" in reader.classes(item)
            }
        if not frames:
            raise DataError(
                "The R file holds no data frame. Save one, as with saveRDS(as.data.frame(x), file)."
            )
        name = _choice({name: reader.names(frame) for name, frame in frames.items()}, chosen, wanted)
        if len(frames) > 1:
            notes.remarks.append(f"Read the data frame {name!r}.")
        return reader.frame(frames[name])


def _expanders(defaults: Any) -> dict[bytes, Callable[[Any], Any]]:
    """R stores 1:n as three numbers, and as.character(x) as x. Expand them within the limits, and keep NA."""
    total = 0

    def sequence(name: bytes) -> Callable[[Any], Any]:
        def expand(state: Any) -> Any:
            nonlocal total
            total += int(state.value[0])
            limits.check_cells(total, limits.MOST_LOOSE_CELLS)
            return defaults[name](state)

        return expand

    def strings(state: Any) -> Any:
        source = state.value[0]
        limits.check_cells(len(source.value), limits.MOST_R_STRINGS)
        missing = np.ma.getmaskarray(source.value) | np.isnan(np.ma.getdata(source.value))
        source.value = np.where(missing, 0, np.ma.getdata(source.value))
        info, cells = defaults[b"deferred_string"](state)
        for place in np.flatnonzero(missing):
            cells[place].value = None
        return info, cells

    sequences = {name: sequence(name) for name in (b"compact_intseq", b"compact_realseq")}
    return {**defaults, **sequences, b"deferred_string": strings}


def _choice(frames: dict[str, list[str]], chosen: str | int | None, wanted: Sequence[str]) -> str:
    names = list(frames)
    shown = listing(map(repr, names), 20)
    if chosen is not None:
        known = {str(number): name for number, name in enumerate(names, 1)} | {name: name for name in names}
        if str(chosen) not in known:
            raise DataError(
                f"There is no data frame {chosen!r}.{suggestion(chosen, names)} The file has {shown}."
            )
        return known[str(chosen)]
    keys = set(map(name_key, wanted))
    fitting = [name for name in names if keys <= set(map(name_key, frames[name]))] or names
    if len(fitting) > 1:
        raise DataError(f"The file has the data frames {shown}. Choose with {option('sheet', 'NAME')}.")
    return fitting[0]


def _type(item: Any) -> str:
    return item.info.type.name


class _Reader:
    """Walks the parsed objects. Only the chosen data frame is looked into, so a model beside it does no harm."""

    def __init__(self, encoding: str) -> None:
        try:
            name = codecs.lookup(encoding).name
        except LookupError:
            raise DataError(f"{encoding!r} is not a known {option('encoding')}.") from None
        self.encoding = "utf-8" if name == "ascii" else name  # R in the C locale passes UTF-8 through

    def string(self, item: Any) -> str | None:
        if item.value is None:
            return None
        encoding = "utf-8" if item.info.gp & _UTF8 else "cp1252" if item.info.gp & _LATIN1 else self.encoding
        try:
            return item.value.decode(encoding)
        except UnicodeError:
            raise DataError(
                f"The file's text is not in {encoding}. State its {option('encoding')}."
            ) from None

    def vector(self, item: Any) -> Any:
        if item is None:
            return []
        return list(map(self.string, item.value)) if _type(item) == "STR" else item.value

    def named(self, pairs: Any) -> dict[str, Any]:
        """A pairlist, such as a workspace or an object's attributes."""
        found = {}
        while pairs is not None and _type(pairs) == "LIST":
            found[str(self.string((pairs.tag.referenced_object or pairs.tag).value))] = pairs.value[0]
            pairs = pairs.value[1]
        return found

    def attribute(self, item: Any, name: str) -> Any:
        return self.vector(self.named(item.attributes).get(name))

    def classes(self, item: Any) -> list[str]:
        return self.attribute(item, "class")

    def names(self, item: Any) -> list[str]:
        return self.attribute(item, "names") or [str(j + 1) for j in range(len(item.value))]

    def items(self, item: Any) -> Iterator[tuple[str, Any]]:
        return zip(map(str, self.names(item)), item.value, strict=True)

    def frame(self, frame: Any) -> list[Column]:
        names = self.attribute(frame, "row.names")
        rows = abs(int(names[1])) if np.ma.is_masked(names) else len(names)  # plain numbers are c(NA, -n)
        limits.check_cells(rows * len(frame.value))
        found = [self.column(name, item, rows) for name, item in self.items(frame)]
        return [*found, columns.text("row.names", names)] if isinstance(names, list) else found

    def column(self, name: str, item: Any, rows: int) -> Column:
        classes = self.classes(item)
        plain = _type(item) in ("LGL", "INT", "REAL", "STR") and len(item.value) == rows
        if not plain or _IN_PARTS.intersection(classes):
            return columns.unreadable(name, rows, f"an R {classes[0] if classes else 'list or matrix'}")
        if _type(item) == "STR":
            return self.labelled(columns.text(name, self.vector(item)), item)
        values, missing = np.ma.getdata(item.value), np.ma.getmaskarray(item.value)
        if "factor" in classes:
            levels = np.array([None, *self.attribute(item, "levels")], dtype=object)
            cells = levels[np.where(missing, 0, values)]
            factor = pd.Categorical(cells, pd.Series(levels).dropna().unique(), ordered="ordered" in classes)
            return Column(name, pd.Series(factor), Declared("category"))
        scale = next((_SCALES[kind] for kind in classes if kind in _SCALES), None)
        if "difftime" in classes:
            scale = Scale("duration", _DIFFTIME[self.attribute(item, "units")[0]])
        if scale:
            return calendars.converted(name, np.where(missing, np.nan, values), scale, classes[0])
        if "integer64" in classes:  # bit64 keeps them in the bits of doubles
            values = values.view(np.int64)
            missing = values == np.iinfo(np.int64).min
        if values.dtype.kind == "f":
            values = np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that signals
        elif values.dtype.kind == "b":
            values = pd.arrays.BooleanArray(values, missing)
        else:
            values = pd.arrays.IntegerArray(values.astype(np.int64), missing)
        return self.labelled(columns.numeric(name, values), item)

    def labelled(self, column: Column, item: Any) -> Column:
        """Value labels and user-missing values, as haven keeps them."""
        labels = {}
        if (codes := self.named(item.attributes).get("labels")) is not None:
            labels = dict(zip(list(self.vector(codes)), self.attribute(codes, "names"), strict=False))
        missing = column.values.isin(list(self.attribute(item, "na_values"))).to_numpy(bool)
        if len(span := self.attribute(item, "na_range")):
            missing = missing | column.values.between(*span).to_numpy(bool, na_value=False)
        return columns.with_labels(columns.without(column, missing, column.values, labels), labels)
