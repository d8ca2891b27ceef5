"""The joint estimators and what holds for each: the one table behind `compare`, the commands and the checks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from bivsurv.joint.burke import burke
from bivsurv.joint.campbell_foldes import campbell_foldes
from bivsurv.joint.dabrowska import dabrowska
from bivsurv.joint.hanley_parnes import hanley_parnes
from bivsurv.joint.hutson import hutson
from bivsurv.joint.interval_npmle import interval_npmle
from bivsurv.joint.korwar_dahiya import korwar_dahiya
from bivsurv.joint.limits import LIMITS
from bivsurv.joint.lin_ying import lin_ying
from bivsurv.joint.npmle import npmle
from bivsurv.joint.prentice_cai import prentice_cai
from bivsurv.joint.reduced_sample import reduced_sample
from bivsurv.joint.tsai_leurgans_crowley import tsai_leurgans_crowley
from bivsurv.joint.van_der_laan import van_der_laan
from bivsurv.joint.volterra import volterra
from bivsurv.results.surface import Surface


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """One joint estimator. The properties are those of its default options.

    Attributes
    ----------
    name, summary, source : str
    function : callable
        It is called with `options`.
    data : {"right-censored", "limits", "intervals"}
        Its arguments: (time, event), (time, event, limits) or (left, right).
    homogeneous : bool
        It needs one censoring time for all of a subject's lifetimes.
    empirical : bool
        Without censoring it is the empirical survival function.
    kaplan_meier_margins, monotone : bool
    nonnegative : bool
        It has no negative mass.
    consistent : bool
        It tends to the truth for continuous lifetimes under independent censoring.
    rank_based : bool
        An increasing change of the time scale carries the estimate along.
    symmetric : bool
        Swapping the axes swaps the estimate, wherever its `bounds` coincide.
    likelihood : bool
        It maximises a likelihood.
    """

    name: str
    function: Callable[..., Surface]
    summary: str
    source: str
    options: Mapping[str, Any] = field(default_factory=dict)
    data: str = "right-censored"
    homogeneous: bool = False
    empirical: bool = True
    kaplan_meier_margins: bool = False
    monotone: bool = False
    nonnegative: bool = False
    consistent: bool = True
    rank_based: bool = True
    symmetric: bool = True
    likelihood: bool = False

    @property
    def max_axes(self) -> int:
        """The most lifetimes that it takes."""
        return LIMITS[self.function.__name__].lifetimes

    @property
    def max_rows(self) -> int:
        """The most distinct rows that it takes, for two lifetimes."""
        return LIMITS[self.function.__name__].rows_of_two

    def fit(self, *arrays: Any, **options: Any) -> Surface:
        return self.function(*arrays, **{**self.options, **options})


def _row(function: Callable[..., Surface], summary: str, source: str, **properties: Any) -> Estimator:
    name = "_".join((function.__name__, *properties.get("options", {}).values()))
    return Estimator(name=name, function=function, summary=summary, source=source, **properties)


_THESIS = "Anthonio (1988), "
_HAZARD = {"form": "hazard"}
_PROPER = {"monotone": True, "nonnegative": True}
_MAXIMUM = {**_PROPER, "likelihood": True}
_ROWS = (
    _row(
        dabrowska,
        "margins times local cross-ratios",
        "Dabrowska's product integral",
        kaplan_meier_margins=True,
    ),
    _row(
        prentice_cai,
        "margins times a covariance equation",
        "Prentice and Cai's equation",
        kaplan_meier_margins=True,
    ),
    _row(
        volterra, "margins and the double-failure hazard", "the Volterra equation", kaplan_meier_margins=True
    ),
    _row(
        campbell_foldes,
        "a margin times a conditional Kaplan-Meier",
        _THESIS + "(4.1.8)",
        kaplan_meier_margins=True,
        symmetric=False,
    ),
    _row(
        campbell_foldes,
        "the same with cumulative hazards",
        _THESIS + "(4.2.19)",
        options=_HAZARD,
        empirical=False,
        symmetric=False,
    ),
    _row(burke, "complete subjects, inversely weighted", _THESIS + "(5.1.3)", monotone=True, symmetric=False),
    _row(
        burke,
        "the same with cumulative hazards",
        _THESIS + "(5.2.2)",
        options=_HAZARD,
        monotone=True,
        symmetric=False,
    ),
    _row(lin_ying, "survivors over the chance of follow-up", "Lin and Ying's ratio", homogeneous=True),
    _row(reduced_sample, "survivors among those followed long enough", _THESIS + "(1.1.1)", data="limits"),
    _row(
        tsai_leurgans_crowley,
        "the first event, then a smoothed second",
        _THESIS + "(6.2.2)",
        rank_based=False,
        **_PROPER,
    ),
    _row(korwar_dahiya, "a self-consistency equation", _THESIS + "(2.2.3)", consistent=False),
    _row(
        hanley_parnes,
        "maximum likelihood in closed form",
        "Hanley and Parnes (1983), (8)",
        homogeneous=True,
        consistent=False,
        **_MAXIMUM,
    ),
    _row(npmle, "maximum likelihood", "Hanley and Parnes (1983), section 4", consistent=False, **_MAXIMUM),
    _row(
        van_der_laan, "maximum likelihood after coarsening", "Pötter, section 5", rank_based=False, **_MAXIMUM
    ),
    _row(
        hutson,
        "maximum likelihood with Kaplan-Meier margins",
        "Hutson (2016), (18)",
        kaplan_meier_margins=True,
        consistent=False,
        **_MAXIMUM,
    ),
    _row(
        interval_npmle,
        "maximum likelihood for any boxes",
        "Hanley and Parnes (1983), section 2",
        data="intervals",
        **_MAXIMUM,
    ),
)
ESTIMATORS: Mapping[str, Estimator] = MappingProxyType({row.name: row for row in _ROWS})
