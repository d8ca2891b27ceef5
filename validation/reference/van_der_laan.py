"""Van der Laan's NPMLE of coarsened data (Pötter, section 5).

Its boxes and their maximiser are in `likelihood`.
"""

from typing import Any

from numpy.typing import ArrayLike

from .likelihood import Maximum, coarsened_likelihood, npmle_likelihood
from .maxima import MaximumSurface
from .surfaces import refittable


@refittable
def van_der_laan(
    *data: ArrayLike, solver: str = "auto", tol: float = 1e-12, max_iter: int | None = None, **options: Any
) -> MaximumSurface:
    """A maximum of `coarsened_likelihood`."""
    maximum = Maximum(coarsened_likelihood(*data, **options), solver, tol, max_iter)
    options.pop("bins", None)
    return MaximumSurface(maximum, data=npmle_likelihood(*data, **options).boxes)
