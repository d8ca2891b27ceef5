"""How many lifetimes and rows each joint estimator takes."""

from typing import Any

from bivsurv.data import checks
from bivsurv.data.samples import Boxes, Lifetimes, lifetimes
from bivsurv.errors import DataError

ANY = checks.MAX_AXES
# For each estimator: the most lifetimes, and the most distinct rows for two lifetimes and for more.
LIMITS = {
    "dabrowska": (3, 500_000, 2_000_000),
    "prentice_cai": (2, 200_000, 0),
    "volterra": (2, 200_000, 0),
    "campbell_foldes": (ANY, 10_000_000, 10_000_000),
    "burke": (ANY, 10_000_000, 100_000),
    "lin_ying": (2, 10_000_000, 0),
    "reduced_sample": (ANY, 10_000_000, 10_000_000),
    "tsai_leurgans_crowley": (2, 500_000, 0),
    "korwar_dahiya": (2, 10_000_000, 0),
    "hanley_parnes": (ANY, 10_000_000, 2_000_000),
    "npmle": (ANY, 20_000, 20_000),
    "van_der_laan": (ANY, 20_000, 20_000),
    "interval_npmle": (ANY, 20_000, 20_000),
    "hutson": (2, 3_000, 0),
}
MAX_INPUT_ROWS = 20_000_000
COARSEN = "Round the times, so that rows coincide, or use campbell_foldes."


def admit(name: str, sample: Boxes) -> None:
    axes, pairs, more = LIMITS[name]
    if sample.ndim > axes:
        able = ", ".join(other for other, limit in LIMITS.items() if limit[0] >= sample.ndim)
        raise DataError(
            f"{name} takes at most {axes} lifetimes, and time has {sample.ndim} columns. Use {able}."
        )
    way_out = COARSEN if name != "campbell_foldes" else "Round the times, so that rows coincide."
    checks.require_size(
        name, len(sample.weights), pairs if sample.ndim == 2 else more, "distinct rows", way_out
    )


def admitted(name: str, time: Any, event: Any, weights: Any, **how: Any) -> Lifetimes:
    """The checked sample, if estimator `name` can take it."""
    checks.require_rows(name, time, MAX_INPUT_ROWS)
    sample = lifetimes(time, event, weights, **how)
    admit(name, sample)
    return sample
