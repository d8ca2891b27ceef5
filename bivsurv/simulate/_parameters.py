"""Checks of the numbers that define a model or a way of censoring."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats
from bivsurv.errors import DataError


def positive(name: str, value: Any) -> Any:
    """A float, or a tuple of them with one for each lifetime."""
    values = checks.as_numbers(name, value)
    if values.ndim > 1 or not values.size or not ((values > 0) & np.isfinite(values)).all():
        raise DataError(f"{name} must be finite and above 0, not {value!r}.")
    return tuple(values.tolist()) if values.ndim else float(values)


def one_number(name: str, value: Any) -> float:
    values = checks.as_numbers(name, value)
    if values.ndim or not np.isfinite(values):
        raise DataError(f"{name} must be one finite number, not {value!r}.")
    return float(values)


def per_axis(name: str, value: Any, ndim: int) -> Floats:
    if np.ndim(value) and len(value) != ndim:
        raise DataError(f"{name} must be one number, or one for each of the {ndim} lifetimes, not {value!r}.")
    return np.broadcast_to(np.asarray(value, dtype=float), ndim)


def settle(frozen: Any, **fields: Any) -> None:
    """Replace a frozen dataclass's fields by their checked forms."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise DataError(f"rng must be a seed of 0 or more, a numpy Generator or None, not {rng!r}.") from None
