"""What a crosscheck asks of anything that repeats a fit."""

from collections.abc import Callable
from typing import Any, NamedTuple

from bivsurv.validation.harness.comparison import Run
from bivsurv.validation.parity.agreement import Data


class NotComparable(Exception):
    """R answered, but is known to answer another question on these data."""


class Counterpart(NamedTuple):
    """`complete` is false for one that checks only a part of the fit, so that the search goes on."""

    name: str
    compare: Callable[[Run, Any, Data, int], None]
    complete: bool = True
