"""Refusals and warnings, held to their type and their words. In the words, "…" is any text and "$" the end."""

import re
import warnings
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Body, Run, check

Call = Callable[[], Any]


def as_stated(title: str, numbers: str = "GE-12") -> Callable[[Body], Body]:
    """Register a check of refusals or warnings, and of the valid input that is nearest to them."""
    source = "bivsurv's own rules for its errors and warnings; the accepted inputs are worked by hand"
    return check(title, requirements=numbers.split(), kind="property", reference=source, tolerance=ROUNDING)


def says(text: str, words: str) -> bool:
    pattern = ".*".join(map(re.escape, words.removesuffix("$").split("…"))) + "$" * words.endswith("$")
    return re.search(pattern, text, re.DOTALL) is not None


def refuses(run: Run, call: Call, words: str, kind: type[Exception] = bs.DataError) -> None:
    try:
        call()
    except kind as error:
        run.holds(says(str(error), words), f"the refusal {str(error)!r} says {words!r}")
    else:
        run.holds(False, f"a {kind.__name__} says {words!r}")


def refuses_each(run: Run, *cases: tuple[Call, str], kind: type[Exception] = bs.DataError) -> None:
    for call, words in cases:
        refuses(run, call, words, kind)


def warns(run: Run, call: Call, words: str, kind: type[Warning] = bs.AssumptionWarning) -> Any:
    """The result of a call that must give this warning, and no other of bivsurv's."""
    result, heard = _listening(call)
    found = [(item.category, says(str(item.message), words)) for item in heard]
    run.holds(found == [(kind, True)], f"{[str(item.message) for item in heard]} is one warning of {words!r}")
    return result


def quiet(run: Run, call: Call) -> Any:
    """The result of a call that must give none of bivsurv's warnings."""
    result, heard = _listening(call)
    run.holds(not heard, f"there is no warning, such as {[str(item.message) for item in heard]}")
    return result


def _listening(call: Call) -> tuple[Any, list[warnings.WarningMessage]]:
    ours = bs.AssumptionWarning, bs.ConvergenceWarning
    with warnings.catch_warnings(record=True) as heard:
        for kind in ours:
            warnings.simplefilter("always", kind)
        result = call()
    return result, [item for item in heard if item.category in ours]


def same(run: Run, ours: Any, expected: Any) -> None:
    """Require equality of text, labels or lists of them."""
    run.holds(ours == expected, f"{ours!r} is {expected!r}")


def optional(run: Run, name: str) -> Any:
    """A library that bivsurv does not need, or None. The report says which it was."""
    installed = find_spec(name) is not None
    run.note(
        f"The cases that need {name} " + ("were run." if installed else "were not run: it is not installed.")
    )
    return import_module(name) if installed else None
