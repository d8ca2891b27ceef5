"""Matrices, tables and formulas to named columns of numbers, for a fit and again for its predictions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.frames import as_frame, columns_of
from bivsurv.data.types import Floats
from bivsurv.errors import DataError
from bivsurv.regression.formulas import (
    INTERCEPT,
    Design,
    learn,
    matrix_from_spec,
    require_finite,
    require_room,
)
from bivsurv.regression.names import Wording


@dataclass(frozen=True, eq=False)
class Terms:
    """The covariates of one design, without the constant, and how to find them in new data."""

    names: tuple[str, ...]
    by_name: bool = False
    formula: Any = None

    def matrix(self, values: Any, argument: str) -> Floats:
        if isinstance(self.formula, Design):
            return self.formula.matrix(as_frame(values, argument))
        if self.formula is not None:
            return matrix_from_spec(self.formula, as_frame(values, argument))
        if self.by_name and (
            isinstance(values, Mapping) or (hasattr(values, "columns") and _column_names(values))
        ):
            values = columns_of(as_frame(values, argument), list(self.names), argument)
        matrix = _from_matrix(values, argument, len(self.names))[1]
        if matrix.shape[1] != len(self.names):
            raise DataError(
                f"{argument} has {matrix.shape[1]} columns, but the fit had {len(self.names)}: "
                f"{', '.join(self.names)}. Give those, without a constant."
            )
        return matrix


def is_per_outcome(X: Any) -> bool:
    """Whether X is a list with a design for each outcome, and not a matrix written as a list of rows."""
    if not isinstance(X, list | tuple) or not X:
        return False
    first = X[0]
    if isinstance(first, list | tuple):
        return bool(first) and isinstance(first[0], list | tuple | np.ndarray)
    return isinstance(first, str) or len(getattr(first, "shape", ())) == 2


def read_design(X: Any, argument: str, frame: Any, weights: Floats | None) -> tuple[Terms, Floats]:
    if not isinstance(X, str):
        return _from_matrix(X, argument)
    if frame is None:
        raise DataError(
            f"{argument} is the text {X!r}, which is read as a formula and needs data=. "
            "Pass the table as data, or give X as numbers."
        )
    if weights is not None and len(weights) != len(frame):
        raise DataError(f"data has {len(frame)} rows but y has {len(weights)}. Give one row a subject.")
    design, matrix = learn(Wording.of(X, set(frame.columns)), frame, weights)
    return Terms(design.names, formula=design), matrix


def _column_names(values: Any) -> tuple[str, ...]:
    names = tuple(getattr(values, "columns", [getattr(values, "name", None)]))
    return names if all(isinstance(name, str) and name for name in names) else ()


def _from_matrix(values: Any, argument: str, width: int = 1) -> tuple[Terms, Floats]:
    """A vector is a column, or one row where `width` columns are expected."""
    if len(shape := getattr(values, "shape", ())) == 2:
        require_room(*shape)
    given = _column_names(values)
    if len({*given, INTERCEPT}) <= len(given):
        name = next(name for name in given if name == INTERCEPT or given.count(name) > 1)
        cure = "Leave it out: the constant is added." if name == INTERCEPT else "Rename one."
        raise DataError(f"{argument} has a column {name!r}, and that name is taken. {cure}")
    try:
        matrix = checks.as_numbers(argument, values)
    except DataError:
        for name in given if hasattr(values, "columns") else ():
            try:
                checks.as_numbers(f"Covariate {name!r}", values[name])
            except DataError as error:
                raise DataError(f"{error} For categories, give X as a formula with data=.") from None
        raise
    if matrix.ndim == 1:
        matrix = matrix[:, None] if width == 1 else matrix[None, :]
    if matrix.ndim != 2:
        raise DataError(
            f"{argument} has shape {matrix.shape}, but needs a row a subject and a column a covariate. "
            "For covariates that differ between outcomes, give a list of such matrices."
        )
    named = len(given) == matrix.shape[1]
    names = given if named else tuple(f"x{column + 1}" for column in range(matrix.shape[1]))
    require_finite(names, matrix)
    return Terms(names, by_name=named), matrix
