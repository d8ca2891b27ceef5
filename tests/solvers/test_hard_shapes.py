"""The fast solvers reach a certificate that is recomputed here from their masses alone."""

import numpy as np
import pytest

import bivsurv as bs
from bivsurv.validation.benchmarks import workloads as w


def gap(left, right, weights, masses):
    """The largest derivative over every point that differs in which boxes hold it, over the total weight, less 1."""

    def holds(axis, points):
        low, high = left[:, axis, None], right[:, axis, None]
        return np.where(low == high, points == low, (low < points) & (points <= high))

    axes = range(left.shape[1])
    inside = np.all([holds(axis, masses.iloc[:, 2 * axis + 1].to_numpy()) for axis in axes], axis=0)
    prices = weights / weights.sum() / (inside @ masses["mass"].to_numpy())
    first, *second = (holds(axis, np.unique(right[:, axis])) for axis in axes)
    return ((first.T * prices) @ second[0] if second else prices @ first).max() - 1


def boxes(time, event):
    return time, np.where(event, time, np.inf)


SHAPES = {
    "90% censored": boxes(*w.censored_pairs(400)),
    "heavy ties": boxes(*w.tied_pairs(400)),
    "pairs": boxes(*w.pairs(400)),
    "current status": w.rectangles(400, visits=1),
    "rectangles": w.rectangles(400),
    "windows": tuple(np.reshape(ends, (400, 2)) for ends in w.windows(800)),
}


@pytest.mark.parametrize("weights", [np.ones(400), w.wild_weights(400)], ids=["equal", "1e-6 to 1e6"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_certificate_is_reached(shape, weights):
    left, right = SHAPES[shape]
    assert gap(left, right, weights, bs.interval_npmle(left, right, weights=weights).masses()) <= 1e-9
    left, right = left[:, :1], right[:, :1]
    assert gap(left, right, weights, bs.turnbull(left, right, weights=weights).masses()) <= 1e-9


@pytest.mark.parametrize("weights", [None, w.wild_weights(150)], ids=["equal", "1e-6 to 1e6"])
@pytest.mark.parametrize("workload", [w.pairs, w.censored_pairs, w.tied_pairs])
def test_hutson_keeps_its_margins_and_stays_below_the_free_maximum(workload, weights):
    fit = bs.hutson(*workload(150), weights=weights)
    assert fit.convergence.gap <= 1e-9
    assert fit.diagnostics().margin_distance <= 1e-9
    assert fit.log_likelihood <= bs.npmle(*workload(150), weights=weights).log_likelihood + 1e-9 * fit.n
