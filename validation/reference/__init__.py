"""Slow, plain implementations written from the formulas: what a port starts from.

Each function has the name, the arrays and the options of the estimator it mirrors, and returns a `Fit`,
whose ``sf`` broadcasts. Input is taken to be valid. Nothing here imports the rest of the package, so the
folder can be copied out and used alone.

Each estimator is in the file of its name. What several share is in `common` (ties and the product limit),
`hazards`, `regions`, `likelihood`, `likelihood_ratio` and `transport`. A curve's summaries are in `curves`, with
`limits`, `likelihood_curve`, `hazard_profile` and `interval_curve`. A surface's are in `surfaces`, with `slices`,
`influence`, `mass_surfaces`, `maxima` and `dependence`.

Examples
--------
>>> from bivsurv.validation import reference
>>> reference.kaplan_meier([1, 2, 3, 4], [1, 0, 1, 1]).sf(3)
0.375
>>> reference.campbell_foldes([[1, 2], [2, 1]], [[1, 1], [1, 1]]).sf(0, 1)
0.5
"""

from . import dependence, likelihood_ratio
from .bootstrap import bootstrap, default_rate, draws
from .buckley_james import buckley_james
from .burke import burke
from .campbell_foldes import campbell_foldes
from .common import Fit, merge_ties
from .dabrowska import dabrowska
from .hanley_parnes import hanley_parnes
from .hutson import hutson
from .interval_logrank import interval_logrank
from .interval_npmle import interval_npmle
from .kaplan_meier import kaplan_meier
from .korwar_dahiya import korwar_dahiya
from .lin_ying import lin_ying
from .logrank import logrank
from .npmle import npmle
from .prentice_cai import prentice_cai
from .reduced_sample import reduced_sample
from .tsai_leurgans_crowley import tsai_leurgans_crowley
from .turnbull import turnbull
from .turnbull_grouped import turnbull_grouped
from .van_der_laan import van_der_laan
from .volterra import volterra

__all__ = [
    "Fit",
    "bootstrap",
    "buckley_james",
    "burke",
    "campbell_foldes",
    "dabrowska",
    "default_rate",
    "dependence",
    "draws",
    "hanley_parnes",
    "hutson",
    "interval_logrank",
    "interval_npmle",
    "kaplan_meier",
    "korwar_dahiya",
    "likelihood_ratio",
    "lin_ying",
    "logrank",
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
