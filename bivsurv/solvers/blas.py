"""Linear algebra that gives the same digits however many threads the machine or the caller has."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats

# A dense matrix of this order takes 1.4 GB.
MAX_EQUATIONS = 13_000
# Shares of the diagonal that are added to it, from rounding error up, until the factorisation succeeds.
_SHIFTS = (1e-14, 1e-12, 1e-10, 1e-7, 1e-3)

_lock = threading.Lock()
_holders: list[Any] = []


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the process's, so the first caller in sets it and the last one out lifts it."""
    with _lock:
        _holders.append(_holders[0] if _holders else _controller().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()


def zero_matrix(size: int) -> Floats:
    checks.require_size("The solver", size, MAX_EQUATIONS, "equations", checks.COARSEN)
    return np.zeros((size, size))


def cholesky(
    build: Callable[[], Floats], added: Floats, sizes: Floats | None = None
) -> Callable[[Floats], Floats]:
    """A solver for the matrix whose lower triangle `build` gives, with `added` on its diagonal.

    The matrix may be singular, so its diagonal is raised by a small share of itself, or of `sizes` if it is
    what a subtraction left of those. The callers iterate on true residuals, which takes that error out again.
    """
    from scipy.linalg.lapack import dpotrf

    for shift in _SHIFTS:
        matrix = build()
        if not len(matrix):
            return lambda values: values
        diagonal = np.einsum("ii->i", matrix)  # a view that can be written to
        size = added + (diagonal if sizes is None else sizes)
        # An equation that is all zeros gets a 1, and so binds nothing else.
        diagonal += added + np.where(size > 0, shift * size, 1.0)
        # LAPACK works in place on columns, where a lower triangle stored by rows is an upper one.
        lower = int(matrix.flags.f_contiguous)
        factor, failed = dpotrf(matrix if lower else matrix.T, lower=lower, clean=0, overwrite_a=1)
        if not failed:
            return partial(_substitute, factor, lower)
    raise FloatingPointError("the solver's equations are not finite")


def _substitute(factor: Floats, lower: int, values: Floats) -> Floats:
    from scipy.linalg.blas import dtrsv

    halfway = dtrsv(factor, values, lower=lower, trans=1 - lower)
    return dtrsv(factor, halfway, lower=lower, trans=lower)
