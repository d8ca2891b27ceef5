"""Builds each _ext/*/*.pyx into bivsurv._kernels.

BIVSURV_BOUNDSCHECK=1 turns Cython's index checks on. BIVSURV_STABLE_ABI=1 builds for every CPython from 3.11.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CHECKED = os.environ.get("BIVSURV_BOUNDSCHECK") == "1"
STABLE = os.environ.get("BIVSURV_STABLE_ABI") == "1"
BUILD = "build/checked" if CHECKED else "build/stable" if STABLE else "build/fast"
SHARED = "bivsurv._kernels._cyutility"
# Fused multiply-adds would round differently from one processor to the next, and break compensated sums.
ROUNDING = ["-ffp-contract=off", "-fno-trapping-math"]
# A short loop that happens to straddle a cache line is a tenth slower.
SPEED = ["-O1"] if CHECKED else ["-O3", "-falign-loops=32"]
FLAGS = [] if sys.platform == "win32" else [*SPEED, "-g0", *ROUNDING]
FOLDERS = sorted(str(path) for path in Path("_ext").iterdir() if path.is_dir())


def extension(name: str, source: str) -> Extension:
    headers = sorted(map(str, Path("_ext").glob("*/*.h")))
    return Extension(
        name,
        [source],
        include_dirs=FOLDERS,
        depends=headers,
        extra_compile_args=FLAGS,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE else [],
        py_limited_api=STABLE,
    )


kernels = [
    extension(f"bivsurv._kernels.{path.stem}", str(path)) for path in sorted(Path("_ext").glob("*/*.pyx"))
]
validation = [f"bivsurv.validation.{name}" for name in find_packages("validation")]

setup(
    packages=[*find_packages(include=["bivsurv*"]), "bivsurv.validation", *validation],
    package_dir={"bivsurv": "bivsurv", "bivsurv.validation": "validation"},
    ext_modules=cythonize(
        [*kernels, extension(SHARED, "_cyutility.c")],
        build_dir=BUILD,
        include_path=FOLDERS,
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={
        "build": {"build_base": BUILD},
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE else {},
    },
)
