"""A table's columns in a few plain types, so that how they were stored cannot change a fit."""

from numbers import Real
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.frames import columns_of
from bivsurv.errors import DataError


def plain(frame: Any, name: str) -> Any:
    """A complete column as NumPy's flags, numbers or dates, as text, or as a Categorical."""
    import pandas as pd

    column = columns_of(frame, [name], "data")[name].reset_index(drop=True)
    if isinstance(column.dtype, pd.ArrowDtype):
        column = column.array.__arrow_array__().to_pandas()
    if (missing := column.isna().to_numpy()).any():
        checks.refuse(f"Covariate {name!r}", missing, "is missing", "Fill in or remove those rows.")
    if column.dtype.kind == "c":
        raise DataError(f"Covariate {name!r} holds complex numbers. Give real ones.")
    if column.dtype == "category" or column.dtype.kind in "mM":
        return column
    return _inferred(column.to_numpy())


def _inferred(values: np.ndarray) -> Any:
    import pandas as pd

    if values.dtype == object:
        held = pd.api.types.infer_dtype(values)
        if held in ("timedelta", "timedelta64"):
            return pd.Series(pd.to_timedelta(values))
        if held in ("boolean", "integer"):
            values = np.array(values.tolist())
        elif held in ("floating", "mixed-integer-float", "decimal"):
            values = values.astype(np.float64)
    if values.dtype.kind in "iu" and np.can_cast(values.dtype, np.int64):
        values = values.astype(np.int64)
    return pd.Series(values, dtype=values.dtype if values.dtype.kind in "biuf" else object)


def specimen(column: Any) -> Any:
    """What `conformed` needs to know of a plain column: its type, and the values of text."""
    return column.drop_duplicates() if column.dtype == object else column.iloc[:0].copy()


def conformed(name: str, column: Any, like: Any) -> Any:
    """A plain column of new data, in the type that the fit had."""
    import pandas as pd

    if like.dtype.kind in "mM":
        return column
    if column.dtype == "category":
        column = _inferred(column.to_numpy())
    if like.dtype.kind in "biuf":
        return _as_numbers_like(name, column, like.dtype)
    if like.dtype == object:
        return matched(column, list(like)).astype(object)
    levels = list(like.cat.categories)
    column = matched(column, levels)
    if like.cat.ordered:
        require_known(name, column, levels)
    new = column[~column.isin(levels)].unique()
    return pd.Series(pd.Categorical(column, [*levels, *new], ordered=like.cat.ordered))


def _as_numbers_like(name: str, column: Any, dtype: Any) -> Any:
    import pandas as pd

    if column.dtype.kind in "mM":
        raise DataError(f"Covariate {name!r} holds dates or durations, but the fit had numbers. Give those.")
    if column.dtype == object:
        given, column = column.to_numpy(), pd.to_numeric(column, errors="coerce")
        if (bad := column.isna().to_numpy()).any():
            checks.refuse(f"Covariate {name!r}", bad, "is not a number", "The fit had numbers.", given)
    if _is_short_float(column) and dtype.kind == "f":
        return column
    with np.errstate(all="ignore"):
        cast = column.to_numpy().astype(dtype)
    return pd.Series(cast) if (cast == column.to_numpy()).all() else column


def matched(column: Any, levels: list[Any]) -> Any:
    """Each value as the level that it stands for in another type: 1, 1.0, True and "1" are one level."""
    import pandas as pd

    own = {level: level for level in levels}
    codes, values = pd.factorize(column)
    found = [own[value] if value in own else _only_match(value, levels) for value in values.tolist()]
    return _inferred(np.array(found, dtype=object)).take(codes).reset_index(drop=True)


def _only_match(value: Any, levels: list[Any]) -> Any:
    matches = [level for level in levels if _is_same(value, level) or _is_same(level, value)]
    return matches[0] if len(matches) == 1 else value


def _is_same(number: Any, other: Any) -> bool:
    import pandas as pd

    if not isinstance(number, Real):
        return False
    if isinstance(other, str):
        return bool(pd.to_numeric(other, errors="coerce") == number)
    return isinstance(other, float) and not other.is_integer() and float(np.float32(other)) == number


def require_known(name: str, values: Any, levels: list[Any]) -> None:
    if (unknown := ~values.isin(levels).to_numpy()).any():
        cure = f"The fit had {', '.join(map(repr, levels[:20]))}."
        checks.refuse(f"Covariate {name!r}", unknown, "has a new category", cure, values.to_numpy(object))


def _is_short_float(column: Any) -> bool:
    return column.dtype.kind == "f" and column.dtype.itemsize < 8


def numbers_in(cells: Any) -> Any:
    """The number that each cell spells, or NaN."""
    import pandas as pd

    return pd.to_numeric(cells.astype(object), errors="coerce")


# A formula sees each mention of a plain column through one of the functions below.


def as_number(column: Any) -> Any:
    """For text that is computed with, or compared with numbers."""
    values = numbers_in(column)
    if values.hasnans:
        raise ValueError(
            f"{column.name} is used as a number, but holds the text {column[values.isna()].iloc[0]!r}. "
            "Mend that cell, or use the column as categories: on its own, or compared with text in quotes."
        )
    return values


def as_measure(column: Any) -> Any:
    """For arithmetic, in which integers overflow and True + True is True."""
    return column.astype(np.float64) if column.dtype.kind in "biuf" else column


def as_written(column: Any) -> Any:
    """For comparisons and labels: the 0.1 of a float32 is 0.1, and not 0.100000001."""
    if not _is_short_float(column):
        return column
    import pandas as pd

    values, codes = np.unique(column.to_numpy(), return_inverse=True)
    return pd.Series(values.astype(str).astype(np.float64)[codes], index=column.index)


def as_code(column: Any) -> Any:
    """For arithmetic that makes categories, whose labels stay whole numbers."""
    return column.astype(np.int64) if column.dtype == bool else as_written(column)


def as_flag(column: Any) -> Any:
    """For ~, & and |, which mean other things for integers."""
    return column.astype(bool) if column.dtype.kind in "iuf" and column.isin([0, 1]).all() else column


def as_category(column: Any) -> Any:
    return column.cat.remove_unused_categories() if column.dtype == "category" else as_written(column)


def as_term(column: Any) -> Any:
    """For a column on its own."""
    if column.dtype.kind in "mM":
        raise ValueError("It holds dates or durations. Convert them to numbers, in the unit you want.")
    return as_category(as_measure(column))


VIEWS = {
    view.__name__: view
    for view in (as_number, as_measure, as_written, as_code, as_flag, as_category, as_term)
}
