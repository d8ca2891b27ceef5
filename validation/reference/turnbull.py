"""Turnbull's estimator for intervals of one lifetime (Turnbull 1972, section 8).

Its boxes and their maximiser are in `likelihood`.
"""

from typing import Any

from numpy.typing import ArrayLike

from .likelihood import Maximum, turnbull_likelihood


def turnbull(
    *ends: ArrayLike, solver: str = "auto", tol: float = 1e-12, max_iter: int | None = None, **options: Any
) -> Maximum:
    """The maximum of `turnbull_likelihood`; under truncation, the stationary point that EM reaches."""
    return Maximum(turnbull_likelihood(*ends, **options), solver, tol, max_iter)
