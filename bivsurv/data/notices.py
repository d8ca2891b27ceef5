"""Warnings that point at the user's line, and that a resample can hold back."""

import inspect
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from bivsurv.errors import AssumptionWarning, ConvergenceWarning

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_held: ContextVar[list[Warning] | None] = ContextVar("held", default=None)
_refit: ContextVar[bool] = ContextVar("refit", default=False)


def warn(message: str, category: type[Warning] = ConvergenceWarning) -> None:
    """Warn at the first line outside the package, however deep the call."""
    if category is AssumptionWarning and is_refit():
        return
    if (held := _held.get()) is not None:
        held.append(category(message))
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def holding_warnings() -> Iterator[list[Warning]]:
    """Collect what `warn` would show. Unlike `warnings.catch_warnings`, it touches no other thread."""
    held: list[Warning] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


@contextmanager
def refitting() -> Iterator[None]:
    """For fitting data again. Their assumptions were tested in the first fit, and are left alone now."""
    token = _refit.set(True)
    try:
        yield
    finally:
        _refit.reset(token)


def is_refit() -> bool:
    return _refit.get()
