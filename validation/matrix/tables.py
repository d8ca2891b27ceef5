"""The columns of a regression, of a test of groups, and of `compare`."""

from operator import methodcaller
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.comparison import EXACT, Tolerance
from bivsurv.validation.matrix import fits
from bivsurv.validation.matrix.pairs import (
    ITERATED,
    LIMIT,
    RESAMPLING,
    VARIANCE,
    Column,
    DoesNotApply,
    Pair,
    twin,
)

_SMALL = Tolerance(1e-8, "Scores of intervals rest on an iteration that stops at 1e-11.", True, floor=1e-6)


def _coefficients(fit: Any) -> Any:
    """Outcome after outcome."""
    return np.concatenate([column.dropna() for _, column in fit.coef.items()])


def _plain_coefficients(fit: Any) -> Any:
    return np.concatenate(fit.coefficients)


def _predict(pair: Pair) -> None:
    given = pair.arguments["X"]
    new = (
        [pair.rng.normal(size=(3, 2)) for _ in given]
        if isinstance(given, list)
        else pair.rng.normal(size=(3, 2))
    )
    pair.same("predict", new)


def _summary(pair: Pair) -> None:
    table = pair.ours.summary(confidence_level=0.5, **RESAMPLING)
    coef, se, low, high = pair.plain.summary(confidence_level=0.5, resamples=pair.resamples())
    pair.close(table["coef"], coef, "coef")
    pair.close(table["se"] ** 2, se**2, "squared error", VARIANCE)
    pair.close(table[["low", "high"]].T, [low, high], "limits", LIMIT)


def _ending(pair: Pair) -> None:
    ours, plain = pair.ours.convergence, pair.plain
    pair.run.holds((ours.converged, ours.period) == (plain.converged, plain.period), f"it ends so: {ours}")
    pair.close(ours.spread, plain.spread, "spread")


def _as_given(name: str) -> Column:
    return lambda pair: pair.close(getattr(pair.ours, name), pair.arguments[name], "", EXACT)


REGRESSION: dict[str, Column] = {
    **fits.COLUMNS,
    **{name: methodcaller("same", name) for name in ("fitted", "imputed", "residuals")},
    **{name: _as_given(name) for name in ("y", "event")},
    "coef": lambda pair: pair.close(_coefficients(pair.ours), _plain_coefficients(pair.plain)),
    "used": lambda pair: pair.run.holds(
        pair.ours.used == (pair.arguments.get("weights", 1) != 0), "weight > 0"
    ),
    "predict": _predict,
    "summary": _summary,
    "convergence": _ending,
    "se_method": lambda pair: pair.run.holds(pair.ours.se_method == "bootstrap", "it has no formula"),
    "refit": lambda pair: fits.refit(pair, _coefficients, _plain_coefficients),
    "bootstrap": lambda pair: fits.resampled(pair, _coefficients, _plain_coefficients),
}


def _of_test(name: str) -> Column:
    def column(pair: Pair) -> None:
        if getattr(pair.plain, name) is None and getattr(pair.ours, name) is None:
            raise DoesNotApply("An interval has no one time at which its event is expected.")
        tolerance = _SMALL if name == "pvalue" or "left" in pair.arguments else None
        pair.close(getattr(pair.ours, name), getattr(pair.plain, name), "", tolerance)

    return column


def _test_frame(pair: Pair) -> None:
    for name, values in pair.ours.to_frame().items():
        pair.close(values, getattr(pair.plain, "groups" if name == "group" else name), name, _SMALL)


_OF_TEST = ("statistic", "df", "pvalue", "groups", "n", "score", "covariance", "observed", "expected")
GROUP_TEST: dict[str, Column] = {
    **{name: _of_test(name) for name in _OF_TEST},
    "to_frame": _test_frame,
    **dict.fromkeys(("method", "arguments"), fits.COLUMNS["method"]),
}


def compared_estimator(name: str, pair: Pair) -> None:
    """One line of the table of `compare`: the values at the points in its header, and the two diagnostics."""
    entry, line = bs.ESTIMATORS[name], pair.ours.loc[name]
    given = ["time", "event", "weights", *["limits"] * (entry.data == "limits")]
    if entry.data == "limits" and "limits" not in pair.arguments:
        return pair.run.holds(line.iloc[:-1].isna().all() and "limits" in line["note"], "it asks for limits")
    arguments = {key: pair.arguments[key] for key in given if key in pair.arguments}
    plain = twin(entry.function.__name__, arguments | dict(entry.options))
    points = np.array([label[2:-1].split(",") for label in line.index[:-3]], dtype=float)
    if "at" in pair.arguments:
        pair.close(points, pair.arguments["at"], "the points", EXACT)
    found = plain.diagnostics()
    tolerance = LIMIT if entry.likelihood or name == "korwar_dahiya" else ITERATED
    pair.close(line.iloc[:-1], [*plain.sf(*points.T), found[0], found[-1]], "", tolerance)
