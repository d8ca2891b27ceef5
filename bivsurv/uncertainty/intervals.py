"""Pairs of limits."""

from typing import Any, NamedTuple


class Interval(NamedTuple):
    """A pair of limits: numbers, or arrays of the shape that was asked for."""

    low: Any
    high: Any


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
