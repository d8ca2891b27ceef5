"""Runs the checks, and judges the whole: failures, and what no check reached."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from tempfile import TemporaryDirectory
from typing import Any, get_args

from bivsurv.errors import DataError
from bivsurv.validation.harness import coverage
from bivsurv.validation.harness.checks import Check, all_checks
from bivsurv.validation.harness.comparison import Profile
from bivsurv.validation.harness.requirements import REQUIREMENTS, SOURCES
from bivsurv.validation.harness.runner import Result, run_check
from bivsurv.validation.parity import bridge
from bivsurv.validation.report import environment
from bivsurv.validation.report.document import Document, require_extra

KINDS = {
    "live R": "R computed the expected values on this machine, during this run.",
    "recorded R": "R is off, or it or its package is absent. The expected values are R's output for the same call and "
    "input, recorded earlier with the versions shown.",
    "published": "The expected values are those of a paper or a published data set.",
    "reference": "The expected values come from a derivation or a plain implementation that shares no code "
    "with the product.",
    "property": "A mathematical invariant, on generated data or on a pinned counterexample.",
    "not run": "There was nothing to compare with on this machine. It counts as no evidence.",
}


def covered(results: Iterable[Result]) -> dict[str, list[str]]:
    """Each public function and option, with the checks that used it."""
    users: dict[str, list[str]] = {item: [] for item in coverage.required()}
    for result in results:
        for item in users.keys() & set(result.covers):
            users[item].append(result.name)
    return users


def cells(results: Iterable[Result]) -> dict[str, Any]:
    """The matrix: each estimator's rows with how many cells came to what, and why some do not apply."""
    estimators: dict[str, dict[str, Any]] = {}
    reasons: dict[str, set[str]] = {}
    for result in results:
        if result.name.startswith("matrix."):
            empty = {"rows": [], "compared": 0, "failed": 0, "not_applying": 0}
            counts = estimators.setdefault(result.name.split(".")[2], empty)
            counts["rows"].append(result.name)
            for cell, outcome in result.cells.items():
                counts[outcome if outcome in ("compared", "failed") else "not_applying"] += 1
                if outcome not in ("compared", "failed"):
                    reasons.setdefault(outcome, set()).add(cell.rpartition(".")[2])
    return {
        "estimators": [{"name": name, **counts} for name, counts in estimators.items()],
        "not_applying": [{"columns": sorted(names), "reason": reason} for reason, names in reasons.items()],
    }


def gaps(results: Sequence[Result]) -> list[str]:
    """The requirements, functions and options that no check reached."""
    reached = {number for result in results if result.verdict != "not run" for number in result.requirements}
    return [
        *(f"No check ran for requirement {number}." for number in REQUIREMENTS if number not in reached),
        *(f"No check uses {item}." for item, users in covered(results).items() if not users),
    ]


@dataclass(frozen=True, repr=False)
class Report(Document):
    """The outcome of `validate`.

    Attributes
    ----------
    results : list
        One for each check, with its `name`, `kind`, `verdict` ("pass", "fail" or "not run") and `message`.
    problems : list of str
        What fails the run besides a check: R required but absent, or something that no check reached.
    environment : dict
    settings : dict
    """

    results: list[Result]
    problems: list[str]
    environment: dict[str, Any]
    settings: dict[str, Any]

    _template = "report.html.jinja"

    @property
    def passed(self) -> bool:
        """Whether some check passed, none failed, and there is no other problem."""
        verdicts = {result.verdict for result in self.results}
        return "pass" in verdicts and "fail" not in verdicts and not self.problems

    def __repr__(self) -> str:
        counts = Counter(result.verdict for result in self.results)
        kinds = Counter(result.kind for result in self.results)
        partly = " (selected checks only)" if self.settings["only"] else ""
        return (
            f"{'PASS' if self.passed else 'FAIL'}{partly}: "
            f"{counts['pass']} passed, {counts['fail']} failed, {counts['not run']} not run "
            f"({', '.join(f'{kinds[kind]} {kind}' for kind in KINDS if kinds[kind])})"
        )

    def _content(self) -> dict[str, Any]:
        def evidence(number: str) -> dict[str, Any]:
            results = [result for result in self.results if number in result.requirements]
            verdicts = {result.verdict for result in results}
            verdict = "fail" if "fail" in verdicts else "pass" if "pass" in verdicts else "not run"
            return {"checks": [result.name for result in results], "verdict": verdict}

        return {
            "passed": self.passed,
            "settings": self.settings,
            "problems": self.problems,
            "environment": self.environment,
            "kinds": KINDS,
            "requirements": [item._asdict() | evidence(item.number) for item in REQUIREMENTS.values()],
            "checks": [asdict(result) for result in self.results],
            "matrix": cells(self.results),
            "coverage": covered(self.results),
            "sources": SOURCES,
        }


