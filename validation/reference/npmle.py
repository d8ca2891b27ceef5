"""The NPMLE of right-censored lifetimes (Hanley and Parnes 1983, sections 2 and 4).

Its boxes and their maximiser are in `likelihood`.
"""

from typing import Any

from numpy.typing import ArrayLike

from .likelihood import Maximum, npmle_likelihood
from .maxima import MaximumSurface
from .surfaces import refittable


@refittable
def npmle(
    *data: ArrayLike, solver: str = "auto", tol: float = 1e-12, max_iter: int | None = None, **options: Any
) -> MaximumSurface:
    """A maximum of `npmle_likelihood`."""
    return MaximumSurface(Maximum(npmle_likelihood(*data, **options), solver, tol, max_iter), analytic=True)
