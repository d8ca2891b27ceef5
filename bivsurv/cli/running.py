"""What every command shares: grouped options, messages on standard error, and errors without tracebacks."""

import dataclasses
import inspect
import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from typing import Any

import typer

from bivsurv import DataError, TooLargeError
from bivsurv.cli.advice import in_flags
from bivsurv.cli.options import FailOnWarning

MISTAKE = 2  # the exit status; 1 is kept for checks that fail
WARNED = 3  # the exit status of --fail-on-warning
_PATIENCE = 3.0  # seconds of silence before a log hears what is going on


@dataclass
class Journal:
    """What a report records of a run."""

    options: dict[str, Any] = field(default_factory=dict)
    messages: list[str] = field(default_factory=list)
    warnings: set[str] = field(default_factory=set)


_journal: ContextVar[Journal] = ContextVar("journal")


def journal() -> Journal:
    return _journal.get(Journal())


def printable(text: Any) -> str:
    """Show control characters, so that a label cannot drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], str(text))


def say(message: str) -> None:
    """Print a message, once, with Python's names for options turned into flags."""
    message = printable(in_flags(message) if message.startswith(("Warning: ", "Error: ")) else message)
    if message not in journal().messages:
        journal().messages.append(message)
        print(message, file=sys.stderr, flush=True)


def warn(message: Any) -> None:
    journal().warnings.add(str(message))
    say(f"Warning: {message}")


def stop_if_warned() -> None:
    """Obey --fail-on-warning. Call it just before results are written, so that every warning is heard first."""
    if journal().options.get("fail_on_warning") and (count := len(journal().warnings)):
        which = "the warning" if count == 1 else f"the {count} warnings"
        say(f"Stopped by --fail-on-warning, because of {which} above. No results were written.")
        raise typer.Exit(WARNED)


@contextmanager
def working(task: str, *, spinner: bool = True) -> Iterator[None]:
    """A spinner and a clock on a terminal; in a log, one line if the work turns out to be long.

    Work that draws its own bar, as a bootstrap does, takes no `spinner`.
    """
    if sys.stderr.isatty() and not spinner:
        yield
        return
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            bar.add_task(printable(task))
            yield
        return
    timer = threading.Timer(_PATIENCE, print, [printable(f"{task} ...")], {"file": sys.stderr, "flush": True})
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def command(*, without: Collection[str] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Make a function a command.

    A parameter annotated with a group from `options` becomes that group's options, less those named in
    `without`, and arrives as an instance. Warnings become messages. A mistake gives one line and status 2.
    Every command takes --fail-on-warning.
    """

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        groups: dict[str, tuple[Any, list[str]]] = {}
        parameters = []
        for parameter in inspect.signature(function, eval_str=True).parameters.values():
            group: Any = parameter.annotation
            if dataclasses.is_dataclass(group):
                spread = [p for p in inspect.signature(group).parameters.values() if p.name not in without]  # type: ignore[arg-type]
                groups[parameter.name] = group, [p.name for p in spread]
                parameters += spread
            else:
                parameters.append(parameter)
        parameters.append(
            inspect.Parameter(
                "fail_on_warning", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=FailOnWarning
            )
        )

        @wraps(function)
        def run(**values: Any) -> None:
            given = {
                name: value for name, value in values.items() if value is not None and value is not False
            }
            with _guarded(Journal({name: value for name, value in given.items() if value != []})):
                for name, (group, names) in groups.items():
                    values[name] = group(**{key: values.pop(key) for key in names})
                del values["fail_on_warning"]  # the journal has it
                function(**values)

        run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


@contextmanager
def _guarded(record: Journal) -> Iterator[None]:
    token = _journal.set(record)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            # A worker thread starts without the journal, and its warnings count too.
            context = copy_context()
            warnings.showwarning = lambda message, *_, **__: context.copy().run(warn, message)
            yield
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has what it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (DataError, TooLargeError, ImportError, OSError, MemoryError) as error:
        say(f"Error: {_explained(error)}")
        raise typer.Exit(MISTAKE) from None
    except KeyboardInterrupt:
        say("Stopped.")
        raise typer.Exit(130) from None
    finally:
        _journal.reset(token)


def _explained(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The job does not fit in memory. Use fewer rows or points, or round the times."
    if not isinstance(error, OSError) or not error.filename:
        return str(error)
    path, hint = Path(error.filename), ""
    if isinstance(error, FileNotFoundError) and os.access(path.parent, os.R_OK):
        nearest = get_close_matches(path.name, os.listdir(path.parent), n=1)
        hint = f" Did you mean {path.with_name(nearest[0])}?" if nearest else ""
    return f"{path}: {error.strerror}.{hint}"