@contextmanager
def _scratch_folder() -> Iterator[None]:
    """Keep hypothesis from leaving its cache in the user's folder."""
    from hypothesis.configuration import set_hypothesis_home_dir

    with TemporaryDirectory() as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)


def _chosen(only: Sequence[str], r: str) -> list[Check]:
    checks = [item for item in all_checks() if r != "record" or item.kind == "R"]

    def matches(item: Check, text: str) -> bool:
        subjects = [REQUIREMENTS[number].subject for number in item.requirements]
        return text in item.name or text in item.requirements or text in subjects

    for text in only:
        if not any(matches(item, text) for item in checks):
            raise DataError(f"No check has {text!r} in its name or as a requirement. Try parity, or KM-1.")
    return [item for item in checks if not only or any(matches(item, text) for text in only)]


def validate(
    *,
    profile: Profile = "quick",
    r: bridge.Mode = "auto",
    only: str | Sequence[str] = (),
    progress: Callable[[Sequence[Any]], Iterable[Any]] | None = None,
) -> Report:
    """Run the validation suite against the installed build.

    It watches bivsurv's functions while it runs, so do not fit in other threads meanwhile.

    Parameters
    ----------
    profile : {"quick", "deep"}
        How many data sets each generated check draws.
    r : {"auto", "require", "off", "record"}
        "auto" calls R where it and the package are installed, and else uses R's recorded outputs. "require"
        also fails without R, survival, prodlim, npsurv or rms. "off" never starts R. "record" runs only the R
        checks, as "require" does, and rewrites the recordings of those that pass live.
    only : str or sequence of str
        Run the checks that have one of these in their name, or as a requirement. An estimator's name also
        finds the checks of its requirements. The report says that it is partial.
    progress : callable, optional
        Wraps the list of checks, as ``tqdm.tqdm`` does.

    Returns
    -------
    Report
        With `passed`, `results`, `to_html()` and `to_json()`.

    Examples
    --------
    >>> from bivsurv.validation import validate
    >>> validate(only="vectors.product.kaplan_meier", r="off")
    PASS (selected checks only): 1 passed, 0 failed, 0 not run (1 reference)
    """
    for name, value, allowed in (("profile", profile, Profile), ("r", r, bridge.Mode)):
        if value not in get_args(allowed):
            raise DataError(f"{name} must be one of {get_args(allowed)}, not {value!r}.")
    require_extra("hypothesis")
    only = [only] if isinstance(only, str) else list(only)
    absent = bridge.why_not_live(bridge.DEBIAN_PACKAGES) if r in ("require", "record") else ""
    with _scratch_folder():
        checks = _chosen(only, r)
        results = [run_check(item, profile, r) for item in (progress or iter)(checks)]
    problems = [f"R is required, but {absent}."] if absent else []
    if r == "record":
        only = only or ["the checks that call R"]
    if not only:
        problems += gaps(results)
    packages = None if r == "off" else (*bridge.DEBIAN_PACKAGES, *bridge.OTHER_PACKAGES)
    return Report(
        results, problems, environment.describe(packages), {"profile": profile, "r": r, "only": only}
    )
