"""Censored lifetimes without a model: one, several at once, and regression on them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bivsurv import _moved
from bivsurv.errors import AssumptionWarning, ConvergenceWarning, DataError, TooLargeError

__version__ = "0.2.0"

_moved.install()

# Each name loads on first use, so that importing the package costs nothing.
_HOMES = {
    "univariate": ["kaplan_meier", "turnbull", "turnbull_grouped"],
    "joint": [
        "ESTIMATORS",
        "burke",
        "campbell_foldes",
        "compare",
        "dabrowska",
        "hanley_parnes",
        "hutson",
        "interval_npmle",
        "korwar_dahiya",
        "lin_ying",
        "npmle",
        "prentice_cai",
        "reduced_sample",
        "tsai_leurgans_crowley",
        "van_der_laan",
        "volterra",
    ],
    "regression": ["buckley_james"],
    "inference": ["interval_logrank", "logrank"],
    "uncertainty": ["bootstrap"],
    "results": [
        "ConfidenceInterval",
        "Convergence",
        "Curve",
        "Diagnostics",
        "Estimate",
        "Interval",
        "Surface",
    ],
    "files": ["from_adtte", "read_table", "to_wide"],
    "inference.group_tests": ["GroupTest"],
    "joint.npmle_surface": ["NpmleSurface"],
    "joint.table": ["Estimator"],
    "regression.result": ["Regression"],
    "results.fit": ["Fit"],
    "results.values": ["Dependence", "IndependenceTest"],
    "uncertainty.replicates": ["Bootstrap"],
    "univariate.turnbull_grouped": ["GroupedCurve"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
_SUBPACKAGES = ["datasets", "files", "plotting", "simulate", "validation"]

__all__ = ["AssumptionWarning", "ConvergenceWarning", "DataError", "TooLargeError", "datasets", "simulate"]
__all__ += list(_HOME_OF)

if TYPE_CHECKING:
    from bivsurv import datasets, simulate
    from bivsurv.files import from_adtte as from_adtte
    from bivsurv.files import read_table as read_table
    from bivsurv.files import to_wide as to_wide
    from bivsurv.inference import *  # noqa: F403
    from bivsurv.inference.group_tests import GroupTest as GroupTest
    from bivsurv.joint import *  # noqa: F403
    from bivsurv.joint.npmle_surface import NpmleSurface as NpmleSurface
    from bivsurv.joint.table import Estimator as Estimator
    from bivsurv.regression import *  # noqa: F403
    from bivsurv.regression.result import Regression as Regression
    from bivsurv.results import *  # noqa: F403
    from bivsurv.results.fit import Fit as Fit
    from bivsurv.results.values import Dependence as Dependence
    from bivsurv.results.values import IndependenceTest as IndependenceTest
    from bivsurv.uncertainty import *  # noqa: F403
    from bivsurv.uncertainty.replicates import Bootstrap as Bootstrap
    from bivsurv.univariate import *  # noqa: F403
    from bivsurv.univariate.turnbull_grouped import GroupedCurve as GroupedCurve


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"bivsurv.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bivsurv' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"bivsurv.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES})
