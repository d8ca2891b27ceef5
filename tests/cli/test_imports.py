"""The commands use the public API alone."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

import bivsurv.cli
from bivsurv.cli import options
from bivsurv.uncertainty.transforms import TRANSFORMS

PUBLIC = {
    "bivsurv",
    *(f"bivsurv.{name}" for name in ("datasets", "files", "plotting", "simulate", "validation")),
}


def names_used(source):
    """Each dotted name that the source imports, or takes from a module that it imports."""
    nodes, bound = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "a relative import"
            for alias in node.names:
                name = alias.name if isinstance(node, ast.Import) else f"{node.module}.{alias.name}"
                bound[alias.asname or alias.name] = name
                yield name
    for node in nodes:
        if isinstance(node, ast.Attribute) and (module := bound.get(ast.unparse(node.value))) in PUBLIC:
            yield f"{module}.{node.attr}"


def private_names(source):
    public = {f"{module}.{name}" for module in PUBLIC for name in import_module(module).__all__}
    ours = {name for name in names_used(source) if name.startswith("bivsurv.")}
    return {name for name in ours if name.split(".")[1] not in ("cli", "__version__")} - public - PUBLIC


@pytest.mark.parametrize(
    "path", sorted(Path(bivsurv.cli.__file__).parent.rglob("*.py")), ids=lambda path: path.name
)
def test_a_command_uses_public_names_alone(path):
    assert private_names(path.read_text(encoding="utf-8")) == set()


@pytest.mark.parametrize(
    "source",
    [
        "from bivsurv.errors import DataError",
        "from bivsurv import joint",
        "def f():\n    from bivsurv.files import table",
        "import bivsurv.data.ties",
        "import bivsurv as bs\nbs.data.ties",
    ],
)
def test_a_private_name_is_found(source):
    assert len(private_names(source)) == 1


def test_the_commands_know_every_transform():
    assert options.TRANSFORMS == TRANSFORMS
