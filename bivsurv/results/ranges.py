"""What the data leave open, in words."""

import math


def as_range(low: float, high: float, form: str = ".6g") -> str:
    """One number if the ends print alike, and otherwise "6 to 12", "below 2" or "12 or more"."""
    first, last = format(low, "z" + form), format(high, "z" + form)
    if first == last:
        return last
    if low == -math.inf:
        return "any value" if high == math.inf else f"below {last}"
    return f"{first} or more" if high == math.inf else f"{first} to {last}"
