"""The library's messages name Python's arguments. Here they get the command line's flags."""

import re
from dataclasses import fields

from bivsurv.cli.options import Method, flag

_SAME_NAME = [field.name for field in fields(Method)[1:]]
_SAME_NAME += [
    "imputation",
    "weighting",
    "transform",
    "tau",
    "closed",
    "weights",
    "sampling_weights",
    "entry",
]
_FLAGS = {name: flag(name) for name in _SAME_NAME} | {"n_jobs": "--jobs", "n_resamples": "--resamples"}
_ARGUMENT = "|".join(_FLAGS)
_ERRORS = '"(?:analytic|influence|likelihood|bootstrap)"'
_ESTIMATOR = r"(?:campbell_foldes|dabrowska|van_der_laan|(?:interval_)?npmle)\b(?!\.\w)"
# The user's own text, such as a column's name, is in single quotes.
_QUOTED = re.compile(r"((?<!\w)'[^']*'(?!\w))")


def _se(match: re.Match[str]) -> str:
    return "--se " + match[1].replace('"', "").replace("influence", "auto")


def _given(match: re.Match[str]) -> str:
    return f"{_FLAGS[match[1]]} {match[2] or match[3] or ''}".strip()


_RULES = {
    r" \(in Python, \w+=\)": "",
    rf"(?:se\(\.\.\., )?\bmethod=({_ERRORS}(?:(?:,| or) {_ERRORS})*)": _se,
    r"See bounds\(\), and use (--se \w+)\)": r"See least and greatest, and use \1",
    rf'(?<![\w-])({_ARGUMENT})=(?:"([\w-]+)"|(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)|(?!\w))': _given,
    rf"(?<=^Error: )({_ARGUMENT})(?= must| is -?\d)": lambda match: _FLAGS[match[1]],
    r"\bmax_iter or tol\b": "--max-iter or --tol",
    r"\b(max_iter|truncation_closed|sampling_weights)\b(?!\.\w)": lambda match: _FLAGS[match[1]],
    rf"\b([Uu]se) ({_ESTIMATOR}(?:,? or {_ESTIMATOR})*)": lambda match: (
        f"{match[1]} --method {match[2].replace('_', '-')}"
    ),
}


def in_flags(message: str) -> str:
    pieces = _QUOTED.split(message)
    for pattern, replacement in _RULES.items():
        pieces[::2] = [re.sub(pattern, replacement, piece) for piece in pieces[::2]]  # type: ignore[call-overload]
    return "".join(pieces)
