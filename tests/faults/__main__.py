"""Would the shipped checks notice a fault? Plants each in a copy of the source, and runs the checks on it.

Run it with `make faults`. R is not started: its recorded outputs serve. It exits with 1 if the checks reach too
little of the code, or miss a chosen fault. A drawn fault that survives is listed, for someone to judge whether
it can change a result.
"""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import reach
from chosen import FAULTS
from drawn import mutations
from source import BASE, apart, build, refresh

LEAST_REACH = 98
# A check that takes this many times its usual time, and this many seconds more, would never end.
_PATIENCE = 10


class Planting(NamedTuple):
    label: str
    path: Path
    source: str
    checks: list[str]


def _first_failure(names, budget):
    """Yields each check's name as it starts, and at last the verdict."""
    try:
        from bivsurv.validation.harness.checks import all_checks
        from bivsurv.validation.harness.runner import run_check

        checks = {check.name: check for check in all_checks()}
    except Exception:
        yield from ("the import", "error")
        return
    start = time.process_time()
    for name in filter(checks.__contains__, names):
        if time.process_time() - start > budget:
            yield from ("", "SURVIVED, so far")
            return
        yield name
        signal.setitimer(signal.ITIMER_PROF, _PATIENCE * (1 + reach.seconds().get(name, 1)))
        result = run_check(checks[name], "quick", "off")
        if result.verdict == "fail":
            yield "error" if "Traceback" in result.message else "caught"
            return
    yield from ("", "SURVIVED")


def _try(planting, budget):
    """The verdict, and the check that gave it."""
    with tempfile.TemporaryDirectory() as folder:
        copy, kernel = Path(folder) / "source", planting.path.suffix != ".py"
        shutil.copytree(BASE, copy, symlinks=True, ignore=None if kernel else shutil.ignore_patterns("build"))
        (copy / planting.path.relative_to(BASE)).write_text(planting.source)
        if kernel and build(copy):
            return "not built", ""
        said, status = apart(copy, _first_failure, planting.checks, budget)
    if status:
        return "hang" if status == -signal.SIGPROF else "crash", said[-1] if said else "the import"
    return said[-1], said[-2]


def _chosen():
    for fault in FAULTS:
        path = BASE / fault.path
        source = path.read_text()
        line = source[: source.index(fault.right)].count("\n") + 1
        checks = sorted(reach.checks_for(path, line), key=lambda name: fault.hint not in name)
        yield Planting(f"{fault.path}: {fault.what}", path, source.replace(fault.right, fault.wrong), checks)


def _drawn(seed, count, only):
    everything = mutations(seed)
    print(f"Drawing {count} of {len(everything)} mutations, with seed {seed}")
    for number, (path, line, *_) in enumerate(everything[:count], 1):
        if not only or str(number) in only:
            source = everything[number - 1].source()
            before, after = (text.splitlines()[line - 1].strip() for text in (path.read_text(), source))
            label = f"{number} {path.relative_to(BASE)}:{line}\n    - {before}\n    + {after}"
            yield Planting(label, path, source, reach.checks_for(path, line))


def _plant(pool, plantings, options):
    if options.checks:
        plantings = [planting._replace(checks=options.checks) for planting in plantings]
    plantings, verdicts = list(plantings), Counter()
    outcomes = pool.map(_try, plantings, [options.seconds] * len(plantings))
    for planting, (verdict, check) in zip(plantings, outcomes, strict=True):
        verdicts[verdict] += 1
        print(
            f"{verdict} ({check or f'{len(planting.checks)} checks reach it'}): {planting.label}", flush=True
        )
    print(", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()), "\n")
    return verdicts


def main():
    parser = argparse.ArgumentParser("make faults ARGS=...", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=210, help="how many to draw; a few do not compile")
    parser.add_argument("--only", nargs="+", metavar="N", help="just the drawn faults of these numbers")
    parser.add_argument("--no-chosen", action="store_true", help="leave the chosen faults out")
    parser.add_argument("--checks", nargs="+", metavar="NAME", help="run just these checks on each")
    parser.add_argument("--seconds", type=float, default=float("inf"), help="the most for one fault's checks")
    parser.add_argument(
        "--reuse", action="store_true", help="keep the last run's record of what each check runs"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    refresh()
    # Loaded once, and not for each fault.
    for name in ("pandas", "scipy.stats", "scipy.optimize", "hypothesis.strategies", "formulaic", "joblib"):
        import_module(name)
    with ProcessPoolExecutor(options.jobs) as pool:
        if not options.reuse:
            reach.measure(pool, options.jobs)
        failed = not options.reuse and reach.report() < LEAST_REACH
        if not options.only and not options.no_chosen:
            failed |= bool(_plant(pool, _chosen(), options).keys() - {"caught", "error", "hang"})
        _plant(pool, _drawn(options.seed, options.count, options.only), options)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
