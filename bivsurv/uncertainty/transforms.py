"""Normal confidence limits for a probability, made on a transformed scale and mapped back."""

from statistics import NormalDist
from typing import Literal, get_args

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats

Transform = Literal["plain", "log", "log-log", "logit", "arcsine"]
TRANSFORMS = get_args(Transform)


def normal_quantile(confidence_level: float) -> float:
    return -NormalDist().inv_cdf((1 - checks.fraction("confidence_level", confidence_level)) / 2)


def probability_limits(value: Floats, margin: Floats, transform: str) -> tuple[Floats, Floats]:
    """Limits in [0, 1], where `margin` is z times the standard error. At an estimate of 0 they are NaN."""
    checks.choose("transform", transform, TRANSFORMS)
    step = np.multiply.outer([-1.0, 1.0], margin)
    with np.errstate(all="ignore"):
        if transform == "plain":
            limits = value + step
        elif transform == "log":
            limits = value * np.exp(step / value)
        elif transform == "log-log":
            limits = value ** np.exp(step / (value * np.log(value)))
        elif transform == "logit":
            limits = value / (value + (1 - value) * np.exp(-step / (value * (1 - value))))
        else:
            angle = np.arcsin(np.sqrt(value)) + step / (2 * np.sqrt(value * (1 - value)))
            limits = np.sin(np.clip(angle, 0, np.pi / 2)) ** 2
    limits = np.where(value > 0, np.clip(np.where(margin == 0, value, limits), 0, 1), np.nan)
    return limits[0], limits[1]
