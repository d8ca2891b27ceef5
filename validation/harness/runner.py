"""Runs one check and gives its verdict."""

import time
import traceback
import warnings
from dataclasses import dataclass, field
from typing import Literal

from bivsurv.errors import AssumptionWarning, ConvergenceWarning
from bivsurv.validation.harness.checks import Check
from bivsurv.validation.harness.comparison import KnownDifference, Measure, Profile, Run
from bivsurv.validation.harness.coverage import observing
from bivsurv.validation.parity.bridge import Mode, NotInstalled, RequiredError, Session, load_recording

Verdict = Literal["pass", "fail", "not run"]


@dataclass
class Result:
    """What came of one check. `kind` tells live R from recorded R; `covers` is what it was seen to call."""

    name: str
    title: str
    requirements: tuple[str, ...]
    kind: str
    reference: str
    verdict: Verdict = "pass"
    message: str = ""
    measures: list[Measure] = field(default_factory=list)
    known_differences: list[KnownDifference] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    covers: list[str] = field(default_factory=list)
    r_versions: dict[str, str | None] = field(default_factory=dict)
    r_calls: list[str] = field(default_factory=list)
    seconds: float = 0.0
    cells: dict[str, str] = field(default_factory=dict)


def run_check(check: Check, profile: Profile = "quick", r: Mode = "auto") -> Result:
    """Run a check against live R if that can be done, and else against its recording."""
    try:
        result = _attempt(check, profile, Session(r))
    except NotInstalled as absent:
        recording = load_recording(check.name)
        if recording is None:
            message = f"{absent}, and nothing is recorded."
            measures = [Measure(check.tolerance)]
            return Result(
                check.name,
                check.title,
                check.requirements,
                "not run",
                check.reference,
                "not run",
                message,
                measures,
            )
        result = _attempt(check, profile, Session(r, recording))
        result.message = result.message or f"{absent}: compared with the recording of {recording['date']}."
    return result


def _attempt(check: Check, profile: Profile, session: Session) -> Result:
    kind = check.kind if check.kind != "R" else "live R" if session.recording is None else "recorded R"
    result = Result(check.name, check.title, check.requirements, kind, check.reference)
    run = Run(check.tolerance, profile, session)
    start = time.perf_counter()
    with warnings.catch_warnings(), observing() as seen:
        warnings.simplefilter("ignore", AssumptionWarning)
        warnings.simplefilter("error", ConvergenceWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            check.body(run)
            if not run.measures:
                raise AssertionError("the check compared nothing")
            if bool(session.sources) != (check.kind == "R"):
                raise AssertionError('a check is of kind "R" if, and only if, it calls R')
        except NotInstalled:
            raise
        except Exception as error:
            result.verdict, result.message = "fail", _describe(error)
    if (
        session.mode == "record"
        and session.recording is None
        and check.kind == "R"
        and result.verdict == "pass"
    ):
        session.save(check.name)
    result.seconds = time.perf_counter() - start
    result.measures = list(run.measures.values()) or [Measure(check.tolerance)]
    result.known_differences, result.notes, result.covers = run.known_differences, run.notes, sorted(seen)
    result.r_versions, result.r_calls, result.cells = session.versions, session.sources, run.cells
    return result


def _describe(error: Exception) -> str:
    if isinstance(error, AssertionError | RequiredError) and str(error):
        return "\n".join([str(error), *getattr(error, "__notes__", [])])
    return "".join(traceback.format_exception(error, limit=-4)).strip()
