"""Words for the commands' messages."""

from collections.abc import Sequence


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'s' * bool(number != 1)}"


def listing(items: Sequence[str], most: int) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest
