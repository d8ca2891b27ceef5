"""The work of crosscheck: the fits and tests that another command would print, and one report on them all."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from bivsurv import DataError, TooLargeError
from bivsurv.cli import curves, estimates, fitting, group_tests, reading, regression, surfaces
from bivsurv.cli.options import Method, Model, Source, Uncertainty, flag, numbers
from bivsurv.files import Observations
from bivsurv.validation import crosscheck

_NOT_OF_REGRESSION = ("by", "entry", "right_truncation", "limits", "sampling_weights", "method", "life_table")
_OF_TESTS = ("test.chi_square", "test.df", "test.p_value")
_OF_CURVES = ("kaplan_meier", "turnbull")


@dataclass(frozen=True)
class Work:
    """Each fit and test is under the words that lead its lines in the report. `joint` is the data of surfaces."""

    origin: reading.Input
    fits: dict[str, Any]
    tests: dict[str, Any] = field(default_factory=dict)
    joint: Observations | None = None


def _lead(*words: str | None) -> str:
    return "".join(f"{word}: " for word in words if word is not None)


def fitted(source: Source, method: Method, model: Model, life_table: str | None) -> Work:
    """As the command that takes these options would fit and test."""
    if any(vars(model).values()):
        given = {**vars(source), "method": method.method, "life_table": life_table}
        for name in filter(given.get, _NOT_OF_REGRESSION):
            raise DataError(f"A regression does not take {flag(name)}.")
        fit, _, origin = regression.fit(source, model, method)
        return Work(origin, {"": fit})
    if life_table:
        groups, origin = curves.fit_life_table(source, life_table, method)
        return Work(origin, {_lead(group): fit for group, fit in groups.items()})
    if (method.method or "").strip().lower().replace("-", "_") in _OF_CURVES:
        parts, origin = reading.read_each(source)
    else:
        data, origin = reading.read(source)
        parts = [data]
    fits = {}
    for data in parts:
        for group, part in data.groups().items():
            with estimates.within(group):
                fits[_lead(group, data.labels[0] if len(parts) > 1 else None)] = fitting.fit(part, method)
    tests = {_lead(label): test for label, test in group_tests.by_lifetime(parts, method).items()}
    return Work(origin, fits, tests, data if len(data.labels) > 1 else None)


def _rows(work: Work, at: list[str] | None, diagonal: bool) -> dict[str, Any]:
    times = [numbers("at", text) for text in at or ()]
    if work.joint is not None:
        return {"at": surfaces.joint_points(work.joint, times, diagonal).T, "paired": True}
    if diagonal or len(times) > 1:
        raise DataError(
            "--diagonal, and --at more than once, are for the joint survival of several lifetimes."
        )
    return {"at": times[0] if times else None}


def repeated(
    work: Work,
    uncertainty: Uncertainty,
    at: list[str] | None,
    diagonal: bool,
    tau: float | None,
    r: Literal["auto", "require", "off"],
) -> Any:
    """One report on all the fits and tests."""
    asked: dict[str, Any] = _rows(work, at, diagonal) | {"tau": tau, "method": str(uncertainty.se)}
    asked |= {"confidence_level": uncertainty.confidence_level, "transform": uncertainty.transform}
    asked |= {"n_resamples": uncertainty.resamples, "rng": uncertainty.seed}
    parts = [(lead, crosscheck(fit, r=r, **asked)) for lead, fit in work.fits.items()]
    fits, untested = [part.fit for _, part in parts], []
    for lead, test in work.tests.items():
        try:
            parts.append((lead, crosscheck(test, r=r)))
        except TooLargeError as error:
            untested += [{"quantity": lead + name, "reason": str(error).rstrip(".")} for name in _OF_TESTS]
    described = fits[0] | {name: sum(fit[name] for fit in fits) for name in ("n", "rows")}
    described["labels"] = list(dict.fromkeys(label for fit in fits for label in fit["labels"]))
    described["sha256"] = " ".join(fit["sha256"] for fit in fits)

    last = parts[-1][1]
    packages = {name: version for _, part in parts for name, version in part.environment["r"].items()}

    def led(name: str) -> list[dict[str, Any]]:
        return [
            item | {"quantity": lead + item["quantity"]}
            for lead, part in parts
            for item in getattr(part, name)
        ]

    return replace(
        last,
        environment=last.environment | {"r": packages},
        fit=described | {"file": work.origin.file, "file_sha256": work.origin.sha256},
        quantities=led("quantities"),
        notes=[lead + note for lead, part in parts for note in part.notes],
        r_script="\n".join(part.r_script for _, part in parts if part.r_script) or None,
        not_compared=(*led("not_compared"), *untested),
    )
