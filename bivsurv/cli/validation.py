"""The commands that give evidence: validate, crosscheck and conform."""

import os
import sys
from collections.abc import Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from bivsurv import DataError
from bivsurv.cli.commands import Diagonal, Points, Tau
from bivsurv.cli.extras import require_extra
from bivsurv.cli.options import LifeTable, Method, Model, Several, Source, Uncertainty, items
from bivsurv.cli.running import command, printable, say, stop_if_warned, working
from bivsurv.cli.writing import check_targets, write_files

Reports = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Write a report: .html or .json. May be repeated.", show_default=False),
]
RequireR = Annotated[
    bool,
    typer.Option("--require-r", help="Fail if R or a Debian R package is missing; also BIVSURV_REQUIRE_R=1."),
]
NoR = Annotated[bool, typer.Option("--no-r", help="Do not start R.")]


class Profile(StrEnum):
    quick = "quick"
    deep = "deep"


def _r_mode(require_r: bool, no_r: bool) -> Literal["auto", "require", "off"]:
    if require_r and no_r:
        raise DataError("--no-r excludes --require-r and --record.")
    return "off" if no_r else "require" if require_r or os.environ.get("BIVSURV_REQUIRE_R") == "1" else "auto"


def _check_reports(reports: Sequence[Path], *others: Path | None, source: str | None = None) -> None:
    check_targets([*reports, *others], source)
    for path in reports:
        if path.suffix.lower() not in (".html", ".htm", ".json"):
            raise DataError(f"--report writes .html or .json files, not {path.name}.")
        if path.suffix.lower() != ".json":
            require_extra("jinja2", "validation", "--report")


def _rendered(result: Any, reports: Sequence[Path]) -> dict[Path, str]:
    return {
        path: result.to_json() if path.suffix.lower() == ".json" else result.to_html() for path in reports
    }


def _finish(passed: bool, files: dict[Path, str], text: str) -> None:
    stop_if_warned()
    write_files(files)
    for path in files:
        say(f"Wrote {path}.")
    try:
        print("\n".join(map(printable, text.splitlines())), flush=True)
    finally:
        if not passed:  # also when the reader of the output has gone
            raise typer.Exit(1)


def _progress(checks: Sequence[Any]) -> Iterable[Any]:
    if not sys.stderr.isatty():
        say(f"Running {len(checks)} checks.")
        return checks
    from rich.console import Console
    from rich.progress import track

    return track(checks, "Checking", console=Console(stderr=True), transient=True)


@command()
def validate(
    report: Reports = None,
    require_r: RequireR = False,
    no_r: NoR = False,
    profile: Annotated[Profile, typer.Option(help="deep draws many more data sets.")] = Profile.quick,
    only: Annotated[
        Several,
        typer.Option(metavar="TEXT", help="Only checks with this in their name, or this requirement."),
    ] = None,
    record: Annotated[
        bool, typer.Option("--record", help="Run the R checks live, and rewrite R's recorded outputs.")
    ] = False,
) -> None:
    """Check this installation against R, the papers, plain references and invariants.

    The exit status is 1 if anything fails.

    Example: bivsurv validate --report report.html --report report.json
    """
    from bivsurv.validation import validate as run

    mode = _r_mode(require_r or record, no_r)
    _check_reports(report or [])
    result = run(
        profile="deep" if profile == Profile.deep else "quick",
        r="record" if record else mode,
        only=items(only),
        progress=_progress,
    )
    lines = [
        f"{item.verdict}: {item.name}: {item.message}" for item in result.results if item.verdict != "pass"
    ]
    if recorded := [item.name for item in result.results if item.kind == "recorded R"]:
        lines += ["Not run live, but against R's recorded outputs:", *(f"  {name}" for name in recorded)]
    _finish(
        result.passed, _rendered(result, report or []), "\n".join([*lines, *result.problems, repr(result)])
    )


