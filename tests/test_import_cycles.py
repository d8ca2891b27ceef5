"""No module imports itself by way of others. Imports inside functions and under TYPE_CHECKING count."""

import shutil
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

ROOT = Path(__file__).parents[1]


def test_no_import_cycle_but_those_that_pyproject_exempts(tmp_path, monkeypatch):
    # grimp needs the layout as installed, with validation/ inside the package.
    unwanted = shutil.ignore_patterns("validation", "__pycache__", "*.so", "*.json")
    shutil.copytree(ROOT / "bivsurv", tmp_path / "bivsurv", ignore=unwanted)
    shutil.copytree(ROOT / "validation", tmp_path / "bivsurv" / "validation", ignore=unwanted)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "bivsurv", raising=False)
    graph = grimp.build_graph("bivsurv", cache_dir=None)
    assert "bivsurv.validation.harness.suite" in graph.modules

    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    for contract in settings["tool"]["importlinter"]["contracts"]:
        for exemption in contract.get("ignored_imports", []):
            for found in graph.find_matching_direct_imports(exemption):
                graph.remove_import(**found)

    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    TopologicalSorter(imports).prepare()  # Raises CycleError, which lists the cycle.
