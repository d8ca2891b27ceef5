"""The machine and the versions that a run had."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

from bivsurv.validation.parity import embedded

_PYTHON = ("bivsurv", "numpy", "scipy", "surpyval", "lifelines", "cvxpy", "clarabel")
_R = ("base", "survival", "prodlim", "rms", "interval", "icenReg", "MLEcens", "mhazard")


def describe() -> str:
    cpu = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else []
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    versions = [f"{name} {installed.get(name, 'absent')}" for name in _PYTHON]
    versions += [f"{'R' if name == 'base' else name} {embedded.version(name) or 'absent'}" for name in _R]
    machine = f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"
    return f"{machine}. Python {platform.python_version()}, {', '.join(versions)}."
