"""Evidence for your own validation of bivsurv.

`validate` runs the suite, `crosscheck` repeats one of your own fits in R, and `conform` tests a port.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Loaded on first use, so that the plain references can be imported without the product's estimators.
_HOME_OF = {"validate": "suite", "crosscheck": "crosschecks", "conform": "vectors.conformance"}

__all__ = ["conform", "crosscheck", "validate"]

if TYPE_CHECKING:
    from bivsurv.validation.crosschecks import crosscheck
    from bivsurv.validation.suite import validate
    from bivsurv.validation.vectors.conformance import conform


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
