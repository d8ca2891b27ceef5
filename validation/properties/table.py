"""Every claim in the table of estimators: a search where it says yes, a pinned sample where it says no."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance, check
from bivsurv.validation.harness.requirements import defining
from bivsurv.validation.properties import invariants, strategies
from bivsurv.validation.properties._shared import CERTIFIED, CLAIMS, closely, holds_on, invariant, iterates
from bivsurv.validation.properties.counterexamples import counterexample
from bivsurv.validation.properties.samples import Sample

# The table's column for each invariant that only some estimators have. The others hold for all.
COLUMNS = {"time_scale": "rank_based", "axis_swap": "symmetric"} | {
    name: name for name in ("empirical", "kaplan_meier_margins", "monotone", "nonnegative")
}


def _tolerance(entry: Any) -> Tolerance:
    return CERTIFIED if iterates(entry) else ROUNDING


def samples(entry: Any, *, uncensored: bool = False, **options: Any) -> Any:
    """Data that an entry of the table takes: pairs, and triples too if it can."""
    draw: Callable[..., Any]
    if entry.data == "intervals":
        draw = partial(strategies.intervals, exact=uncensored, **options)
    else:
        censoring: Any = "none" if uncensored else "common" if entry.homogeneous else "independent"
        draw = partial(
            strategies.right_censored, censoring=censoring, limits=entry.data == "limits", **options
        )
    return draw(2) if entry.max_axes == 2 else draw(2) | draw(3, max_rows=8)


def _holds(entry: Any, name: str, run: Run) -> None:
    measure: Callable[..., float] = getattr(invariants, name)
    if name == "axis_swap" and entry.likelihood and entry.name not in ("hutson", "hanley_parnes"):
        measure = partial(measure, unique=False)
    weights = "integer" if name == "weights_as_rows" else "any"
    drawn = samples(entry, uncensored=name == "empirical", weights=weights)
    holds_on(run, measure, closely(entry), drawn)


def _fails(entry: Any, name: str, run: Run) -> None:
    sample, measure = counterexample(entry.name, name), getattr(invariants, name)
    breach = measure(closely(entry), sample)
    run.holds(0.01 < breach < np.inf, f"the property fails on {sample}")
    plain = partial(getattr(reference, entry.function.__name__), **entry.options)
    run.close(breach, measure(plain, sample), "by as much as in the reference")
    run.note(f"Broken by {breach:.4f} on {sample}.")


def _either_path(entry: Any, run: Run) -> None:
    def test(sample: Sample) -> None:
        at, backwards = sample.grid(), tuple(reversed(range(sample.ndim)))
        swapped = sample.swapped().fit(entry.fit, path=backwards)
        run.close(swapped.sf(*at[::-1]), sample.fit(entry.fit).sf(*at), "sf")

    run.for_all(samples(entry), test, 12, 200)


def _edges(entry: Any, run: Run) -> None:
    def fit(time: list[float], seen: bool) -> Any:
        x = np.column_stack([time, time])
        ends = np.where(seen, np.inf, x), np.where(seen, x, np.inf)
        flags = np.full(x.shape, seen)
        return closely(entry)(
            x, *{"intervals": [ends[1]], "limits": [flags, ends[0]]}.get(entry.data, [flags])
        )

    for what, rows in [("one row", 1), ("all tied", 4)]:
        run.close(fit([2.0] * rows, True).grid([1, 2], [1, 2]), [[1, 0], [0, 0]], what)
    censored = fit([1.0, 2.0, 3.0], False)
    run.close(censored.grid([0, 1, 3], [0, 2, 3]), 1, "all censored")
    run.close(
        censored.sf([-np.inf, np.inf, np.nan], [-np.inf, 0, 0]), [1, 0, np.nan], "infinite and missing points"
    )


def _coherent(entry: Any, run: Run) -> None:
    def test(sample: Sample) -> None:
        fit, at = sample.fit(closely(entry)), sample.grid()
        axis, table = at[0].ravel(), fit.sf(*at)
        run.close(fit.grid(*[axis] * sample.ndim), table, "grid")
        below = table
        for a in range(sample.ndim):
            below = np.take(below, [0], axis=a) - below
            run.close(
                fit.marginal(a).sf(axis), np.moveaxis(table, a, 0).reshape(len(axis), -1)[:, 0], "marginal"
            )
        finite = (slice(1, None),) * sample.ndim
        run.close(fit.cdf(*at)[finite], below[finite], "cdf")
        frame = fit.to_frame()
        run.close(frame["survival"], fit.sf(*frame.to_numpy(float).T[: sample.ndim]), "to_frame")
        if np.isnan(table).any():
            return
        (points, mass), some = invariants.upper_corners(fit), sample.points(60)
        run.close(
            (points > np.column_stack(some)[:, None] + _slack(axis)).all(axis=2) @ mass,
            fit.sf(*some),
            "masses",
        )
        if sample.ndim == 2:
            _pair(run, entry, fit, sample, mass)

    run.for_all(samples(entry), test, 8, 100)


def _slack(axis: Any) -> float:
    """A bin's edge may differ by rounding from a point that ties with it."""
    return 1e-12 * np.abs(axis[1:]).max()


def _pair(run: Run, entry: Any, fit: Any, sample: Sample, mass: Any) -> None:
    axis, found = sample.grid()[0].ravel(), fit.diagnostics()
    run.close(found.negative_mass, -mass[mass < 0].sum(), "diagnostics: negative mass")
    run.close(
        found.largest_rise, invariants.monotone(lambda *_, **__: fit, sample), "diagnostics: largest rise"
    )
    after, until = axis[len(axis) // 3 - 1], axis[-2]
    slab = fit.sf(after, axis) - fit.sf(until, axis)
    if slab[0] > 0.01:
        run.close(fit.conditional(0, after=after, until=until).sf(axis), slab / slab[0], "conditional")
    if entry.data != "intervals":
        distance = invariants.kaplan_meier_margins(lambda *_, **__: fit, sample)
        run.close(found.margin_distance, distance, "diagnostics: distance from the margins")
        present = sample.rows(np.flatnonzero(sample.counts))
        time, event, at = present.arrays["time"], present.arrays["event"] == 1, sample.points(60)
        known = reference.common.known_beyond(time, event, np.column_stack(at)[:, None])
        run.close(fit.supported(*at), np.any(known.all(axis=2), axis=1), "supported")


def _register(entry: Any) -> None:
    for name, (number, claim, denial) in CLAIMS.items():
        if name not in COLUMNS or getattr(entry, COLUMNS[name]):
            invariant(entry.name, name, _tolerance(entry))(partial(_holds, entry, name))
        else:
            check(
                f"{entry.name}: {denial}",
                requirements=[number],
                kind="property",
                reference=f"a pinned counterexample to: {claim}",
                tolerance=_tolerance(entry),
                name=f"{entry.name}.not_{name}",
            )(partial(_fails, entry, name))
    others = [
        ("edge_cases", "one row, all tied and all censored", "GE-12", _edges),
        ("coherent", "its methods describe one distribution", "GE-13", _coherent),
    ]
    if entry.name.startswith(("campbell_foldes", "burke")):
        others.append(("path_swap", "swapping the axes and the path transposes it", "GE-6", _either_path))
    for name, title, number, body in others:
        check(
            f"{entry.name}: {title}",
            requirements=[number, defining(entry.name)],
            kind="property",
            reference="the definitions",
            tolerance=_tolerance(entry),
            name=f"{entry.name}.{name}",
        )(partial(body, entry))


for _entry in bs.ESTIMATORS.values():
    _register(_entry)
