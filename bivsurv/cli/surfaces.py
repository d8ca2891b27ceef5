"""The results of joint, compare and demo."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bivsurv import DataError, TooLargeError, campbell_foldes, compare, datasets, npmle
from bivsurv.cli import estimates, fitting, pictures
from bivsurv.cli.document import Document, Section
from bivsurv.cli.group_tests import group_tests
from bivsurv.cli.options import Method, Source, Uncertainty, numbers
from bivsurv.cli.reading import keys, read
from bivsurv.cli.running import say, warn, working
from bivsurv.cli.wording import counted
from bivsurv.files import Observations

_MOST_POINTS = 1_000_000
_MOST_BOUNDS = 100  # each can take two linear programs
_OWN_COLUMNS = {"group", "survival", "se", "low", "high", "supported", "least", "greatest"}
_FAULTS = (
    "negative_mass: the total of the cells given a probability below 0. "
    "margin_distance: the largest gap between a margin and its Kaplan-Meier curve."
)


def joint_survival(
    source: Source, method: Method, uncertainty: Uncertainty, at: list[str] | None, diagonal: bool
) -> Document:
    times = [numbers("at", text) for text in at or ()]
    data, origin = read(source)
    _require_several(data)
    name = fitting.method_name(data, method.method)
    points = joint_points(data, times, diagonal)
    columns = [f"time_{label}" for label in data.labels] if _OWN_COLUMNS & {*data.labels} else data.labels
    fits, tables, about, methods = {}, [], [], []
    for group, part in data.groups().items():
        with estimates.within(group):
            fits[group] = fit = fitting.fit(part, method)
            with working("Evaluating"):
                frame = pd.DataFrame(points, columns=columns)
                frame = frame.assign(survival=fit.sf(*points.T), supported=fit.supported(*points.T))
                frame["least"], frame["greatest"] = _bounds(fit, points)
                about.append({**keys(group), **estimates.about(fit), **_faults(fit)})
            frame, used = estimates.with_errors(
                frame, fit, partial(fit.to_frame, points.T, paired=True), uncertainty
            )
            tables.append((keys(group), frame))
            methods.append(used)
    survival = estimates.stacked(tables)
    note = estimates.errors_note(methods, uncertainty)
    if fit.log_likelihood is not None or (survival["least"] < survival["greatest"]).any():
        note += " least, greatest: what the data leave open; the limits allow for it."
    else:
        survival = survival.drop(columns=["least", "greatest"])
    if not survival["supported"].all():
        note += " Not supported: nobody is known to have outlived the point."
    title = f"Joint survival of {' and '.join(data.labels)}, by {fitting.hyphenated(name)}"
    meaning = (
        "P(both lifetimes exceed their times)" if len(columns) == 2 else "P(all lifetimes exceed their times)"
    )
    sections = [
        Section("survival", f"Survival, {meaning}", survival, note.strip(), probabilities=True),
        Section("fit", "Fit", pd.DataFrame(about), _FAULTS, probabilities=True),
        *group_tests([data], method),
    ]
    draw = partial(pictures.surfaces, {_caption(data, group): fit for group, fit in fits.items()})
    return Document("joint", title, sections, origin, estimates.counts(data), draw)


def comparison(source: Source, at: list[str] | None) -> Document:
    times = [numbers("at", text) for text in at or ()]
    data, origin = read(source)
    _require_several(data)
    fitting.require_right_censored(data, "compare")
    points = _points(data, times, diagonal=True).tolist()
    tables = {}
    for group, part in data.groups().items():
        arguments = fitting.arrays(part, compare, "compare")
        with (
            estimates.within(group),
            part.table.naming(part.rows[:, 0]),
            working("Fitting each estimator"),
        ):
            frame = compare(**arguments, at=points)
        tables[group] = frame.rename(index=fitting.hyphenated).rename_axis("method").reset_index()
    frame = estimates.stacked([(keys(group), table) for group, table in tables.items()])
    title = f"Joint survival of {' and '.join(data.labels)}, by each estimator"
    sections = [
        Section("comparison", title, frame, _FAULTS, probabilities=True),
        *group_tests([data], Method()),
    ]
    draw = partial(pictures.comparison, {_caption(data, group): table for group, table in tables.items()})
    return Document("compare", title, sections, origin, estimates.counts(data), draw)


def demonstration() -> Document:
    eyes = datasets.load("diabetic")
    time = eyes[["time_left", "time_right"]].set_axis(["left", "right"], axis=1)
    event = eyes[["event_left", "event_right"]]
    say(f"Diabetic retinopathy: {len(eyes)} patients, followed until each eye lost vision.")
    for eye, losses in zip(time.columns, event.sum(), strict=True):
        say(f"  {eye} eye: {counted(losses, 'event')}, {len(eyes) - losses} right-censored")
    fits = {"campbell_foldes": campbell_foldes(time, event), "npmle": npmle(time, event)}
    frame = pd.DataFrame({"left": [12, 24, 48], "right": [12, 24, 48]})
    frame = frame.assign(**{name: fit.sf(frame["left"], frame["right"]) for name, fit in fits.items()})
    title = "Joint survival of the two eyes, by Campbell-Földes and by the NPMLE"
    note = "The chance that both eyes still see at those months. For your own data: bivsurv joint --help"
    sections = [
        Section("survival", title, frame, note, probabilities=True),
        Section("fit", "Fit", pd.DataFrame(map(estimates.about, fits.values()))),
    ]
    return Document("demo", title, sections, draw=partial(pictures.surfaces, fits))


def _caption(data: Observations, group: str | None) -> str:
    """The name of a group of several columns holds theirs already."""
    return "" if group is None else group if len(data.layout.by) > 1 else f"{data.layout.by[0]} = {group}"


def _require_several(data: Observations) -> None:
    if len(data.labels) < 2:
        raise DataError(
            "This command needs two or more lifetimes: --time A,B, or for a long table --id and --member. "
            "For one lifetime use bivsurv km or bivsurv turnbull."
        )


def _require_few(job: str, points: int, most: int, way_out: str) -> None:
    if points > most:
        raise TooLargeError(f"{job} takes at most {most:,} points, and this has {points:,}. {way_out}")


def _bounds(fit: Any, points: np.ndarray) -> Any:
    try:
        if fit.log_likelihood is not None:
            _require_few("Finding them", len(points), _MOST_BOUNDS, "Give fewer times in --at.")
        return fit.bounds(*points.T)
    except TooLargeError as error:
        warn(f"No least and greatest values. {error}")
        return np.nan, np.nan


def _faults(fit: Any) -> dict[str, Any]:
    found = fit.diagnostics()
    faults = {"negative_mass": found.negative_mass, "margin_distance": found.margin_distance}
    return faults if found.exact else faults | {"thinned": True}


def joint_points(data: Observations, times: list[list[float]], diagonal: bool) -> np.ndarray:
    """The points of joint's table, a row each."""
    return _points(data, times, diagonal or (len(data.labels) > 3 and len(times) < 2))


def _points(data: Observations, times: list[list[float]], diagonal: bool) -> np.ndarray:
    """Every combination of the axes' times, or with `diagonal` their firsts, their seconds, and so on."""
    axes = len(data.labels)
    if not times:  # from all groups together, so that they can be compared
        times = [list(picked) for picked in data.quartiles()]
        if diagonal:
            times = [picked + picked[-1:] * (max(map(len, times)) - len(picked)) for picked in times]
    if len(times) not in (1, axes):
        raise DataError(f"Give --at once, or once for each of the {counted(axes, 'lifetime')}.")
    times = times * (axes // len(times))
    if not diagonal:
        size = math.prod(map(len, times))
        _require_few("--at", size, _MOST_POINTS, "Give fewer times, or add --diagonal.")
        return np.stack(np.meshgrid(*times, indexing="ij"), axis=-1).reshape(-1, axes)
    if len(set(map(len, times))) > 1:
        raise DataError("The times of each --at are paired in order here, so give each as many.")
    return np.array(times).T
