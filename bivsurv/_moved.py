"""Module paths of earlier releases, which programs import and pickled fits name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, with the modules that now hold its names.
MOVED = {
    "bivsurv.inference.replicates": ["bivsurv.uncertainty.replicates"],
    "bivsurv.inference.resampling": ["bivsurv.uncertainty.resampling"],
}


class _OldModules:
    """An importer that is asked last, and fills an old module with the names of its successors."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for successor in MOVED[module.__name__]:
            names = vars(import_module(successor))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(_OldModules())
