"""A Griffe extension: the API page finds each name as a user does, by asking the imported package.

The source alone does not show what `bivsurv.dabrowska` is, because the package loads its names on first use.
"""

import inspect
from pathlib import Path
from typing import Any

import griffe

import bivsurv.validation


def _defined_at(value: Any) -> str:
    return f"{value.__module__}.{value.__qualname__}"


def _graft(parent: griffe.Module, path: Path, loader: griffe.GriffeLoader) -> None:
    """Read the module or package at `path` as a member of `parent`."""
    source = path / "__init__.py" if path.is_dir() else path
    if source.suffix != ".py" or not source.exists() or path.stem.startswith("__"):
        return
    code = source.read_text(encoding="utf-8")
    loader.lines_collection[source] = code.splitlines()
    module = griffe.visit(
        path.stem,
        source,
        code,
        parent=parent,
        docstring_parser=loader.docstring_parser,
        docstring_options=loader.docstring_options,
        lines_collection=loader.lines_collection,
        modules_collection=loader.modules_collection,
    )
    parent.set_member(path.stem, module)
    for inner in sorted(path.iterdir()) if path.is_dir() else ():
        _graft(module, inner, loader)


class PublicNames(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, loader: griffe.GriffeLoader, **_: Any) -> None:
        if "validation" not in pkg.members:  # In the source tree it lies beside the package.
            _graft(pkg, Path(bivsurv.validation.__path__[0]), loader)
        public = {name: getattr(bivsurv, name) for name in bivsurv.__all__}
        for name, value in public.items():
            if inspect.isclass(value) or inspect.isfunction(value):
                pkg.set_member(name, griffe.Alias(name, _defined_at(value)))
        classes = list(filter(inspect.isclass, public.values()))
        for cls in classes:
            _complete(pkg.modules_collection[_defined_at(cls)], cls, classes)


def _complete(shown: griffe.Class, cls: type, public: list[type]) -> None:
    """Add the methods that a class takes from another module, or from a base that has no entry of its own."""
    elsewhere = {base for other in cls.__mro__[1:] if other in public for base in other.__mro__}
    for base in reversed(cls.__mro__):
        if base in elsewhere or not base.__module__.startswith("bivsurv."):
            continue
        for name, member in shown.modules_collection[_defined_at(base)].members.items():
            value = vars(base).get(name)
            if name.startswith("_") or vars(cls).get(name, value) is not value:
                continue
            if inspect.isfunction(value) and member.is_attribute:
                shown.set_member(name, griffe.Alias(name, _defined_at(value)))
            elif base is not cls and member.docstring:
                shown.set_member(name, griffe.Alias(name, member.path))
