"""Strict JSON for numbers that may be NaN or infinite, and hashes of data."""

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_SPECIAL = {"NaN": math.nan, "Inf": math.inf, "-Inf": -math.inf}


def encode(value: Any, digits: int | None = None) -> Any:
    """Plain lists, dicts and numbers, with "NaN", "Inf" and "-Inf" for what JSON lacks."""
    if isinstance(value, Mapping):
        return {key: encode(item, digits) for key, item in value.items()}
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple):
        return [encode(item, digits) for item in value]
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Inf" if value > 0 else "-Inf"
    value = float(f"{value:.{digits}g}") if digits else value
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def decode(value: Any) -> Any:
    """The inverse of `encode`, with lists for arrays."""
    if isinstance(value, dict):
        return {key: decode(item) for key, item in value.items()}
    if isinstance(value, list):
        return [decode(item) for item in value]
    return _SPECIAL.get(value, value) if isinstance(value, str) else value


def dumps(value: Any, digits: int | None = None) -> str:
    """One line of strict JSON."""
    return json.dumps(encode(value, digits), allow_nan=False, separators=(",", ":"))


def dumps_by_line(document: Mapping[str, Any]) -> str:
    """Strict JSON with each member of a top-level list on a line of its own, so that diffs are readable."""

    def member(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(map(dumps, value)) + "\n]"
        return dumps(value)

    return "{\n" + ",\n".join(f"{dumps(key)}: {member(value)}" for key, value in document.items()) + "\n}\n"


def fingerprint(data: Mapping[str, Any], digits: int | None = None) -> str:
    """The SHA-256 of named arrays, as one line of JSON with the names sorted."""
    return hashlib.sha256(dumps(dict(sorted(data.items())), digits).encode()).hexdigest()
