"""What the studies of joint estimators share: fitting by the table, the command line, and plain tables."""

import argparse
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import bivsurv as bs
from bivsurv.errors import AssumptionWarning, ConvergenceWarning
from bivsurv.results.surface import Surface
from bivsurv.simulate import SimulatedSample


def fit(name: str, data: SimulatedSample) -> Surface:
    """An entry of `bs.ESTIMATORS` with its defaults. A fit that stops short is kept: see `unsettled`."""
    estimator = bs.ESTIMATORS[name]
    if estimator.data == "intervals":
        arrays: tuple[Any, ...] = (data.left, data.right)
    else:
        arrays = (data.time, data.event, data.limits)[: 3 if estimator.data == "limits" else 2]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.simplefilter("ignore", AssumptionWarning)
        return estimator.fit(*arrays)


def unsettled(surface: Surface) -> bool:
    return surface.convergence is not None and not surface.convergence.converged


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table that reads well both in a terminal and in a manual."""
    table = [list(header), *map(list, rows)]
    widths = [max(3, *map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in table)


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def at_least(least: int) -> Any:
    def whole_number(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"must be {least} or more")
        return int(text)

    return whole_number


def parser(name: str, description: str | None, names: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"python -m bivsurv.validation.studies.{name}", description=description)
    parser.add_argument("--seed", type=at_least(0), default=1988, help="(default: %(default)s)")
    parser.add_argument(
        "--only", nargs="+", choices=names, default=names, metavar="NAME", help=f"some of {', '.join(names)}"
    )
    parser.add_argument("--output", type=Path, metavar="FOLDER", help="also write the results there")
    return parser


def prepare(parser: argparse.ArgumentParser, folder: Path | None) -> None:
    """Fail before the minutes of work, not after them."""
    try:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {folder}: {error.strerror}")
