"""Inputs and tolerances that the published checks share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Body, Tolerance, check
from bivsurv.validation.reference.common import Array

SOLVERS = ("auto", "em")


def decimals(places: int) -> Tolerance:
    """Half a unit of the last place."""
    return Tolerance(0.5 * 10.0**-places, f"The expected value is given to {places} decimals.")


SOLVED = Tolerance(
    1e-8, "Ten times the gap of 1e-9 at which the iteration stops, on a few rows with a clear maximum."
)


def published(
    title: str, numbers: str, source: str, tolerance: Tolerance = ROUNDING
) -> Callable[[Body], Body]:
    """Register a check against a paper; `numbers` are its requirements."""
    return check(title, requirements=numbers.split(), kind="published", reference=source, tolerance=tolerance)


def recomputed(
    title: str, numbers: str, source: str, tolerance: Tolerance = ROUNDING
) -> Callable[[Body], Body]:
    """Register a check against values that no paper prints: another program got them from `source`."""
    source = f"values computed apart from bivsurv, from {source}"
    return check(title, requirements=numbers.split(), kind="reference", reference=source, tolerance=tolerance)


def of_itself(
    title: str, numbers: str, source: str, tolerance: Tolerance = ROUNDING
) -> Callable[[Body], Body]:
    """Register a check that holds the product against its own output, or against its stated behaviour."""
    return check(title, requirements=numbers.split(), kind="property", reference=source, tolerance=tolerance)


def by_hand(title: str, numbers: str, tolerance: Tolerance = ROUNDING) -> Callable[[Body], Body]:
    """Register a check whose expected values are derived from the definition."""
    source = "derived by hand from the definition"
    return check(title, requirements=numbers.split(), kind="reference", reference=source, tolerance=tolerance)


def pairs(name: str) -> tuple[Array, Array]:
    """The times and flags of a data set."""
    table = bs.datasets.load(name)
    return table.filter(regex="^time_").to_numpy(float), table.filter(regex="^event_").to_numpy(int)


def rows(*listed: Sequence[float]) -> tuple[Array, Array]:
    """Times and flags from rows (x, y, event x, event y)."""
    table = np.array(listed, dtype=float)
    return table[:, :2], table[:, 2:]


def by_rank(fit: Any, first: Array, second: Array) -> Array:
    """The masses on a grid of upper corners; what lies beyond an axis's last time is counted at it."""
    masses = fit.masses()
    corners = masses.filter(regex="right$").to_numpy().T
    cells = [np.searchsorted(axis[:-1], ends) for axis, ends in zip((first, second), corners, strict=True)]
    table = np.zeros((len(first), len(second)))
    np.add.at(table, tuple(cells), masses["mass"].to_numpy())
    return table
