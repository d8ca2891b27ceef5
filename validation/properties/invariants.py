"""Properties of a survival estimator, each measured as how far it is broken on one sample.

An estimator is any callable that takes a sample's arrays in order (and ``weights=`` if the sample has
weights). It returns the survival function, or an object with it as ``sf``; that function broadcasts over
one array an axis. Each invariant returns 0 where the property holds, and else the size of the worst breach.

Examples
--------
>>> import bivsurv as bs
>>> from bivsurv.validation.properties import invariants, strategies
>>> invariants.verify(bs.dabrowska, invariants.kaplan_meier_margins, strategies.right_censored()) < 1e-10
True
>>> figure = strategies.Sample(
...     {"time": [[1, 3], [2, 2], [3, 1], [4, 4]], "event": [[0, 0], [1, 1], [1, 0], [0, 1]]}
... )
>>> round(invariants.monotone(bs.campbell_foldes, figure), 4)
0.3333
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bivsurv.validation import reference
from bivsurv.validation.harness.comparison import Profile, Run, Tolerance, differences
from bivsurv.validation.properties.samples import Sample
from bivsurv.validation.reference.common import Array
from bivsurv.validation.reference.likelihood import Likelihood

Estimator = Callable[..., Any]
Invariant = Callable[[Estimator, Sample], float]


def _values(estimator: Estimator, sample: Sample, at: Sequence[Array]) -> Array:
    fit = sample.fit(estimator)
    return np.asarray(getattr(fit, "sf", fit)(*at), dtype=float)


def _distance(ours: Array, expected: Array) -> float:
    """The largest difference. NaN equals NaN, and is infinitely far from a number."""
    return float(np.nan_to_num(np.abs(differences(ours, expected)), nan=np.inf, posinf=np.inf).max())


def _excess(values: Array) -> float:
    return float(np.max(values, where=~np.isnan(values), initial=0))


def _retimed(estimator: Estimator, sample: Sample, change: Callable[[Array], Array]) -> float:
    at = sample.grid()
    moved = _values(estimator, sample.retimed(change), [change(axis) for axis in at])
    return _distance(moved, _values(estimator, sample, at))


def monotone(estimator: Estimator, sample: Sample) -> float:
    """The survival function rises along no axis."""
    table = _values(estimator, sample, sample.grid())
    return max(_excess(np.diff(table, axis=axis)) for axis in range(sample.ndim))


def nonnegative(estimator: Estimator, sample: Sample) -> float:
    """No cell has negative mass, those that reach to infinity included."""
    mass = _values(estimator, sample, sample.grid())
    for axis in range(sample.ndim):
        mass = -np.diff(mass, axis=axis, append=0)
    return _excess(-mass)


def kaplan_meier_margins(estimator: Estimator, sample: Sample) -> float:
    """With -inf on the other axes, the estimate is Kaplan-Meier's.

    The sample is right-censored: ``time`` and ``event``, or intervals that are exact or open on the right.
    """
    arrays = sample.arrays
    time = arrays["time" if "time" in arrays else "left"].reshape(len(sample), -1)
    event = arrays["event"] if "event" in arrays else arrays["left"] == arrays["right"]
    at = sample.grid()
    table, worst = _values(estimator, sample, at), 0.0
    for axis, flags in enumerate(event.reshape(time.shape).T):
        margin = table[tuple(slice(None) if other == axis else 0 for other in range(sample.ndim))]
        expected = reference.kaplan_meier(time[:, axis], flags, weights=sample.weights).sf(at[axis].ravel())
        worst = max(worst, _distance(margin, expected))
    return worst


def empirical(estimator: Estimator, sample: Sample) -> float:
    """On a sample without censoring, the estimate is the share of subjects beyond the point."""
    at = sample.grid()
    time = next(iter(sample.arrays.values())).reshape(len(sample), -1)
    points = np.stack(np.broadcast_arrays(*at), axis=-1)[..., None, :]
    share = np.average((time > points).all(axis=-1), axis=-1, weights=sample.counts)
    return _distance(_values(estimator, sample, at), share)


def row_order(estimator: Estimator, sample: Sample) -> float:
    """Reversing or shuffling the rows changes nothing."""
    at, rows = sample.grid(), np.arange(len(sample))
    expected = _values(estimator, sample, at)
    orders = [rows[::-1], np.random.default_rng(0).permutation(rows)]
    return max(_distance(_values(estimator, sample.rows(order), at), expected) for order in orders)


def weights_as_rows(estimator: Estimator, sample: Sample) -> float:
    """A whole-number weight equals the row that many times; 0 equals no row."""
    if (sample.counts % 1).any():
        raise ValueError('weights_as_rows needs whole-number weights: draw them with weights="integer".')
    repeated = Sample(sample.rows(np.repeat(np.arange(len(sample)), sample.counts.astype(int))).arrays)
    at = sample.grid()
    return _distance(_values(estimator, sample, at), _values(estimator, repeated, at))


def time_unit(estimator: Estimator, sample: Sample) -> float:
    """Multiplying every time by a tiny or a huge number changes nothing."""
    return max(_retimed(estimator, sample, unit.__mul__) for unit in np.array([1e-9 / 3, 7e9]))


def time_scale(estimator: Estimator, sample: Sample) -> float:
    """An increasing change of the time scale, the same on every axis, changes nothing."""
    known = sample.grid()[0].ravel()[1:]
    uneven = np.cumsum(1 + np.arange(len(known)) ** 2 % 7) - 10.0
    return _retimed(estimator, sample, lambda t: np.where(np.isfinite(t), np.interp(t, known, uneven), t))


def rounding(estimator: Estimator, sample: Sample) -> float:
    """Errors in the last few bits of the times, and of the points asked for, change nothing."""
    random = np.random.default_rng(0)
    return _retimed(estimator, sample, lambda t: t * (1 + random.integers(-4, 5, t.shape) * 2.0**-52))


def axis_swap(estimator: Estimator, sample: Sample, *, unique: bool = True) -> float:
    """Reversing the order of the axes transposes the estimate.

    Where a likelihood has several maximisers pass ``unique=False``: the swapped estimate must then lie
    within the fit's ``bounds``, which is tested at the points where the two differ most.
    """
    at = sample.grid()
    table, swapped = _values(estimator, sample, at), _values(estimator, sample.swapped(), at[::-1])
    if unique:
        return _distance(swapped, table)
    worst = np.argsort(np.abs(swapped - table), axis=None)[-3:]
    low, high = sample.fit(estimator).bounds(*(axis.flat[worst] for axis in np.broadcast_arrays(*at)))
    return _distance(swapped.flat[worst], np.clip(swapped.flat[worst], low, high))


def upper_corners(fit: Any) -> tuple[Array, Array]:
    """Where a fit's masses stand, of shape (m, k), and the masses.

    ``fit.masses()`` is a table with a column ``mass`` and, for each axis, one whose name ends in ``right``.
    """
    table = fit.masses()
    corners = [np.asarray(table[name], dtype=float) for name in table if name.endswith("right")]
    return np.column_stack(corners), np.asarray(table["mass"], dtype=float)


def certificate(estimator: Estimator, sample: Sample, *, likelihood: Callable[..., Likelihood]) -> float:
    """The masses are a distribution that maximises the likelihood: this is the gap, recomputed from them.

    `likelihood` is one of the ``*_likelihood`` functions of `bivsurv.validation.reference.likelihood`.
    """
    points, mass = upper_corners(sample.fit(estimator))
    return float(np.max([sample.fit(likelihood).gap(points, mass), abs(mass.sum() - 1), -mass.min()]))


def self_consistent(estimator: Estimator, sample: Sample, *, likelihood: Callable[..., Likelihood]) -> float:
    """One more step of EM changes no mass. It is weaker than `certificate`: a wrong zero can pass."""
    return float(sample.fit(likelihood).self_consistency(*upper_corners(sample.fit(estimator))))


def verify(
    estimator: Estimator,
    invariant: Invariant,
    samples: Any,
    *,
    tolerance: float = 1e-10,
    profile: Profile = "quick",
) -> float:
    """Search for a sample on which the estimator breaks the invariant.

    Parameters
    ----------
    estimator : callable
        As described at the top of this module.
    invariant : callable
        One of this module's, or your own function of (estimator, sample).
    samples : hypothesis strategy
        One of `bivsurv.validation.properties.strategies`.
    tolerance : float
        The largest breach that passes.
    profile : {"quick", "deep"}
        100 or 2,000 examples, the same ones on each run.

    Returns
    -------
    float
        The largest breach seen.

    Raises
    ------
    AssertionError
        With the smallest failing sample that hypothesis could find.
    """
    run = Run(Tolerance(tolerance, "given by the caller"), profile)
    run.for_all(
        samples, lambda sample: run.at_most(invariant(estimator, sample), 0, f"on {sample}"), 100, 2000
    )
    return run.measures[run.tolerance].largest
