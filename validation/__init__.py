"""Evidence for your own validation of bivsurv.

`validate` runs the suite, `crosscheck` repeats one of your own fits in R, and `conform` tests a port.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# Loaded on first use, so that the plain references can be imported without the product's estimators.
_HOME_OF = {
    "validate": "harness.suite",
    "crosscheck": "crosschecks.crosscheck",
    "conform": "vectors.conformance",
    "RequiredError": "parity.bridge",
}

__all__ = ["RequiredError", "conform", "crosscheck", "validate", "vector_files"]

if TYPE_CHECKING:
    from bivsurv.validation.crosschecks.crosscheck import crosscheck
    from bivsurv.validation.harness.suite import validate
    from bivsurv.validation.parity.bridge import RequiredError
    from bivsurv.validation.vectors.conformance import conform


def vector_files() -> list[Path]:
    """What the author of a port needs: the JSON files of test vectors, and the example port.R."""
    folder = Path(__file__).parent / "vectors"
    return [*sorted(folder.glob("*.json")), folder / "port.R"]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
