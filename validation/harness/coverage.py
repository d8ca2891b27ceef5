"""Which public functions and options exist, read from their signatures, and which the checks really call."""

import inspect
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial, wraps
from typing import Any, Literal, get_args, get_origin
from unittest.mock import patch

import bivsurv as bs

# These read files or draw pictures, and estimate nothing. The unit tests cover them.
NOT_STATISTICS = {"read_table", "to_wide", "from_adtte", "plot"}
_RESULTS = ["Curve", "Surface"]


def _public(name: str) -> Any:
    try:
        return getattr(bs, name)
    except (ImportError, AttributeError):
        return None


def _family(cls: type) -> list[type]:
    children: list[type] = cls.__subclasses__()
    return [cls, *(member for child in children for member in _family(child))]


def _targets() -> list[tuple[Any, str, str]]:
    """(owner, attribute, label) of each public function, and of each method of a curve or surface."""
    targets: list[tuple[Any, str, str]] = [
        (bs, name, name)
        for name in bs.__all__
        if name not in NOT_STATISTICS and inspect.isfunction(_public(name))
    ]
    for result in filter(_public, _RESULTS):
        base = _public(result)
        for cls in dict.fromkeys(_family(base)):
            for name, member in inspect.getmembers(cls) if cls is base else vars(cls).items():
                if inspect.isfunction(member) and not name.startswith("_") and name not in NOT_STATISTICS:
                    targets.append((cls, name, f"{result}.{name}"))
    return targets


def _literals(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [value for part in get_args(annotation) for value in _literals(part)]


def _choices(function: Callable[..., Any], parameter: inspect.Parameter) -> list[Any]:
    """The values of an enumerated option, from its annotation or else its docstring; empty for any other."""
    if isinstance(parameter.default, bool):
        return [False, True]
    annotation = parameter.annotation
    if isinstance(annotation, str):
        try:
            annotation = eval(annotation, inspect.unwrap(function).__globals__)  # The product's own source.
        except NameError:
            annotation = None
    # name : {"a", "b"}, or `name` is "a" or "b"
    listed = re.search(
        rf'\b{parameter.name}(?: : \{{|` is )((?:"[\w-]+"(?:,\s+|\s+or\s+)?)+)', function.__doc__ or ""
    )
    choices = _literals(annotation) or (re.findall(r'"(.*?)"', listed[1]) if listed else [])
    return choices or ([parameter.default] if isinstance(parameter.default, str) else [])


@cache
def _options(function: Callable[..., Any]) -> tuple[inspect.Signature, dict[str, list[Any]]]:
    """The signature, and each option with its values, if it has a fixed set of them."""
    signature = inspect.signature(function)
    optional = [item for item in signature.parameters.values() if item.default is not item.empty]
    return signature, {item.name: _choices(function, item) for item in optional}


def choices_of(name: str) -> dict[str, list[Any]]:
    """A public function's options, with their values. Where its docstring has just one, it refers to another's."""
    functions = [getattr(bs, other) for owner, other, _ in _targets() if owner is bs]
    found = dict(_options(getattr(bs, name))[1])
    for option, choices in found.items():
        if len(choices) == 1:
            lists = [_options(function)[1].get(option, []) for function in functions]
            found[option] = max((listed for listed in lists if choices[0] in listed), key=len)
    return found


def required() -> list[str]:
    """Each function, each of its options, and each value of an option that has a fixed set of them."""
    items = []
    for owner, name, label in _targets():
        items.append(label)
        options = choices_of(name) if owner is bs else _options(getattr(owner, name))[1]
        for option, choices in options.items():
            items += [f"{label}({option}={value!r})" for value in choices] or [f"{label}({option}=)"]
    return list(dict.fromkeys(items))


def _used(
    label: str, function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> set[str]:
    signature, options = _options(function)
    given = signature.bind(*args, **kwargs).arguments
    used = {label}
    for option, choices in options.items():
        default = signature.parameters[option].default
        value = given.get(option, default)
        if choices and isinstance(value, str | bool):
            used.add(f"{label}({option}={value!r})")
        elif (
            not choices and value is not default and not (isinstance(value, int | float) and value == default)
        ):
            used.add(f"{label}({option}=)")
    return used


@contextmanager
def observing() -> Iterator[set[str]]:
    """Collect the items of `required` that are used meanwhile.

    Only calls that return count, and not those that the product makes itself: nobody compares their results.
    """
    seen: set[str] = set()
    outermost = threading.Lock()

    def watch(function: Callable[..., Any], used: Callable[..., set[str]]) -> Callable[..., Any]:
        @wraps(function)
        def watched(*args: Any, **kwargs: Any) -> Any:
            if not outermost.acquire(blocking=False):
                return function(*args, **kwargs)
            try:
                result = function(*args, **kwargs)
            finally:
                outermost.release()
            seen.update(used(args, kwargs))
            return result

        return watched

    def through_table(args: tuple[Any, ...], kwargs: dict[str, Any]) -> set[str]:
        function = inspect.unwrap(args[0].function)
        return _used(function.__name__, function, args[1:], {**args[0].options, **kwargs})

    with ExitStack() as stack:
        if table := _public("ESTIMATORS"):
            entry = type(next(iter(table.values())))
            stack.enter_context(patch.object(entry, "fit", watch(entry.fit, through_table)))
        for owner, name, label in _targets():
            function = getattr(owner, name)
            stack.enter_context(patch.object(owner, name, watch(function, partial(_used, label, function))))
        yield seen
