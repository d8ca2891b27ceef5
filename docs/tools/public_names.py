"""A Griffe extension: the API page finds each name as a user does, by asking the imported package.

The source alone does not show what `bivsurv.dabrowska` is, because the package loads its names on first use.
"""

import inspect
from typing import Any

import griffe

import bivsurv


def _defined_at(value: Any) -> str:
    return f"{value.__module__}.{value.__qualname__}"


class PublicNames(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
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
