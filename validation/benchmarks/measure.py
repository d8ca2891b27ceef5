"""Times one contestant in a process of its own, so that its memory is its own and its crash is only its own."""

import multiprocessing
import re
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bivsurv.validation.benchmarks.workloads import Arrays


class Absent(Exception):
    """The peer is not installed."""


@dataclass(frozen=True)
class Timed:
    """What a contestant returns: how to get its answer afterwards, and its time if it took that itself."""

    answer: Callable[[], Any]
    seconds: float | None = None


@dataclass(frozen=True)
class Measurement:
    """`extra` is the peak memory in MB beyond what the process held with the input made; `peak` is all of it."""

    seconds: float = np.nan
    runs: int = 0
    extra: float = np.nan
    peak: float = np.nan
    answer: Any = None
    failure: str = ""


def _megabytes(field: str) -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


def _run(
    contestant: Callable[..., Timed], workload: Callable[[int], Arrays], n: int, budget: float
) -> Measurement:
    warnings.simplefilter("ignore")
    try:
        with suppress(RuntimeError):  # Imports and first calls are not the job, nor is a failure on few rows.
            contestant(*workload(min(n, 60)))
        data = workload(n)
        times: list[float] = []
        if sys.platform == "linux":
            Path("/proc/self/clear_refs").write_text("5")  # The peak starts again from here.
        before = _megabytes("VmRSS")
        while (
            not times
            or (sum(times) < budget and len(times) < 200)
            or (len(times) < 3 and times[0] < 5 * budget)
        ):
            result = None
            start = time.perf_counter()
            result = contestant(*data)
            times.append(time.perf_counter() - start if result.seconds is None else result.seconds)
        peak = _megabytes("VmHWM")
        assert result is not None
        return Measurement(statistics.median(times), len(times), peak - before, peak, result.answer())
    except (Absent, ImportError) as reason:
        return Measurement(failure=f"absent: {reason}")
    except Exception as error:  # A peer can fail in any way, and the table must say so.
        return Measurement(failure=f"failed: {type(error).__name__}: {str(error).strip()[:80]}")


def measure(
    contestant: Callable[..., Timed], workload: Callable[[int], Arrays], n: int, budget: float
) -> Measurement:
    """The median of the runs that fit in `budget` seconds: at least three, unless one takes five times that."""
    try:
        return apart(_run, contestant, workload, n, budget)
    except BrokenProcessPool:
        return Measurement(failure="failed: its process died")


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
