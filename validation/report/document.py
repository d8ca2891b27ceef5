"""What the validation report and a crosscheck share: one dict, written as JSON or through a template."""

import json
from abc import ABC, abstractmethod
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar

from bivsurv.validation.harness import jsonio

FORMAT = 1


def require_extra(*modules: str) -> None:
    for name in modules:
        if find_spec(name) is None:
            raise ModuleNotFoundError(
                f'This needs {name}: run pip install ".[validation]" in the source folder.', name=name
            )


def number(value: Any, digits: int = 10) -> str:
    """A number, or nested lists of them, for reading."""
    if isinstance(value, list):
        return ", ".join(number(item, digits) for item in value)
    return f"{value:.{digits}g}".replace("nan", "NaN").replace("inf", "Inf")


class Document(ABC):
    _template: ClassVar[str]

    @abstractmethod
    def _content(self) -> dict[str, Any]: ...

    def _page_only(self) -> dict[str, Any]:
        return {}

    def to_json(self) -> str:
        """Everything in the page, as strict JSON. What is not finite is "NaN", "Inf" or "-Inf"."""
        return (
            json.dumps(jsonio.encode({"format": FORMAT, **self._content()}), indent=1, allow_nan=False) + "\n"
        )

    def to_html(self) -> str:
        """One printable page, which loads nothing and runs no script."""
        require_extra("jinja2")
        jinja2 = import_module("jinja2")
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader("bivsurv.validation.report", "."),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.filters["number"] = number
        return str(templates.get_template(self._template).render(self._content() | self._page_only()))
