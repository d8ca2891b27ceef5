"""How an input becomes vectors."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bivsurv.validation.harness import jsonio
from bivsurv.validation.vectors import Vector, cases, plain
from bivsurv.validation.vectors.cases import Data

# Tolerances: rounding; a maximum, which is flat; a stopping rule or a search; a numerical derivative.
FORMULA, LIKELIHOOD, ITERATION, DERIVATIVE = 1e-10, 1e-8, 1e-6, 1e-8
_SPARE_DIGITS = 4  # an expected value is written to this many more decimals than its tolerance has


class Case:
    """One input of one estimator, from which vectors are made."""

    def __init__(self, estimator: str, name: str, data: Data, **options: Any) -> None:
        self.estimator, self.name, self.options = estimator, name, options
        self.data = {key: np.asarray(value, dtype=float) for key, value in data.items()}

    def plain(self) -> Any:
        return plain.fitted(self.estimator, jsonio.encode(self.data), self.options)

    def present(self) -> Data:
        """The rows of positive weight, for R and for choosing points."""
        weights = self.data.get("weights", np.ones(len(next(iter(self.data.values())))))
        return {name: value[weights > 0] for name, value in (self.data | {"weights": weights}).items()}

    def _request(self, quantity: str, at: Any, how: Data) -> Vector:
        options = self.options | how
        words = [
            f"{key}={'_'.join(map(str, np.ravel(value)))}".lower()
            for key, value in options.items()
            if key != "sampling_weights"
        ]
        return {
            "id": "/".join([self.estimator, self.name, *words, quantity]).replace("-", "_"),
            "estimator": self.estimator,
            "data": jsonio.encode(self.data),
            "options": options,
            "quantity": quantity,
            "at": jsonio.encode(at),
        }

    def vector(
        self, quantity: str, at: Any, expected: Any, tolerance: float = FORMULA, source: str = "", **how: Any
    ) -> Iterator[Vector]:
        """The vector with these expected values, if there are any."""
        if np.size(expected):
            yield self._request(quantity, at, how) | {
                "expected": expected if isinstance(expected, str) else jsonio.encode(np.ravel(expected), 14),
                "tolerance": tolerance,
                "source": source or f"the plain reference, validation.reference.{self.estimator}",
            }

    def ask(self, quantities: str, at: Any, tolerance: float = FORMULA, **how: Any) -> Iterator[Vector]:
        """A vector for each word of `quantities`, with the twin's answer."""
        decimals = round(-np.log10(tolerance)) + _SPARE_DIGITS
        for quantity in quantities.split():
            expected = plain.values(self._request(quantity, at, how)).astype(float).round(decimals)
            yield from self.vector(quantity, at, expected, tolerance, **how)


def refusals(estimator: str, data: Data) -> Iterator[Vector]:
    quantity = "coef" if "y" in data else "chi_square" if "group" in data else "sf"
    for name, bad in cases.spoiled(data).items():
        yield from Case(estimator, name, bad).vector(quantity, [], "error", 0, "the rules for input")
