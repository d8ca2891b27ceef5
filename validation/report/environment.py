"""What was tested, and on what."""

import hashlib
import platform
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cache
from importlib import import_module, metadata
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

import bivsurv
from bivsurv.validation.parity import embedded

_LIBRARIES = ["numpy", "scipy", "pandas", "pyarrow", "joblib", "formulaic", "hypothesis", "rpy2"]
# GCC and Clang sign an ELF file with their version.
_SIGNATURE = re.compile(rb"(?:GCC: \(|(?:\w+ )?clang version )[ -~]+")


def _installed(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        # From 3.6 on, the part of rpy2 that is used here can be installed alone.
        return _installed("rpy2-rinterface") if name == "rpy2" else "not installed"


def _folder(package: str) -> Path:
    return Path(import_module(package).__path__[0])


def _digest(package: str) -> str:
    """One hash of a package's source and data files, the same in a checkout and in a wheel."""
    root, digest = _folder(package), hashlib.sha256()
    paths = (
        path for path in root.rglob("*") if path.suffix in {".py", ".json", ".csv", ".R", ".jinja", ".css"}
    )
    for name in sorted(path.relative_to(root).as_posix() for path in paths):
        if not name.startswith("validation/"):
            digest.update(name.encode() + b"\0" + (root / name).read_bytes())
    return digest.hexdigest()


@cache
def _build() -> dict[str, Any]:
    """What cannot change while the process lives."""
    modules = {
        path.name: path.read_bytes()
        for path in sorted(_folder("bivsurv._kernels").iterdir())
        if path.name.endswith(tuple(EXTENSION_SUFFIXES))
    }
    compilers = {found.decode() for content in modules.values() for found in _SIGNATURE.findall(content)}
    return {
        "bivsurv": bivsurv.__version__,
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "platform": platform.platform(),
        "compiler": "; ".join(sorted(compilers))
        or f"not stated in the modules; Python itself was built with {platform.python_compiler()}",
        "libraries": {name: _installed(name) for name in _LIBRARIES},
        "sha256": {
            **{name: hashlib.sha256(content).hexdigest() for name, content in modules.items()},
            "Python source and data": _digest("bivsurv"),
            "validation suite": _digest("bivsurv.validation"),
        },
    }


def describe(r_packages: Iterable[str] | None) -> dict[str, Any]:
    """The build and the machine, with R and the given packages of it; None leaves R unstarted."""
    absent = "turned off" if r_packages is None else embedded.why_absent()
    r = {"R": f"not used: {absent}" if absent else embedded.version("base")}
    if not absent:
        r |= {name: embedded.version(name) or "not installed" for name in r_packages or ()}
    return {"date": datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC"), **_build(), "r": r}
