"""Names and signatures, as plain data, and the ways in which a later version can break them."""

import dataclasses
import inspect
from collections.abc import Mapping
from importlib import import_module

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
NAMED = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def resolve(path):
    """What `from module import name` gives for "module:name"."""
    module, name = path.split(":")
    return getattr(__import__(module, fromlist=[name]), name) if name else import_module(module)


def parameters(function):
    """For each parameter its name, its kind, and the repr of its default or None."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signature_breaks(old, new):
    """Why a call that bound to `old` might not bind to `new` in the same way."""
    positional = [p for p in new if p[1] in POSITIONAL]
    named = {p[0]: p for p in new if p[1] in NAMED}
    old_positional = [p for p in old if p[1] in POSITIONAL]
    matched = []
    for place, (name, kind, default) in enumerate(old):
        if kind in VARIADIC:
            if kind not in [p[1] for p in new]:
                yield f"{name} ({kind}) is gone"
            elif kind == "VAR_POSITIONAL" and len(positional) > len(old_positional):
                yield f"a new parameter takes a position from *{name}"
            continue
        at_place = positional[place] if place < len(positional) else None
        now = named.get(name) if kind in NAMED else at_place
        if now is None:
            yield f"{name} is gone"
            continue
        matched.append(now)
        if kind in POSITIONAL and now != at_place:
            yield f"{name} has left position {place}"
        if default is not None and now[2] != default:
            yield f"the default of {name} was {default}, and is {now[2]}"
    yield from (
        f"{p[0]} is new and required" for p in new if p not in matched and p[1] not in VARIADIC and not p[2]
    )


def _fields(kind):
    names = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in getattr(kind, "_fields", names) if not name.startswith("_")]


def _members(thing):
    """The public members of a class or an instance: a method's parameters, and None for anything else."""
    kind = thing if inspect.isclass(thing) else type(thing)
    builtin = {name for base in kind.__mro__ if base.__module__ == "builtins" for name in dir(base)}
    members = {}
    for name in sorted({*dir(thing), *_fields(kind)} - builtin):
        if not name.startswith("_"):
            member = inspect.getattr_static(kind, name, None)
            members[name] = parameters(member)[1:] if inspect.isfunction(member) else None
    return members


def describe(thing, classes):
    """`classes` are paths. Those that `thing` is a subclass or an instance of are noted."""
    if inspect.ismodule(thing):
        return {}
    if isinstance(thing, Mapping):
        return {"keys": list(map(str, thing))}
    if inspect.isroutine(thing):
        return {"parameters": parameters(thing)}
    kind = thing if inspect.isclass(thing) else type(thing)
    found = {
        "is": [path for path in classes if issubclass(kind, resolve(path))],
        "members": _members(thing),
        "fields": _fields(kind),
    }
    if thing is kind and not issubclass(kind, Exception):
        # A class that needs private arguments is built by the package alone.
        own = parameters(kind)
        if not any(name.startswith("_") and default is None for name, _, default in own):
            found["parameters"] = own
    return found


def breaks(old, thing):
    """How `thing` falls short of the description `old`."""
    new = describe(thing, old.get("is", []))
    for part in ("is", "keys", "members"):
        yield from (f"{part}: {name} is gone" for name in old.get(part, []) if name not in new.get(part, []))
    if "parameters" in old:
        yield from signature_breaks(old["parameters"], parameters(thing))
    for name, was in old.get("members", {}).items():
        now = new.get("members", {}).get(name, was)
        if (was is None) != (now is None):
            yield f"{name} has changed between a method and an attribute"
        elif was is not None:
            yield from (f"{name}: {why}" for why in signature_breaks(was, now))
    fields = new.get("fields", [])
    # A tuple is unpacked, so it cannot even gain a field.
    if "builtins:tuple" not in old.get("is", []):
        fields = [name for name in fields if name in old.get("fields", [])]
    if fields != old.get("fields", []):
        yield f"the fields were {old['fields']}, and are {fields}"
