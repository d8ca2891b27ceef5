"""The NPMLE of several interval-censored lifetimes.

Its boxes and their maximiser are in `likelihood`.
"""

from typing import Any

from numpy.typing import ArrayLike

from .likelihood import Maximum, interval_likelihood
from .maxima import IntervalSurface
from .surfaces import refittable


@refittable
def interval_npmle(
    *ends: ArrayLike, solver: str = "auto", tol: float = 1e-12, max_iter: int | None = None, **options: Any
) -> IntervalSurface:
    """A maximum of `interval_likelihood`."""
    return IntervalSurface(Maximum(interval_likelihood(*ends, **options), solver, tol, max_iter))
