"""Censored samples from models whose joint survival function is known.

Examples
--------
>>> import bivsurv as bs
>>> model = bs.simulate.Clayton(theta=2)
>>> data = bs.simulate.draw(5000, model, bs.simulate.IndependentCensoring(mean=3), rng=1)
>>> abs(bs.dabrowska(data.time, data.event).sf(1, 1) - model.sf(1, 1)) < 0.03
True
"""

from bivsurv.simulate._censoring import (
    THESIS_SCHEMES,
    CommonCensoring,
    DependentCensoring,
    IndependentCensoring,
    Visits,
)
from bivsurv.simulate._models import Cherian, Clayton, Model
from bivsurv.simulate._samples import SimulatedSample, draw

__all__ = [
    "THESIS_SCHEMES",
    "Cherian",
    "Clayton",
    "CommonCensoring",
    "DependentCensoring",
    "IndependentCensoring",
    "Model",
    "SimulatedSample",
    "Visits",
    "draw",
]
