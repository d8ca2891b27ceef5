"""The results of regress."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.cli import estimates, fitting, pictures
from bivsurv.cli.document import Document, Section
from bivsurv.cli.options import Errors, Method, Model, Source, Uncertainty, items
from bivsurv.cli.reading import Input, in_file_terms, read, report
from bivsurv.cli.running import working
from bivsurv.errors import DataError
from bivsurv.files.cells import covariate
from bivsurv.files.lifetimes import Observations
from bivsurv.files.table import Table
from bivsurv.regression import buckley_james
from bivsurv.regression.formulas import learn, used_columns
from bivsurv.regression.names import Wording


def fit(source: Source, model: Model, method: Method) -> tuple[Any, Observations, Input]:
    names = items(model.covariates)
    if bool(names) == bool(model.formula):
        raise DataError('Give either --covariates age,arm or --formula "age + C(arm)".')
    if model.formula and re.match(r"[^`'\"({]*~", model.formula):
        raise DataError("--formula is the part after ~ only. Name the outcomes with --time and --event.")
    wording = Wording.of(model.formula) if model.formula else Wording.of_sum(names)
    # Named to the reader, so that their missing values are dealt with as all others are.
    if not (used := list(dict.fromkeys(used_columns(wording).values()))):
        raise DataError("--formula names no column. For the mean alone, use bivsurv km --tau.")
    data, origin = read(source, used)
    fitting.require_right_censored(data, "regress")
    kept = slice(None) if data.weights is None else data.weights > 0
    rows, weights = data.rows[kept], None if data.weights is None else data.weights[kept]
    y = pd.DataFrame(data.left[kept], columns=data.labels)
    if model.log:
        if (low := (data.left[kept] <= 0).any(axis=1)).any():
            raise DataError(f"--log needs positive times, unlike {data.table.where(rows[low, 0])}.")
        y = np.log(y)
    options = fitting.settings(method, buckley_james, "regress", data.labels)
    options |= {key: value for key in ("imputation", "weighting") if (value := getattr(model, key))}
    designs = _designs(data.table, rows, weights, wording, used)
    with in_file_terms(data.table, rows[:, 0]), working("Fitting buckley-james"):
        result = buckley_james(
            y, data.event[kept], designs, weights=weights, common_slopes=model.common_slopes, **options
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


def _designs(whole: Table, rows: np.ndarray, weights: Any, wording: Wording, names: list[str]) -> Any:
    """One matrix, or one for each member of a long table. The formula learns once, from all of them."""
    members, stacked = rows.shape[1], rows.T.reshape(-1)
    table = whole.take(stacked)
    frame = pd.DataFrame({name: _covariate(table, table.find(name)) for name in names})
    report(table.notes)
    with in_file_terms(whole, stacked):
        design, matrix = learn(wording, frame, None if weights is None else np.tile(weights, members))
    parts = [pd.DataFrame(part, columns=list(design.names)) for part in np.split(matrix, members)]
    return parts[0] if all(part.equals(parts[0]) for part in parts) else parts


def _covariate(table: Table, column: Any) -> Any:
    """Categories keep the order that a typed file gives them."""
    values, stored = covariate(table, column), table.frame[column]
    if stored.dtype == "category" and values.dtype == object:
        order = pd.unique(values[stored.cat.codes.to_numpy().argsort()])
        return pd.Categorical(values, order, ordered=stored.cat.ordered)
    return values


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