@command()
def crosscheck(
    source: Source,
    method: Method,
    model: Model,
    uncertainty: Uncertainty,
    at: Points = None,
    diagonal: Diagonal = False,
    tau: Tau = None,
    life_table: LifeTable = None,
    report: Reports = None,
    script: Annotated[
        Path | None, typer.Option(metavar="FILE.R", help="Write R's side, data included, as a script.")
    ] = None,
    require_r: RequireR = False,
    no_r: NoR = False,
) -> None:
    """Repeat all that km, turnbull, joint or regress prints, in R and in the plain reference.

    Give it the options that you gave that command. The exit status is 1 if they differ by more than the tolerance.

    Example: bivsurv crosscheck eyes.csv --time a,b --event c,d --method campbell-foldes --report check.html
    """
    from bivsurv.cli import crosschecking
    from bivsurv.validation import RequiredError

    mode = _r_mode(require_r, no_r)
    _check_reports(report or [], script, source=source.file)
    work = crosschecking.fitted(source, method, model, life_table)
    try:
        with working("Repeating the fit"):
            result = crosschecking.repeated(work, uncertainty, at, diagonal, tau, mode)
    except RequiredError as error:
        say(f"Error: {error}")
        raise typer.Exit(1) from None
    files = _rendered(result, report or [])
    if script and result.r_script:
        files[script] = result.r_script
    elif script:
        say(f"No R function repeats this fit, so {script} was not written.")
    _finish(result.passed, files, repr(result))


@command()
def conform(
    program: Annotated[
        list[str] | None, typer.Argument(metavar="-- COMMAND", help="The program and its arguments.")
    ] = None,
    only: Annotated[
        Several, typer.Option(metavar="NAMES", help="Only these estimators, or vectors under these ids.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Count an unsupported vector as a failure.")
    ] = False,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", min=0, help="For the whole run.")] = 600,
    report: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Write every outcome.")] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Copy the vectors and the example port.R here.")
    ] = None,
) -> None:
    """Feed the test vectors to another program, and report what differs.

    The exit status is 1 if a vector fails, or none passes.

    Example: bivsurv conform --export vectors -- Rscript vectors/port.R
    """
    from bivsurv.validation import conform as run
    from bivsurv.validation import vector_files

    if not program and (report or not export):
        raise DataError("Name the program to test after --, as in: bivsurv conform -- Rscript port.R")
    if report and report.suffix.lower() != ".json":
        raise DataError(f"--report writes a .json file here, not {report.name}.")
    check_targets([report])
    if export:
        copies = {export / path.name: path.read_bytes() for path in vector_files()}
        for path, content in copies.items():
            if path.exists() and path.read_bytes() != content:
                raise DataError(f"{path} exists and differs. Remove it, or export to another folder.")
        export.mkdir(parents=True, exist_ok=True)
        write_files(copies)
        say(f"Wrote {len(copies)} files in {export}.")
    if program:
        with working(f"Running {program[0]}"):
            chosen = [name.replace("-", "_") for name in items(only)]
            result = run(program, only=chosen, strict=strict, timeout=timeout)
        files = {report: result.to_json()} if report else {}
        _finish(result.passed, files, "\n".join([*_differences(result), *result.problems, repr(result)]))


def _differences(result: Any) -> list[str]:
    """Each vector that got a wrong reply, then a line an estimator."""
    lines = []
    counts: dict[str, list[str]] = {}
    for name, verdict, message in result.outcomes:
        if verdict == "fail" and message not in ("no reply", "unsupported"):
            lines.append(f"{name}: {message}")
        word = {"pass": "passed", "fail": "failed"}.get(verdict, verdict)
        counts.setdefault(name.partition("/")[0], []).append(
            "had no reply" if message == "no reply" else word
        )
    for estimator, words in counts.items():
        lines.append(
            f"{estimator:<22} {', '.join(f'{words.count(word)} {word}' for word in sorted(set(words)))}"
        )
    return lines
