"""Names that have moved. Programs import the old ones from earlier manuals, and pickled fits hold them."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# From old to new, both within bivsurv.
MOVED = {
    "data.tables.files.read_table": "files.read_table",
    "data.tables.wide.from_adtte": "files.from_adtte",
    "data.tables.wide.to_wide": "files.to_wide",
    "inference.group_tests.interval_logrank": "inference.interval_logrank.interval_logrank",
    "inference.group_tests.logrank": "inference.logrank.logrank",
    "inference.replicates.Bootstrap": "uncertainty.replicates.Bootstrap",
    "inference.resampling.bootstrap": "uncertainty.resampling.bootstrap",
    "joint.hanley_parnes.HistorySurface": "joint.hanley_parnes.HanleyParnesSurface",
    "joint.hazard_sweep.SweptSurface": "_moved.AnySweptSurface",
    "joint.hazard_sweep.dabrowska": "joint.dabrowska.dabrowska",
    "joint.hazard_sweep.prentice_cai": "joint.prentice_cai.prentice_cai",
    "joint.hazard_sweep.volterra": "joint.volterra.volterra",
    "joint.korwar_dahiya.TabulatedSurface": "joint.korwar_dahiya.KorwarDahiyaSurface",
    "joint.npmle.interval_npmle": "joint.interval_npmle.interval_npmle",
    "joint.tsai_leurgans_crowley.SmoothedSurface": "joint.tsai_leurgans_crowley.TsaiLeurgansCrowleySurface",
    "regression.estimator.buckley_james": "regression.buckley_james.buckley_james",
    "validation.comparison.KnownDifference": "validation.harness.comparison.KnownDifference",
    "validation.comparison.Measure": "validation.harness.comparison.Measure",
    "validation.comparison.Tolerance": "validation.harness.comparison.Tolerance",
    "validation.crosschecks.Crosscheck": "validation.crosschecks.crosscheck.Crosscheck",
    "validation.reference.least_squares.Regression": "validation.reference.buckley_james.Regression",
    "validation.runner.Result": "validation.harness.runner.Result",
    "validation.suite.Report": "validation.harness.suite.Report",
}


class AnySweptSurface:
    """In 0.1.0 three estimators had one class. A pickle of it becomes the surface of the one that it names."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        estimator = state["_function"]
        name = estimator.__name__.title().replace("_", "")
        self.__class__ = getattr(import_module(estimator.__module__), f"{name}Surface")
        state.pop("_events_passed", None)  # A lazy value that no longer exists.
        self.__setstate__(state)


def old_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` that finds what has left a module. One that still exists sets it for itself."""

    def find(name: str) -> Any:
        new = MOVED.get(f"{module}.{name}".removeprefix("bivsurv."))
        if new is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, new_name = new.rpartition(".")
        return getattr(import_module(f"bivsurv.{home}"), new_name)

    return find


class _GoneModules:
    """An importer that is asked last, for the modules of `MOVED` that no longer exist."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        known = any(f"bivsurv.{old}".startswith(f"{name}.") for old in MOVED)
        return ModuleSpec(name, self, is_package=True) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = old_names(module.__name__)


def install() -> None:
    sys.meta_path.append(_GoneModules())
