"""Arguments are paired by position. Their labels can show that this is not what the user meant."""

import re
import unicodedata
from collections.abc import Sequence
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


def fold(text: Any) -> str:
    return unicodedata.normalize("NFKC", str(text)).strip().casefold()


def crossed(first: Sequence[Any], second: Sequence[Any]) -> bool:
    """Whether the names show that two lists of columns are in different orders, as t1, t2 and e2, e1 are."""

    def own_words(names: Sequence[Any]) -> list[set[str]]:
        words = [set(re.findall(r"\d+|[^\W\d_]+", fold(name))) for name in names]
        return [own - set.intersection(*words) for own in words]

    others = own_words(second)
    partners = [[j for j, other in enumerate(others) if own & other] for own in own_words(first)]
    straight = [[j] for j in range(len(others))]
    return sorted(partners) == straight != partners


def check_columns(name: str, values: Any, other_name: str, other: Any) -> None:
    """For two arguments with a column a lifetime."""
    if isinstance(values, list | tuple) and values and all(hasattr(item, "name") for item in values[:2]):
        raise DataError(f"{name} is a list of columns, but needs a row a subject. Join them in a DataFrame.")
    named = hasattr(values, "columns") and hasattr(other, "columns")
    if named and crossed(list(values.columns), list(other.columns)):
        warn(
            f"By their names, the columns of {name} and {other_name} are in different orders, but they are "
            "paired by position.",
            AssumptionWarning,
        )
