"""Matrices, tables and formulas to named columns of numbers, for a fit and again for its predictions."""

import difflib
import re
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats
from bivsurv.errors import DataError

INTERCEPT = "Intercept"
MAX_TERMS = 2_000
MAX_CELLS = 100_000_000
_FEWER = "Use fewer covariates or categories, or pass equal rows once with weights."
# The warning filters belong to the process, and resamples may predict in several threads.
_FILTERS = threading.Lock()


@dataclass(frozen=True, eq=False)
class Terms:
    """The covariates of one design, without the constant, and how to find them in new data."""

    names: tuple[str, ...]
    by_name: bool = False
    formula: Any = None

    def matrix(self, values: Any, argument: str) -> Floats:
        if self.formula is not None:
            frame = as_frame(values, argument)
            _require_complete(frame, self.formula.required_variables)
            return _evaluated(self.formula, frame)[1]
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


def as_frame(data: Any, argument: str = "data") -> Any:
    import pandas as pd

    if not isinstance(data, pd.DataFrame):
        if hasattr(data, "columns"):
            data = {name: data[name].to_numpy() for name in data.columns}
        if not isinstance(data, Mapping):
            raise DataError(
                f"{argument} must be a DataFrame or a dict of columns, not {type(data).__name__}."
            )
        try:
            data = pd.DataFrame(dict(data))
        except ValueError as error:
            raise DataError(f"{argument} is not a table: {error}. Give columns of equal length.") from None
    return data


def columns_of(frame: Any, names: list[str], argument: str) -> Any:
    known = list(frame.columns)
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, list(map(str, known)), 1)
            cure = f"Did you mean {near[0]!r}?" if near else f"It has {', '.join(map(repr, known[:20]))}."
            raise DataError(f"{argument} has no column {name!r}. {cure}")
        if known.count(name) > 1:
            raise DataError(f"{argument} has more than one column named {name!r}. Rename them.")
    return frame[names]


def is_per_outcome(X: Any) -> bool:
    """Whether X is a list with a design for each outcome, and not a matrix written as a list of rows."""
    if not isinstance(X, list | tuple) or not X:
        return False
    first = X[0]
    if isinstance(first, list | tuple):
        return bool(first) and isinstance(first[0], list | tuple | np.ndarray)
    return isinstance(first, str) or len(getattr(first, "shape", ())) == 2


def read_design(X: Any, argument: str, frame: Any) -> tuple[Terms, Floats]:
    if not isinstance(X, str):
        return _from_matrix(X, argument)
    if frame is None:
        raise DataError(
            f"{argument} is the text {X!r}, which is read as a formula and needs data=. "
            "Pass the table as data, or give X as numbers."
        )
    return _from_formula(X, frame)


def _column_names(values: Any) -> tuple[str, ...]:
    names = tuple(getattr(values, "columns", [getattr(values, "name", None)]))
    return names if all(isinstance(name, str) and name for name in names) else ()


def _require_finite(names: tuple[str, ...], matrix: Floats) -> None:
    if not np.isfinite(matrix).all():
        for name, column in zip(names, matrix.T, strict=True):
            checks.require_finite(f"Covariate {name!r}", column)


def _require_room(rows: int, columns: int) -> None:
    checks.require_size("buckley_james", columns, MAX_TERMS, "covariates", _FEWER)
    checks.require_size("buckley_james", rows * columns, MAX_CELLS, "covariate values", _FEWER)


def _from_matrix(values: Any, argument: str, width: int = 1) -> tuple[Terms, Floats]:
    """A vector is a column, or one row where `width` columns are expected."""
    if len(shape := getattr(values, "shape", ())) == 2:
        _require_room(*shape)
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
    _require_finite(names, matrix)
    return Terms(names, by_name=named), matrix


def _require_complete(frame: Any, variables: Any) -> Any:
    used = columns_of(frame, sorted(map(str, variables)), "data")
    for name, column in used.items():
        if column.hasnans:
            cure = "Fill in or remove those rows."
            checks.refuse(f"Covariate {name!r}", column.isna().to_numpy(), "is missing", cure)
    return used


def _from_formula(text: str, frame: Any) -> tuple[Terms, Floats]:
    from formulaic import Formula, ModelSpec
    from formulaic.errors import FormulaicError

    try:
        formula: Any = Formula(text)
    except (FormulaicError, SyntaxError) as error:
        raise DataError(f"The formula {text!r} cannot be read: {str(error).splitlines()[0]}") from None
    if hasattr(formula, "_structure"):
        raise DataError(
            f"The formula {text!r} must be one right-hand side, such as 'age + C(arm)'. "
            "Name the outcomes in y and event."
        )
    if "1" not in map(str, formula):
        raise DataError(f"The formula {text!r} drops the intercept, which this estimator needs. Keep it.")
    # Names inside a call may be the formula language's own, so only the bare ones are sure to be columns.
    factors = [factor for term in formula for factor in term.factors]
    bare = {factor.expr for factor in factors if factor.eval_method.value == "lookup"}
    used = _require_complete(frame, bare | {name for name in formula.required_variables if name in frame})
    frame = frame.copy(deep=False)
    for name, column in used.items():
        if column.dtype == "category":
            frame[name] = column.cat.remove_unused_categories()
        if (name in bare and column.dtype.kind == "O") or f"C({name}" in text:
            _require_room(len(frame), column.nunique() - 1)
    spec, matrix = _evaluated(ModelSpec(formula=formula, na_action="ignore", output="numpy"), frame)
    return Terms(tuple(spec.column_names[1:]), formula=spec), matrix


def _evaluated(spec: Any, frame: Any) -> tuple[Any, Floats]:
    from formulaic.errors import DataMismatchWarning, FormulaicError

    _require_known_levels(spec, frame)
    try:
        with _FILTERS, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            # An empty context: a name is a column or one of formulaic's transforms, never a caller's variable.
            found = spec.get_model_matrix(frame.reset_index(drop=True), context={})
            matrix = np.asarray(found, dtype=np.float64)[:, 1:]
    except (FormulaicError, DataMismatchWarning, TypeError, ValueError) as error:
        raise DataError(f"The formula cannot be evaluated on these data: {error}") from None
    _require_room(*matrix.shape)
    _require_finite(tuple(found.model_spec.column_names[1:]), matrix)
    return found.model_spec, matrix


def _require_known_levels(spec: Any, frame: Any) -> None:
    """formulaic would code a new category as the baseline."""
    for factor, (_, state) in spec.encoder_state.items():
        name = coded[1] if (coded := re.match(r"C\(`?(.*?)`?[,)]", factor)) else factor
        if "categories" in state and name in frame:
            unknown = ~frame[name].isin(state["categories"]).to_numpy()
            if unknown.any():
                cure = f"The fit had {', '.join(map(repr, state['categories'][:20]))}."
                values = frame[name].to_numpy(dtype=object)
                checks.refuse(f"Covariate {name!r}", unknown, "has a new category", cure, values)
