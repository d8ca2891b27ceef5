"""Which checks run which lines: the share of the code that they reach, and whom to ask about a fault."""

import ast
import json
import sys
import time
from collections import Counter, defaultdict
from functools import cache

import coverage
from source import BASE, FOLDER, STATISTICAL, apart, kernel_files, python_files

_DATA, _SECONDS = FOLDER / "coverage", FOLDER / "seconds.json"


def _coverage(**options):
    folders = [str(BASE / "bivsurv" / name) for name in STATISTICAL]
    return coverage.Coverage(str(_DATA), branch=True, source=folders, config_file=False, **options)


def _traced(part, parts):
    tracer = _coverage(data_suffix=True)
    tracer.start()
    from bivsurv.validation.harness.checks import all_checks
    from bivsurv.validation.harness.runner import run_check

    for check in all_checks()[part::parts]:
        tracer.switch_context(check.name)
        start = time.process_time()
        yield check.name, run_check(check, "quick", "off").verdict, time.process_time() - start
    tracer.stop()
    tracer.save()


def _part(part, parts):
    return apart(BASE, _traced, part, parts)


def measure(pool, jobs):
    """Run every check, with no fault, under the tracer."""
    for path in FOLDER.glob("coverage*"):
        path.unlink()
    parts = list(pool.map(_part, range(jobs), [jobs] * jobs))
    outcomes = [outcome for found, _ in parts for outcome in found]
    tracer = _coverage()
    tracer.combine()
    tracer.save()
    _SECONDS.write_text(json.dumps({name: cost for name, verdict, cost in outcomes if verdict == "pass"}))
    if failing := [name for name, verdict, _ in outcomes if verdict == "fail"] or any(
        code for _, code in parts
    ):
        sys.exit(f"Checks fail before any fault is planted: {failing}")


def report():
    """Print what no check reaches, and return the percentage of lines and branches that some check does."""
    tracer = _coverage()
    tracer.load()
    return tracer.report(show_missing=True, skip_covered=True, precision=2)


@cache
def seconds():
    return json.loads(_SECONDS.read_text())


@cache
def _checks_by_line(path):
    data = coverage.CoverageData(str(_DATA))
    data.read()
    return data.contexts_by_lineno(str(path))


def _running(path, lines):
    return {name for line in lines for name in _checks_by_line(path).get(line, ())}


@cache
def _tree(path):
    return ast.parse(path.read_text())


def _using(names, paths):
    """The checks that run a statement with one of these names in it."""
    found = set()
    for path in paths:
        for statement in ast.walk(_tree(path)):
            if isinstance(statement, ast.stmt) and not isinstance(statement, ast.ClassDef):
                header = [part for name, part in ast.iter_fields(statement) if name not in ("body", "orelse")]
                nodes = [n for part in header for n in (part if isinstance(part, list) else [part])]
                inner = (n for node in nodes if isinstance(node, ast.AST) for n in ast.walk(node))
                if any(getattr(node, "id", getattr(node, "attr", None)) in names for node in inner):
                    found |= _running(path, range(statement.lineno, statement.end_lineno + 1))
    return found


def _calling(kernel):
    """The checks that call into a kernel, or into one that includes this file."""
    stems = {kernel.stem} if kernel.suffix == ".pyx" else set()
    for other in kernel_files():
        if f"from {kernel.stem} cimport" in (text := other.read_text()) or f'"{kernel.name}"' in text:
            stems |= {other.stem} if other.suffix == ".pyx" else {path.stem for path in kernel_files()}
    found = set()
    for path in python_files():
        names = {
            alias.asname or alias.name
            for node in ast.walk(_tree(path))
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bivsurv._kernels")
            for alias in node.names
            if {alias.name, node.module.rpartition(".")[2]} & stems
        }
        found |= _using(names, [path]) if names else set()
    return found


def checks_for(path, line):
    """The checks that could notice a change in that line, the quick ones of each module first."""
    if path.suffix != ".py":
        found = _calling(path)
    else:
        around = [
            n for n in ast.walk(_tree(path)) if isinstance(n, ast.stmt) and n.lineno <= line <= n.end_lineno
        ]
        found = _running(path, range(around[-1].lineno, around[-1].end_lineno + 1))
        if not any(isinstance(node, ast.FunctionDef) for node in around):
            stored = [n for n in ast.walk(around[-1]) if isinstance(getattr(n, "ctx", None), ast.Store)]
            found = _using({node.id for node in stored if isinstance(node, ast.Name)}, python_files())
            found = found or set(seconds())  # It may act through another constant, or a default.
    turns, turn = Counter(), defaultdict(float)
    for name in sorted(found & seconds().keys(), key=seconds().get):
        module = name.rpartition(".")[0]
        turns[module] += seconds()[name]
        turn[name] = turns[module]
    return sorted(turn, key=turn.get)
