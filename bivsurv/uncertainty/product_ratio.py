"""Likelihood-ratio limits of a product-limit estimate, where the profile has a closed form.

With d events among n at risk at each time, the best fit for any other value of the product is the product of
1 - d / (n + m) for some m, and its deviance is 2 sum(n log(1 + m / n) - (n - d) log(1 + m / (n - d))).
"""

import numpy as np

from bivsurv.data.types import Floats
from bivsurv.uncertainty.summary import Side


def product_limit(events: Floats, survivors: Floats, fewest: float, side: Side, z: float) -> float:
    """One limit of the product of survivors / (survivors + events).

    `fewest` is the fewest survivors of any time at which the curve could have fallen, seen to or not. m cannot go
    below -`fewest`: from there on it costs less to put mass at that time.
    """
    from scipy.optimize import brentq
    from scipy.special import xlog1py

    if side is Side.LEAST and fewest == 0:
        return 0.0
    if side is Side.GREATEST and not len(events):
        return 1.0
    at_risk = survivors + events

    def excess(m: float) -> float:
        ratio = np.divide(m, survivors, out=np.zeros(len(events)), where=survivors > 0)
        return 2 * float((xlog1py(at_risk, m / at_risk) - xlog1py(survivors, ratio)).sum()) - z**2

    def product(m: float) -> float:
        return float(np.prod((survivors + m) / (at_risk + m)))

    if side is Side.GREATEST:
        end = float(at_risk.min())
        while excess(end) < 0:
            if product(end) == 1:
                return 1.0
            end *= 4
    else:
        end = -np.nextafter(fewest, 0)
        if excess(end) < 0:
            return product(end) * float(np.exp(excess(end) / (2 * fewest)))
    return product(brentq(excess, 0, end, xtol=1e-300, rtol=1e-14, maxiter=500))
