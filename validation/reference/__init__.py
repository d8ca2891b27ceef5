"""Slow, plain implementations written from the formulas: what a port starts from.

Each function has the name, the arrays and the options of the estimator it mirrors, and returns a `Fit`,
whose ``sf`` broadcasts. Input is taken to be valid. Nothing here imports the rest of the package, so the
folder can be copied out and used alone.

Examples
--------
>>> from bivsurv.validation import reference
>>> reference.kaplan_meier([1, 2, 3, 4], [1, 0, 1, 1]).sf(3)
0.375
>>> reference.campbell_foldes([[1, 2], [2, 1]], [[1, 1], [1, 1]]).sf(0, 1)
0.5
"""

from . import likelihood_ratio
from .common import Fit, merge_ties
from .grouped import turnbull_grouped
from .hazards import dabrowska, prentice_cai, volterra
from .histories import hanley_parnes
from .least_squares import buckley_james
from .likelihood import interval_npmle, npmle, turnbull, van_der_laan
from .paths import burke, campbell_foldes
from .product_limit import kaplan_meier
from .ratios import korwar_dahiya, lin_ying, reduced_sample
from .smoothed import tsai_leurgans_crowley
from .transport import hutson

__all__ = [
    "Fit",
    "buckley_james",
    "burke",
    "campbell_foldes",
    "dabrowska",
    "hanley_parnes",
    "hutson",
    "interval_npmle",
    "kaplan_meier",
    "korwar_dahiya",
    "likelihood_ratio",
    "lin_ying",
    "merge_ties",
    "npmle",
    "prentice_cai",
    "reduced_sample",
    "tsai_leurgans_crowley",
    "turnbull",
    "turnbull_grouped",
    "van_der_laan",
    "volterra",
]
