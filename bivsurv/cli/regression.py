"""The results of regress."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bivsurv import DataError, buckley_james
from bivsurv.cli import estimates, fitting, pictures
from bivsurv.cli.document import Document, Section
from bivsurv.cli.options import Errors, Method, Model, Source, Uncertainty, items
from bivsurv.cli.reading import Input, read, report
from bivsurv.cli.running import working
from bivsurv.files import Observations


def fit(source: Source, model: Model, method: Method) -> tuple[Any, Observations, Input]:
    names = items(model.covariates)
    if bool(names) == bool(model.formula):
        raise DataError('Give either --covariates age,arm or --formula "age + C(arm)".')
    if model.formula and re.match(r"[^`'\"({]*~", model.formula):
        raise DataError("--formula is the part after ~ only. Name the outcomes with --time and --event.")
    data, origin = read(source, names, model.formula)
    fitting.require_right_censored(data, "regress")
    present = data if data.weights is None else data.take(data.weights > 0)
    y = pd.DataFrame(present.left, columns=data.labels)
    if model.log:
        if (low := (present.left <= 0).any(axis=1)).any():
            raise DataError(f"--log needs positive times, unlike {data.table.where(present.rows[low, 0])}.")
        y = np.log(y)
    options = fitting.settings(method, buckley_james, "regress", data.labels)
    options |= {key: value for key in ("imputation", "weighting") if (value := getattr(model, key))}
    try:
        designs = present.design()
    finally:
        report(data.table)
    with data.table.naming(present.rows[:, 0]), working("Fitting buckley-james"):
        result = buckley_james(
            y, present.event, designs, weights=present.weights, common_slopes=model.common_slopes, **options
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
