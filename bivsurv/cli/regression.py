"""The results of regress."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.cli import estimates, fitting, pictures
from bivsurv.cli.document import Document, Section
from bivsurv.cli.options import Errors, Method, Model, Source, Uncertainty, items
from bivsurv.cli.reading import Input, in_file_terms, read, report
from bivsurv.cli.running import working
from bivsurv.data.tables.cells import covariate
from bivsurv.data.tables.lifetimes import Observations
from bivsurv.errors import DataError
from bivsurv.regression import buckley_james
from bivsurv.regression.covariates import read_design


def fit(source: Source, model: Model, method: Method) -> tuple[Any, Observations, Input]:
    names = items(model.covariates)
    if bool(names) == bool(model.formula):
        raise DataError('Give either --covariates age,arm or --formula "age + C(arm)".')
    if not (used := names or _variables(model.formula or "")):
        raise DataError("--formula names no column. For the mean alone, use bivsurv km --tau.")
    data, origin = read(source, used)
    fitting.require_right_censored(data, "regress")
    y = pd.DataFrame(data.left, columns=data.labels)
    if model.log:
        if (low := (data.left <= 0).any(axis=1)).any():
            raise DataError(f"--log needs positive times, unlike {data.table.where(data.rows[low, 0])}.")
        y = np.log(y)
    options = fitting.settings(method, buckley_james, "regress", data.labels)
    options |= {key: value for key in ("imputation", "weighting") if (value := getattr(model, key))}
    designs = _designs(data, model.formula, used)
    with in_file_terms(data.table, data.rows[:, 0]), working("Fitting buckley-james"):
        result = buckley_james(
            y, data.event, designs, weights=data.weights, common_slopes=model.common_slopes, **options
        )
    return result, data, origin


def coefficients(source: Source, model: Model, method: Method, uncertainty: Uncertainty) -> Document:
    result, data, origin = fit(source, model, method)
    table, note = _table(result, uncertainty)
    title = f"Buckley-James regression of {'log ' * model.log}time"
    sections = [
        Section("coefficients", f"Effects on the mean of {'log ' * model.log}time", table, note),
        Section("fit", "Fit", pd.DataFrame([estimates.about(result)])),
    ]
    return Document(
        "regress",
        title,
        sections,
        origin,
        estimates.counts(data),
        partial(pictures.imputations, result, model.log),
    )


def _variables(formula: str) -> list[str]:
    """The columns that a formula uses, so that their missing values are dealt with as all others are."""
    from formulaic import Formula
    from formulaic.errors import FormulaicError
    from formulaic.transforms import TRANSFORMS

    if "~" in formula:
        raise DataError("--formula is the part after ~ only. Name the outcomes with --time and --event.")
    try:
        used = Formula(formula).required_variables
    except (FormulaicError, SyntaxError) as error:
        raise DataError(f"--formula cannot be read: {str(error).splitlines()[0]}") from None
    return sorted(
        name for name in map(str, used) if "(" not in formula or name.split(".")[0] not in TRANSFORMS
    )


def _designs(data: Observations, formula: str | None, names: list[str]) -> Any:
    """One matrix, or one for each member of a long table. Categories are coded once, for all of them."""
    rows = data.rows.T.reshape(-1)
    table = data.table.take(rows)
    columns = {name: covariate(table, table.find(name)) for name in names}
    report(table.notes)
    with in_file_terms(data.table, rows):
        terms, matrix = read_design(
            formula or " + ".join(f"`{name}`" for name in names), "X", pd.DataFrame(columns)
        )
    parts = [pd.DataFrame(part, columns=list(terms.names)) for part in np.split(matrix, data.rows.shape[1])]
    return parts[0] if all(part.equals(parts[0]) for part in parts) else parts


def _table(fit: Any, uncertainty: Uncertainty) -> tuple[pd.DataFrame, str]:
    if uncertainty.se == Errors.none:
        table = fit.coef.rename_axis("term").rename_axis("outcome", axis=1).unstack().rename("coef")
        return table.reset_index().assign(se=np.nan, low=np.nan, high=np.nan), ""
    with working("Resampling", spinner=False):
        table = fit.summary(confidence_level=uncertainty.confidence_level, **uncertainty.resampling)
    return table, (
        f"low, high: {100 * uncertainty.confidence_level:g}% limits, from {uncertainty.resamples} resamples of "
        f"whole subjects ({table.attrs['n_failed']} failed), seed {uncertainty.seed}."
    )
