"""The results of km and turnbull."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bivsurv import DataError, TooLargeError, turnbull_grouped
from bivsurv.cli import estimates, fitting, pictures
from bivsurv.cli.document import Document, Section
from bivsurv.cli.group_tests import group_tests
from bivsurv.cli.options import Errors, Method, Source, Uncertainty, flag, items, numbers
from bivsurv.cli.reading import Input, keys, opened, read
from bivsurv.cli.running import say, warn
from bivsurv.cli.wording import counted
from bivsurv.files import read_numbers

Fits = dict[tuple[str | None, str], Any]  # by group and lifetime

_TITLES = {"km": "Kaplan-Meier estimate", "turnbull": "Turnbull's estimate"}

_FILE_OPTIONS = {"file", "time", "sheet", "header", "separator", "decimal", "encoding"}


def of_subjects(
    command: str, source: Source, method: Method, uncertainty: Uncertainty, at: str | None, tau: float | None
) -> Document:
    times = None if at is None else numbers("at", at)
    data, origin = read(source)
    method = replace(method, method="kaplan_meier" if command == "km" else "turnbull")
    fits = {}
    for axis, label in enumerate(data.labels):
        for group, part in estimates.groups_of(data).items():
            with estimates.within(group):
                fits[group, label] = fitting.fit(part.axis(axis), method)
    sections = _sections(fits, uncertainty, times, tau) + group_tests(data, method)
    draw = partial(pictures.curves, fits, uncertainty, source.by)
    return Document(command, _TITLES[command], sections, origin, estimates.counts(data), draw)


def of_life_table(
    source: Source, columns: str, method: Method, uncertainty: Uncertainty, at: str | None, tau: float | None
) -> Document:
    times = None if at is None else numbers("at", at)
    fit, origin = fit_life_table(source, columns, method)
    fits: Fits = {(None, fit.labels[0]): fit}
    draw = partial(pictures.curves, fits, uncertainty, None)
    return Document(
        "turnbull", _TITLES["turnbull"], _sections(fits, uncertainty, times, tau), origin, None, draw
    )


def fit_life_table(source: Source, columns: str, method: Method) -> tuple[Any, Input]:
    names = items(source.time) + items(columns)
    if len(items(source.time)) != 1 or len(names) != 4:
        raise DataError("A life table takes one column in --time, and --life-table DEATHS,LOSSES,LEFT.")
    for name, value in vars(source).items():
        if value and name not in _FILE_OPTIONS:
            raise DataError(f"--life-table does not go with {flag(name)}.")
    options = fitting.settings(method, turnbull_grouped, "A life table", [])
    with opened(source, names) as (table, origin):
        found = [table.find(name) for name in names]
        times, *counts = (read_numbers(table, column) for column in found)
    with table.naming(np.arange(len(table))):
        fit = turnbull_grouped(pd.Series(times, name=found[0]), *counts, **options)
    deaths, losses, late = map(np.sum, counts)
    totals = f"{counted(deaths, 'event')}, {late:,.10g} left-censored, {losses:,.10g} right-censored"
    say(f"Read {counted(origin.rows, 'row')} from {origin.file}: {totals}.")
    return fit, origin


def _sections(
    fits: Fits, uncertainty: Uncertainty, times: list[float] | None, tau: float | None
) -> list[Section]:
    tables, summaries, masses, methods = [], [], [], []
    for key, fit in fits.items():
        points = fit.times if times is None else np.array(times)
        frame = fit.to_frame(points, method="none")
        frame, method = estimates.with_errors(frame, fit, partial(fit.to_frame, points), uncertainty)
        frame["least"], frame["greatest"] = fit.bounds(points)
        if fit.method != "kaplan_meier":
            masses.append((keys(*key), fit.masses()))
        tables.append((keys(*key), frame))
        methods.append(method)
        # A truncated sample with no maximum has no limits at all, which is not the same as "not reached".
        has_limits = method is not None and (fit.method == "kaplan_meier" or frame["low"].notna().any())
        summaries.append({**keys(*key), **_summary(fit, uncertainty, tau, has_limits)})
    note, survival = estimates.errors_note(methods, uncertainty), estimates.stacked(tables)
    if masses or (survival["least"] < survival["greatest"]).any():
        as_in_r = not masses and uncertainty.se != Errors.likelihood
        limits = "ignore it, as in R" if as_in_r else "allow for it"
        note += f" least, greatest: what the data leave open; the limits {limits}."
    else:
        survival = survival.drop(columns=["least", "greatest"])
    about = pd.DataFrame([{**keys(*key), **estimates.about(fit)} for key, fit in fits.items()])
    title = "Median" + ("" if tau is None else f", and mean restricted to {tau:g}")
    meaning = "Not yet censored, P(C > time)" if fit.options.get("reverse") else "Survival, P(T > time)"
    if "after" in fit.options:
        meaning = f"{meaning[:-1]} | {'C' if fit.options.get('reverse') else 'T'} > {fit.options['after']:g})"
    summary = pd.DataFrame(summaries)
    sections = [
        Section("survival", meaning, survival, note.strip(), abridge=not times, probabilities=True),
        Section("summary", title, summary, _summary_note(summary), ranges=("median", "mean")),
        Section("fit", "Fit", about),
    ]
    if masses:
        sections.insert(
            1, Section("masses", "Mass between left and right", estimates.stacked(masses), abridge=True)
        )
    return sections


def _summary(fit: Any, uncertainty: Uncertainty, tau: float | None, has_errors: bool) -> dict[str, Any]:
    how = estimates.how_for(fit, uncertainty) if has_errors else None
    level = uncertainty.confidence_level
    row = {"median": fit.quantile(0.5)}
    row["median_least"], row["median_greatest"] = fit.quantile_bounds(0.5)
    if how is not None:
        try:
            row["median_low"], row["median_high"] = fit.quantile_interval(
                0.5, level, uncertainty.transform, **how
            )
        except TooLargeError as error:
            warn(f"No limits for the median: {error}")
    if tau is not None:
        mean = fit.restricted_mean(tau, confidence_level=level, **(how or uncertainty.resampling))
        row["mean"] = mean.value
        row["mean_least"], row["mean_greatest"] = fit.restricted_mean_bounds(tau)
        row |= {
            "mean_se": mean.se,
            "mean_low": mean.low,
            "mean_high": mean.high,
            "mean_se_method": mean.method,
        }
    return row


def _summary_note(summary: pd.DataFrame) -> str:
    notes = []
    for name in ("median", "mean"):
        if (
            name in summary
            and (summary[name].notna() & (summary[f"{name}_least"] < summary[f"{name}_greatest"])).any()
        ):
            notes = ["A range is all that the data fix, before sampling error."]
    if "mean_low" in summary and np.isneginf(summary["mean_low"]).any():
        notes.append(
            "The mean has no lower limit, as some times may be anywhere below; "
            "if none is negative, start their intervals at 0."
        )
    return " ".join(notes)
