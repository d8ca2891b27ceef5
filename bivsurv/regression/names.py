"""Which words of a formula are columns.

formulaic and Python would take `center`, `class` or `ph.ecog` for their own. So each column gets a stand-in
before they see the formula, and its name again in the terms and the errors.
"""

import ast
import builtins
import keyword
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Self

_TEXT = r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')"""
_WORD = re.compile(
    rf"\bQ\(\s*(?P<quoted>{_TEXT})\s*\)|`(?P<ticked>[^`]*)`|[rfb]?{_TEXT}|%in%"
    r"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])|(?<![\w.)\]`])(?P<bare>[\w.]+)|[\w.]+"
)
STAND_IN = re.compile(r"_column\d+_")
# Where a function or a type is expected, as in x.astype(float) and C(arm, Sum).
_NO_COLUMN_HERE = re.compile(
    r"(?:\b(?:astype|map|apply|agg|transform|pipe)\(|\b(?:dtype|key|contrasts)\s*=|\bC\([^,]*,)\s*$"
)
_ACCESSOR = re.compile(r"\.(?:str|dt|cat)\..*")


@dataclass(frozen=True)
class Wording:
    """A formula as `given`, and as `text` with stand-ins. Each stand-in has a column and a spelling."""

    given: str
    text: str
    columns: dict[str, str]
    spellings: dict[str, str]

    @classmethod
    def of_sum(cls, names: Sequence[str]) -> Self:
        columns = {f"_column{place}_": name for place, name in enumerate(dict.fromkeys(names))}
        spellings = {stand_in: f"`{name}`" for stand_in, name in columns.items()}
        return cls(" + ".join(spellings.values()), " + ".join(columns), columns, spellings)

    @classmethod
    def of(cls, formula: str, header: Collection[str] | None = None) -> Self:
        """Without the table's `header`, the words are told apart by their place in the formula alone."""
        stand_ins: dict[tuple[str, bool], str] = {}
        spellings: dict[str, str] = {}

        def replaced(word: re.Match[str]) -> str:
            rest = ""
            if word["quoted"]:
                column = ast.literal_eval(word["quoted"])
                spelling = f"Q({column!r})"
            elif word["ticked"] is not None:
                column, spelling = word["ticked"], word[0]
            elif word["bare"] and (column := _column_in(word, header)):
                spelling, rest = column, word[0][len(column) :]
            else:
                return word[0]
            stand_in = stand_ins.setdefault((column, bool(word["quoted"])), f"_column{len(stand_ins)}_")
            spellings.setdefault(stand_in, spelling)
            return stand_in + rest

        text = _WORD.sub(replaced, formula)
        return cls(formula, text, {stand_in: name for (name, _), stand_in in stand_ins.items()}, spellings)

    def spelled(self, text: str) -> str:
        return STAND_IN.sub(lambda found: self.spellings.get(found[0], found[0]), text)


def _column_in(word: re.Match[str], header: Collection[str] | None) -> str | None:
    """The column that a word is or starts with, as `ph.ecog` in `ph.ecog.abs()`."""
    from formulaic.transforms import TRANSFORMS

    name, before, after = word[0], word.string[: word.start()], word.string[word.end() :].lstrip()
    root, *attributes = name.split(".")
    if re.match(r"=(?!=)", after) or not name.strip("."):
        return None
    called = after.startswith("(")
    if not called and before.count("(") + before.count("{") == before.count(")") + before.count("}"):
        return name
    if keyword.iskeyword(name):
        # In Python's own use, a keyword is a constant or stands next to a value.
        beside_value = re.search(r"""[\w)\]'"`]\s*$""", before) or re.match(r"""[\w(\[`'"~]""", after)
        if beside_value or name in ("True", "False", "None"):
            return None
    if header is not None and name in header and attributes and not called:
        return name
    if root in ("np", "contr") and attributes and hasattr(TRANSFORMS[root], attributes[0]):
        return None
    reserved = root in TRANSFORMS or hasattr(builtins, root)
    if reserved and not attributes and _NO_COLUMN_HERE.search(before):
        return None
    if called:
        name = name.rpartition(".")[0]
    if header is not None:
        parts = name.split(".")
        for length in range(len(parts), 0, -1):
            if (start := ".".join(parts[:length])) in header:
                return start
        if reserved and before.rstrip().endswith(","):
            return None
    if re.search(rf"\b(?:for|lambda)\s+(?:\w+\s*,\s*)*{re.escape(root)}\b", word.string):
        return None
    accessor = _ACCESSOR.search(word[0])
    return word[0][: accessor.start()] if accessor else name
