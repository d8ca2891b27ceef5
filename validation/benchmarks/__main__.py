"""Prints the benchmark's tables as Markdown. Exits with 1 if an answer disagrees or a job of ours fails."""

import argparse
import os
import platform
import re
import sys
from collections.abc import Iterable
from importlib import metadata
from itertools import chain
from pathlib import Path

from bivsurv.validation.benchmarks import races, sizes
from bivsurv.validation.parity import embedded

_PYTHON = ("bivsurv", "numpy", "scipy", "surpyval", "lifelines", "cvxpy", "clarabel")
_R = ("base", "survival", "prodlim", "rms", "interval", "icenReg", "MLEcens", "mhazard")


def _setting() -> str:
    cpu = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else []
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    versions = [f"{name} {installed.get(name, 'absent')}" for name in _PYTHON]
    versions += [f"{'R' if name == 'base' else name} {embedded.version(name) or 'absent'}" for name in _R]
    machine = f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"
    return f"{machine}. Python {platform.python_version()}, {', '.join(versions)}."


def _print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    print()
    for row in chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(row)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bivsurv.validation.benchmarks", description=__doc__)
    parser.add_argument(
        "--table", action="append", choices=("peers", "sizes", "shapes"), help="default: all three"
    )
    parser.add_argument("--only", default="", metavar="TEXT", help="just the jobs whose name holds this")
    parser.add_argument("--budget", type=float, default=2.0, help="seconds of repeated runs for each time")
    options = parser.parse_args()
    tables, only, budget = options.table or ("peers", "sizes", "shapes"), options.only.lower(), options.budget
    problems: list[str] = []
    print(_setting())
    if "peers" in tables:
        chosen = [race for race in races.RACES if only in race.title.lower()]
        _print_table(races.HEADER, chain.from_iterable(races.rows(race, budget, problems) for race in chosen))
    if "sizes" in tables:
        _print_table(sizes.SIZE_HEADER, sizes.size_rows(only, budget, problems))
    if "shapes" in tables:
        _print_table(sizes.SHAPE_HEADER, sizes.shape_rows(only, budget, problems))
    for problem in problems:
        print(problem, file=sys.stderr)
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
