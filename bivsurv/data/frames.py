"""The table given as `data=`: pandas, polars, Arrow or a dict of columns."""

import difflib
from collections.abc import Mapping
from typing import Any

from bivsurv.data.durations import library_of
from bivsurv.errors import DataError


def column_names(data: Any, argument: str = "data") -> list[Any]:
    if isinstance(data, Mapping):
        return list(data)
    if not hasattr(data, "columns") or not hasattr(data, "shape"):
        raise DataError(f"{argument} must be a DataFrame or a dict of columns, not {type(data).__name__}.")
    return list(data.column_names if library_of(data) == "pyarrow" else data.columns)


def as_frame(data: Any, argument: str = "data") -> Any:
    import pandas as pd

    if isinstance(data, pd.DataFrame):
        return data
    names = column_names(data, argument)
    try:
        return pd.DataFrame({name: _for_pandas(data[name]) for name in names})
    except ValueError as error:
        raise DataError(f"{argument} is not a table: {error}. Give columns of equal length.") from None


def _for_pandas(values: Any) -> Any:
    """Through NumPy alone, a polars Enum or an Arrow dictionary would lose the order of its categories."""
    import pandas as pd

    library = library_of(values)
    if library == "pyarrow":
        return values.to_pandas().array
    if library != "polars":
        return values
    if type(values.dtype).__name__ == "Enum":
        return pd.Categorical(values.to_numpy(), list(values.dtype.categories), ordered=True)
    return values.to_numpy()


def columns_of(data: Any, names: list[str], argument: str) -> Any:
    """The named columns, as a pandas DataFrame. The others are not read."""
    known = column_names(data, argument)
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, list(map(str, known)), 1)
            cure = f"Did you mean {near[0]!r}?" if near else f"It has {', '.join(map(repr, known[:20]))}."
            raise DataError(f"{argument} has no column {name!r}. {cure}")
        if known.count(name) > 1:
            raise DataError(f"{argument} has more than one column named {name!r}. Rename them.")
    frame = data if hasattr(data, "iloc") else as_frame({name: data[name] for name in names}, argument)
    return frame[names]
