"""A built copy of the source, and a process of its own to run checks in."""

import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "build" / "faults"
BASE = FOLDER / "source"
# All of the package but the commands, files, pictures and data sets, which have unit tests only.
STATISTICAL = [
    "data",
    "solvers",
    "uncertainty",
    "results",
    "univariate",
    "joint",
    "inference",
    "regression",
    "simulate",
]
_MEMORY = 8 << 30


def python_files():
    return sorted(path for name in STATISTICAL for path in (BASE / "bivsurv" / name).glob("*.py"))


def kernel_files():
    return sorted(BASE.glob("_ext/*/*.p[xy][dix]"))


def build(copy):
    """What the compilers said, if they failed. Only changed kernels are built again."""
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    run = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    return run.stdout + run.stderr if run.returncode else ""


def refresh():
    """Make `BASE` the present source, with the checks inside the package, as when it is installed."""
    skipped = shutil.ignore_patterns("__pycache__", "validation", "*.so")
    for name in ("bivsurv", "validation", "_ext"):
        shutil.rmtree(BASE / name, ignore_errors=True)
        shutil.copytree(ROOT / name, BASE / name, ignore=skipped)
    for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy2(ROOT / name, BASE)
    if failure := build(BASE):
        sys.exit(failure)
    (BASE / "bivsurv" / "validation").symlink_to("../validation")
    subprocess.run([sys.executable, "-m", "compileall", "-q", "bivsurv", "validation"], cwd=BASE, check=True)


def apart(copy, work, *arguments):
    """All that `work` yields when it has that copy as bivsurv, and its exit status. It may crash."""

    def child():
        os.chdir(copy)
        sys.path.insert(0, str(copy))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
        for item in work(*arguments):
            sender.send(item)

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process, items = context.Process(target=child), []
    process.start()
    sender.close()
    try:
        while True:
            items.append(receiver.recv())
    except EOFError:
        process.join()
    return items, process.exitcode
