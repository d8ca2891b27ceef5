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
from bivsurv.cli.reading import Input, by_columns, keys, opened, read_each
from bivsurv.cli.running import say, warn
from bivsurv.cli.wording import counted
from bivsurv.files import read_numbers, split_table

Fits = dict[tuple[str | None, str], Any]  # by group and lifetime

_TITLES = {"km": "Kaplan-Meier estimate", "turnbull": "Turnbull's estimate"}
_OF_LIFE_TABLES = {
    "file",
    "time",
    "by",
    "where",
    "missing",
    "sheet",
    "header",
    "separator",
    "decimal",
    "encoding",
}


def of_subjects(
    command: str, source: Source, method: Method, uncertainty: Uncertainty, at: str | None, tau: float | None
) -> Document:
    times = None if at is None else numbers("at", at)
    parts, origin = read_each(source)
    method = replace(method, method="kaplan_meier" if command == "km" else "turnbull")
    fits = {}
    for data in parts:
        for group, part in data.groups().items():
            with estimates.within(group):
                fits[group, data.labels[0]] = fitting.fit(part, method)
    sections = _sections(fits, uncertainty, times, tau) + group_tests(parts, method)
    draw = partial(pictures.curves, fits, uncertainty)
    return Document(command, _TITLES[command], sections, origin, estimates.counts(*parts), draw)


def of_life_table(
    source: Source, columns: str, method: Method, uncertainty: Uncertainty, at: str | None, tau: float | None
) -> Document:
    times = None if at is None else numbers("at", at)
    groups, origin = fit_life_table(source, columns, method)
    if source.by:
        say("The groups of a life table are fitted, but not tested.")
    fits: Fits = {(group, fit.labels[0]): fit for group, fit in groups.items()}
    draw = partial(pictures.curves, fits, uncertainty)
    return Document(
        "turnbull", _TITLES["turnbull"], _sections(fits, uncertainty, times, tau), origin, None, draw
    )


def fit_life_table(source: Source, columns: str, method: Method) -> tuple[dict[str | None, Any], Input]:
    names = items(source.time) + items(columns)
    if len(items(source.time)) != 1 or len(names) != 4:
        raise DataError("A life table takes one column in --time, and --life-table DEATHS,LOSSES,LEFT.")
    for name, value in vars(source).items():
        if value and name not in _OF_LIFE_TABLES:
            raise DataError(f"--life-table does not go with {flag(name)}.")
    options = fitting.settings(method, turnbull_grouped, "A life table", [])
    with opened(source, names) as (table, origin):
        found = [table.find(name) for name in names]
        groups = split_table(table, by=by_columns(source, table), where=source.where or ())
        values = {group: [read_numbers(part, column) for column in found] for group, part in groups.items()}
    fits = {}
    for group, (times, *counts) in values.items():
        with estimates.within(group), groups[group].naming(np.arange(len(times))):
            fits[group] = turnbull_grouped(pd.Series(times, name=found[0]), *counts, **options)
    _, deaths, losses, late = np.hstack(list(values.values())).sum(axis=1)
    totals = f"{counted(deaths, 'event')}, {late:,.10g} left-censored, {losses:,.10g} right-censored"
    say(f"Read {counted(origin.rows, 'row')} from {origin.file}: {totals}.")
    return fits, origin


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
