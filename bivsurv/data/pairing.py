"""Arguments are paired by position. Their labels can show that this is not what the user meant."""

from typing import Any

from bivsurv.data.notices import warn
from bivsurv.errors import AssumptionWarning, DataError


def shared_index(*arguments: Any) -> Any:
    """The row labels of the pandas arguments, or None. The same labels in different orders are refused."""
    indexes = [values.index for values in arguments if hasattr(values, "iloc")]
    for other in indexes[1:]:
        if not other.equals(indexes[0]) and set(other) == set(indexes[0]):
            raise DataError(
                "The arguments have the same row labels in different orders, but rows are paired by position. "
                "Sort them alike, or pass arrays."
            )
    return indexes[0] if indexes else None


def check_columns(name: str, values: Any, other_name: str, other: Any) -> None:
    """For two arguments with a column a lifetime."""
    if isinstance(values, list | tuple) and values and all(hasattr(item, "name") for item in values[:2]):
        raise DataError(f"{name} is a list of columns, but needs a row a subject. Join them in a DataFrame.")
    if hasattr(values, "columns") and hasattr(other, "columns"):
        from bivsurv.data.tables.table import crossed

        if crossed(list(values.columns), list(other.columns)):
            warn(
                f"By their names, the columns of {name} and {other_name} are in different orders, but they are "
                "paired by position.",
                AssumptionWarning,
            )
