"""Pairs of limits."""

import math
from typing import Any, NamedTuple


class Interval(NamedTuple):
    """A pair of limits: numbers, or arrays of the shape that was asked for."""

    low: Any
    high: Any

    def describe(self, form: str = ".6g") -> str:
        """Two numbers in words: "6 to 12", "below 2", "12 or more", or one number if both print alike."""
        first, last = format(self.low, "z" + form), format(self.high, "z" + form)
        if first == last:
            return last
        if self.low == -math.inf:
            return "any value" if self.high == math.inf else f"below {last}"
        return f"{first} or more" if self.high == math.inf else f"{first} to {last}"


class ConfidenceInterval(Interval):
    """An `Interval` that also says how it was made, in `method` and `confidence_level`."""

    method: str
    confidence_level: float

    def __new__(
        cls, low: Any, high: Any, method: str = "", confidence_level: float = 0.95
    ) -> "ConfidenceInterval":
        self = super().__new__(cls, low, high)
        self.method, self.confidence_level = method, confidence_level
        return self

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, method={self.method!r}, confidence_level={self.confidence_level})"
