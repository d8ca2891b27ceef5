"""The library's messages name Python's arguments and functions. Here they get the command line's names."""

import re
from collections.abc import Callable
from dataclasses import fields

from bivsurv.cli.options import Method, flag

_SAME_NAME = [field.name for field in fields(Method)[1:]]
_SAME_NAME += [
    "imputation",
    "weighting",
    "transform",
    "tau",
    "closed",
    "entry",
    "weights",
    "sampling_weights",
]
_FLAGS = {name: flag(name) for name in _SAME_NAME} | {"n_jobs": "--jobs", "n_resamples": "--resamples"}
_ARGUMENT = "|".join(_FLAGS)
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_ERRORS = """["'](?:analytic|influence|likelihood|bootstrap)["']"""
_ESTIMATOR = "(?:campbell_foldes|dabrowska|van_der_laan|hanley_parnes|interval_npmle|npmle)"
_NO_PATH = r"\b(?!\.\w|[/\\])"
# The user's own text, such as a column's name, is in single quotes.
_QUOTED = re.compile(r"((?<!\w)'[^']*'(?!\w))")
_METHOD_OF_ERRORS = re.compile(rf"\bmethod=({_ERRORS}(?:(?:,| or) {_ERRORS})*)")

_RULES: dict[str, str | Callable[[re.Match[str]], str]] = {
    r" \(in Python, \w+=(?:\{.*?\})?\)": "",
    r"\bse\(\.\.\., (--se \w+)\)": r"\1",
    r"\bSee bounds\(\)": "See the columns least and greatest",
    r"\bto kaplan_meier\b": "to bivsurv km",
    rf'(?<![\w-])({_ARGUMENT})=(?:"([\w-]+)"|({_NUMBER})|(?!\w))': lambda match: (
        f"{_FLAGS[match[1]]} {match[2] or match[3] or ''}".strip()
    ),
    rf"(?<=^Error: )({_ARGUMENT})(?= must)": lambda match: _FLAGS[match[1]],
    r"\bmax_iter or tol\b": "--max-iter or --tol",
    rf"\b(max_iter|truncation_closed|sampling_weights){_NO_PATH}": lambda match: _FLAGS[match[1]],
    rf"(\b[Uu]se|as they are:) (?={_ESTIMATOR}{_NO_PATH})": r"\1 --method ",
    rf"(?<= ){_ESTIMATOR}{_NO_PATH}": lambda match: match[0].replace("_", "-"),
}


def in_flags(message: str) -> str:
    message = _METHOD_OF_ERRORS.sub(
        lambda match: "--se " + re.sub("[\"']", "", match[1]).replace("influence", "auto"), message
    )
    pieces = _QUOTED.split(message)
    for pattern, replacement in _RULES.items():
        pieces[::2] = [re.sub(pattern, replacement, piece) for piece in pieces[::2]]
    return "".join(pieces)
