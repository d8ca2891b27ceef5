"""Text in fixed-width columns, where an empty cell or a space in a cell would shift a split at spaces."""

import re
from itertools import pairwise
from statistics import mode

from bivsurv.files.grid import TOP, Row, is_value


def rows(text: str, header: int | None) -> list[Row] | None:
    """The cells by their places under the header; None if a split at spaces will do, or nothing lines up."""
    lines = [(number, line.rstrip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    has_values = [any(map(is_value, line.split())) for _, line in lines[:TOP]]
    tops = [i for i, (number, _) in enumerate(lines[:TOP]) if number == header] or [
        i for i, values in enumerate(has_values) if not values and has_values[i + 1 : i + 3] == [True, True]
    ]
    if not tops:
        return None
    top = tops[0]
    table = [line for _, line in lines[top:]]
    words = [len(line.split()) for line in table]
    if len(set(words)) < 2 or any('"' in line or "\t" in line for line in table):
        return None
    starts = _starts(table[0], table[1:])
    if len(starts) < 2:
        return None
    cut = [[line[a:b].strip() for a, b in pairwise([*starts, None])] for line in table]
    # Fewer columns than words may be columns that do not line up, and have run together.
    together = (
        r"\S  |^[-+\d.,]+ [-+\d.,]+$" if len(starts) >= min(words[0], mode(words[1:])) else r"\S  | [-+.]?\d"
    )
    if any(re.search(together, cell) for cells in cut[1:] for cell in cells):
        return None
    titles: list[Row] = [(number, [line.strip()]) for number, line in lines[:top]]
    return titles + [(number, cells) for (number, _), cells in zip(lines[top:], cut, strict=True)]


def _starts(header: str, body: list[str]) -> list[int]:
    """Where each column begins: after a gap that runs through every line, unless it is within a name or a cell."""
    named = {place for place, character in enumerate(header) if character != " "}
    filled = {place for line in body for place, character in enumerate(line) if character != " "}
    outline = "".join(
        "x" if place in named or place in filled else " " for place in range(max(named | filled) + 1)
    )
    starts: list[int] = []
    for run in re.finditer(r"x+", outline):
        own = set(range(*run.span()))
        before = set(range(starts[-1] if starts else 0, run.start()))
        one_space = outline[run.start() - 2 : run.start()] == "x "
        if not starts or (own & named and not (one_space and not (own & filled and before & filled))):
            starts.append(run.start())
    return starts
