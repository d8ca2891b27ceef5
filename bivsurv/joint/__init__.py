"""Estimators of several lifetimes at once."""

from bivsurv.joint.burke import burke
from bivsurv.joint.campbell_foldes import campbell_foldes
from bivsurv.joint.compare import compare
from bivsurv.joint.dabrowska import dabrowska
from bivsurv.joint.hanley_parnes import hanley_parnes
from bivsurv.joint.hutson import hutson
from bivsurv.joint.interval_npmle import interval_npmle
from bivsurv.joint.korwar_dahiya import korwar_dahiya
from bivsurv.joint.lin_ying import lin_ying
from bivsurv.joint.npmle import npmle
from bivsurv.joint.prentice_cai import prentice_cai
from bivsurv.joint.reduced_sample import reduced_sample
from bivsurv.joint.table import ESTIMATORS
from bivsurv.joint.tsai_leurgans_crowley import tsai_leurgans_crowley
from bivsurv.joint.van_der_laan import van_der_laan
from bivsurv.joint.volterra import volterra

__all__ = [
    "ESTIMATORS",
    "burke",
    "campbell_foldes",
    "compare",
    "dabrowska",
    "hanley_parnes",
    "hutson",
    "interval_npmle",
    "korwar_dahiya",
    "lin_ying",
    "npmle",
    "prentice_cai",
    "reduced_sample",
    "tsai_leurgans_crowley",
    "van_der_laan",
    "volterra",
]
