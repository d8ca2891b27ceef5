"""For each "no" in the table of estimators, a small sample that shows it."""

import numpy as np

from bivsurv.validation.properties.samples import Sample

_INF = np.inf
_SHAPE = ("monotone", "nonnegative")
_MARGINS = ("kaplan_meier_margins",)
_BOTH_FORMS = ("campbell_foldes", "campbell_foldes_hazard", "burke", "burke_hazard")

# Estimators, the invariants that each of them breaks, and rows (x, y, event x, event y[, limit x, limit y]).
_PINNED: list[tuple[tuple[str, ...], tuple[str, ...], list[tuple[float, ...]]]] = [
    (_BOTH_FORMS[:2], _SHAPE, [(1, 3, 0, 0), (2, 2, 1, 1), (3, 1, 1, 0), (4, 4, 0, 1)]),
    (_BOTH_FORMS, ("axis_swap",), [(3, 2, 1, 0), (1, 1, 1, 0), (2, 3, 1, 1), (1, 2, 0, 1)]),
    (("campbell_foldes_hazard",), ("empirical", *_MARGINS), [(1, 1, 1, 1), (2, 2, 1, 1)]),
    (_BOTH_FORMS[2:], _MARGINS, [(1, 2, 1, 1), (2, 2, 0, 1)]),
    (_BOTH_FORMS[2:], ("nonnegative",), [(1, 3, 1, 1), (2, 2, 0, 0), (3, 1, 1, 1)]),
    (("reduced_sample",), _MARGINS, [(1, 1, 1, 1, _INF, _INF), (2, 2, 0, 0, 2, 2), (3, 3, 1, 1, _INF, _INF)]),
    (("reduced_sample",), _SHAPE, [(4, 1, 1, 1, 4, 1), (2, 2, 1, 1, 3, 2)]),
    (("korwar_dahiya",), _SHAPE, [(1, 2, 1, 1), (1, 1, 0, 1), (4, 1, 1, 0)]),
    (
        (
            "korwar_dahiya",
            "tsai_leurgans_crowley",
            "hanley_parnes",
            "npmle",
            "interval_npmle",
            "van_der_laan",
            "lin_ying",
        ),
        _MARGINS,
        [(1, 4, 1, 1), (2, 2, 0, 0)],
    ),
    (("tsai_leurgans_crowley",), ("time_scale",), [(4, 2, 1, 0), (1, 1, 1, 0), (2, 3, 1, 1)]),
    (("van_der_laan",), ("time_scale",), [(1, 3, 1, 1), (2, 1, 1, 0), (100, 100, 1, 1)]),
    (("dabrowska", "prentice_cai"), _SHAPE, [(3, 3, 1, 1), (3, 1, 1, 0), (1, 2, 1, 1)]),
    (("volterra",), _SHAPE, [(1, 4, 1, 1), (2, 2, 0, 0)]),
    (("lin_ying",), _SHAPE, [(3, 2, 1, 1), (2, 1, 0, 1)]),
]


def counterexample(estimator: str, invariant: str) -> Sample:
    """A sample on which an entry of `bivsurv.ESTIMATORS` breaks an invariant.

    Examples
    --------
    >>> counterexample("volterra", "monotone")
    Sample({'time': [[1.0, 4.0], [2.0, 2.0]], 'event': [[1.0, 1.0], [0.0, 0.0]]})
    """
    for estimators, broken, rows in _PINNED:
        if estimator in estimators and invariant in broken:
            time, event, *limits = np.hsplit(np.array(rows, dtype=float), len(rows[0]) // 2)
            if estimator == "interval_npmle":
                return Sample({"left": time, "right": np.where(event, time, np.inf)})
            return Sample(dict(zip(("time", "event", "limits"), (time, event, *limits), strict=False)))
    raise LookupError(f"No counterexample is pinned for {estimator} and {invariant}.")
