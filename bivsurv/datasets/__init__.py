"""Small public data sets, each with its source."""

from importlib.resources import files
from typing import TYPE_CHECKING

from bivsurv.datasets._catalogue import CATALOGUE
from bivsurv.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["describe", "load", "names"]


def names() -> list[str]:
    """List the data sets that `load` and `describe` know.

    Examples
    --------
    >>> import bivsurv as bs
    >>> bs.datasets.names()[:3]
    ['diabetic', 'kidney', 'breast_cosmesis']
    """
    return list(CATALOGUE)


def load(name: str) -> "pd.DataFrame":
    """Load a data set. Pairs come one to a row, as ``time_<member>`` and ``event_<member>``.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    pandas.DataFrame
        A fresh copy, which you may change.

    Examples
    --------
    >>> import bivsurv as bs
    >>> bs.datasets.load("diabetic")[["time_left", "time_right", "event_left", "event_right"]].head(2)
       time_left  time_right  event_left  event_right
    0      46.23       46.23           0            0
    1      42.50       31.30           0            1
    """
    import pandas as pd

    with files(__name__).joinpath(f"{_known(name)}.csv").open("rb") as stream:
        return pd.read_csv(stream)


def describe(name: str) -> str:
    """Say what a data set is, what its columns hold, who collected it and how it came here.

    Parameters
    ----------
    name : str
        One of `names`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> print(bs.datasets.describe("kidney").splitlines()[0])
    kidney: Days to two catheter infections in each of 38 patients on portable dialysis.
    """
    entry = CATALOGUE[_known(name)]
    columns = "\n".join(f"  {column}: {meaning}" for column, meaning in entry.columns.items())
    return f"{name}: {entry.summary}\n\nColumns\n{columns}\n\nCredit: {entry.credit}\nSource: {entry.source}"


def _known(name: str) -> str:
    if not isinstance(name, str) or name not in CATALOGUE:
        raise DataError(f"There is no data set {name!r}. Choose from: {', '.join(CATALOGUE)}.")
    return name
