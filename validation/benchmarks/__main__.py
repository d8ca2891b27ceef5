"""Prints the benchmark's tables as Markdown. Exits with 1 if an answer disagrees or a job of ours fails."""

import argparse
import sys
from collections.abc import Iterable
from itertools import chain

from bivsurv.validation.benchmarks import races, setting, sizes
from bivsurv.validation.benchmarks.measure import apart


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
    print(apart(setting.describe))  # Starting R here would change the environment of every later process.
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
