"""R calls and their inputs as a script that needs neither Python nor another file."""

import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bivsurv.validation.parity.bridge import RCall


def _scalar(value: Any) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str):
        # Anything but a plain word is written as code points, so that no text can end its quotes.
        plain = re.fullmatch(r"[A-Za-z0-9_-]*", value)
        return f'"{value}"' if plain else f"intToUtf8(c({', '.join(str(ord(letter)) for letter in value)}))"
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Inf" if value > 0 else "-Inf"
    return repr(float(value)).removesuffix(".0")


def literal(value: Any) -> str:
    """R source for a number, string or array, as the bridge would pass it."""
    if value is None:
        return "NULL"
    array = np.asarray(value)
    items = ", ".join(map(_scalar, array.ravel(order="F").tolist()))
    if not array.ndim:
        return items
    vector = f"c({items})" if array.size else "numeric(0)"
    return vector if array.ndim == 1 else f"array({vector}, dim = {literal(array.shape)})"


def script(comments: Sequence[str], calls: Sequence[tuple[RCall, Mapping[str, Any]]]) -> str:
    """A script that makes each call, keeps the answers in `results` and prints them."""
    lines = [*(f"# {comment}" for comment in comments), "", "results <- list()"]
    for number, (call, inputs) in enumerate(calls, 1):
        arguments = [
            textwrap.fill(
                f"{name} = {literal(value)}",
                110,
                initial_indent="  ",
                subsequent_indent="    ",
                break_long_words=False,
                break_on_hyphens=False,
            )
            for name, value in inputs.items()
        ]
        lines += ["", f"compute <- {call.source.strip()}", "", f"results[[{number}]] <- compute("]
        lines += [",\n".join(arguments), ")"]
    return "\n".join([*lines, "", "print(results, digits = 15)", ""])
