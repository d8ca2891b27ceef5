"""What can repeat a user's regression: rms::bj, and the plain reference."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bivsurv.errors import DataError
from bivsurv.validation import reference
from bivsurv.validation.crosschecks.counterpart import Counterpart, NotComparable
from bivsurv.validation.harness.comparison import Run, Tolerance
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.regression import BJ


def _outcomes(fit: Any, data: Data) -> Iterator[tuple[Any, Any, Any, Any]]:
    """Each outcome's values, flags, covariates and coefficients, for a regression that treats them apart."""
    shared, options = not isinstance(data["X"], list), fit.options
    coupled = options["imputation"] == "joint" or options["common_slopes"]
    if len(fit.labels) > 1 and (coupled or not (shared or options["weighting"] == "ols")):
        raise DataError(
            "Neither R nor the reference has a regression that couples the outcomes. Crosscheck each outcome "
            'alone, or a fit with imputation="marginal", weighting="ols" and separate slopes.'
        )
    for outcome in range(len(fit.labels)):
        matrix = data["X"] if shared else data["X"][outcome]
        own = fit.coef.iloc[:, outcome].dropna()
        if (
            not shared
        ):  # The table lists the terms of all outcomes in one order, which need not be this one's.
            own = own.loc[[own.index[0], *fit.sample.terms[outcome].names]]
        yield data["y"][:, outcome], data["event"][:, outcome] == 1, matrix, own


def _same_coefficients(run: Run, label: str, ours: Any, theirs: Any, y: Any, matrix: Any) -> None:
    slopes = y.std() / matrix.std(axis=0)
    units = [y.std() + np.abs(matrix.mean(axis=0)) @ slopes, *slopes]
    reason = (
        "1e-6 of the coefficient's natural unit, SD(y)/SD(x): both sides stop an iteration that is linear."
    )
    for (term, value), other, unit in zip(ours.items(), theirs, units, strict=True):
        run.close(value, other, f"{label}: {term}", Tolerance(1e-6 * unit, reason))


def _with_rms(run: Run, fit: Any, data: Data, size: int) -> None:
    rows = np.repeat(np.arange(len(data["weights"])), data["weights"].astype(int))
    for y, seen, matrix, ours in _outcomes(fit, data):
        theirs = run.r(BJ, y=y[rows], event=1.0 * seen[rows], x=matrix[rows])
        largest = np.argmax(y[rows] - matrix[rows] @ ours.to_numpy()[1:])
        if fit.convergence.period != 1:
            raise NotComparable("the iteration has no fixed point, and R averages its cycle in another way")
        if theirs["imputed"][largest] > y[rows][largest] + 1e-9 * y.std():
            raise NotComparable("it imputes the row with the largest residual, a known difference")
        _same_coefficients(run, ours.name, ours, theirs["coef"], y, matrix)


def with_reference(run: Run, fit: Any, data: Data, size: int) -> None:
    for y, seen, matrix, ours in _outcomes(fit, data):
        tol = 1e-11 * np.abs(ours).max()
        try:
            plain = reference.buckley_james(y, seen, matrix, weights=data["weights"], tol=tol, max_iter=1000)
        except ArithmeticError:
            raise DataError(
                f"For {ours.name} the iteration neither settles nor repeats within 1000 steps, so there is no one "
                "value to compare. The fit's convergence says how widely it oscillates."
            ) from None
        _same_coefficients(run, ours.name, ours, plain.coef[:, 0], y, matrix)


def in_r(fit: Any, data: Data) -> list[Counterpart]:
    """rms::bj takes no weights, so rows are repeated."""
    return [Counterpart("rms::bj", _with_rms)] if (data["weights"] % 1 == 0).all() and fit.n <= 1e5 else []


def most_rows(fit: Any) -> int:
    """How many distinct rows the reference takes."""
    return 500
