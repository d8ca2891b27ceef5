"""R in this process. Only rpy2's low-level interface is used, which 3.5 and 3.6 share."""

import logging
import os
import signal
import threading
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cache
from io import StringIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

# R's warnings and chatter are dropped, and its errors come back as values.
_GUARD = """
function(f, inputs) tryCatch({
  utils::capture.output(out <- suppressMessages(suppressWarnings(do.call(f, inputs, quote = TRUE))))
  lapply(out, function(x) list(as.double(x), as.double(if (is.null(dim(x))) length(x) else dim(x))))
}, error = conditionMessage)
"""
_VERSION = """
function(name) if (nzchar(system.file(package = name))) utils::packageDescription(name)$Version else ""
"""


class RError(RuntimeError):
    """R stopped with an error."""


@cache
def _start() -> tuple[Any, str]:
    interrupt, libraries = signal.getsignal(signal.SIGINT), os.environ.get("LD_LIBRARY_PATH")
    logging.getLogger("rpy2").addHandler(logging.NullHandler())
    try:
        with redirect_stdout(StringIO()):
            from rpy2 import rinterface

            rinterface.initr()
    except Exception as error:  # A missing or mismatched R fails in rpy2 with errors of many types.
        if isinstance(error, ModuleNotFoundError) and error.name == "rpy2":
            return None, 'rpy2 is not installed (pip install ".[r]" in the source folder)'
        return None, f"rpy2 could not start R ({type(error).__name__}: {error})"
    finally:
        # With R's path, a later worker process can load another Python's library, and fail to start.
        os.environ["LD_LIBRARY_PATH"] = libraries or ""
        if libraries is None:
            del os.environ["LD_LIBRARY_PATH"]
    if interrupt is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
    return rinterface, ""


def why_absent() -> str:
    """Why R cannot be used; empty if it can."""
    return _start()[1]


@cache
def version(package: str) -> str | None:
    """The version of an R package ("base" gives R's own), or None if it is not installed."""
    return None if why_absent() else str(_function(_VERSION)(package)[0]) or None


@cache
def _function(source: str) -> Any:
    return _start()[0].evalr(source)


def _to_r(value: Any) -> Any:
    r = _start()[0]
    if value is None:
        return r.NULL
    array = np.asarray(value)
    flat = array.ravel(order="F")
    if array.dtype.kind in "UO":
        vector = r.StrSexpVector([str(text) for text in flat])
    elif array.dtype.kind == "b":
        vector = r.BoolSexpVector(flat.tolist())
    else:
        vector = r.FloatSexpVector(flat.astype(float).tolist())
    return r.baseenv["array"](vector, r.IntSexpVector(list(array.shape))) if array.ndim > 1 else vector


def evaluate(source: str, inputs: Mapping[str, Any]) -> dict[str, NDArray[np.float64]]:
    """Call the R function `source` on `inputs`, which are passed as values and never parsed."""
    r = _start()[0]
    arguments = r.baseenv["list"](**{name: _to_r(value) for name, value in inputs.items()})
    answer = _function(_GUARD)(_function(source), arguments)
    if isinstance(answer, r.StrSexpVector):
        raise RError(answer[0])
    outputs = {}
    for name, (values, shape) in zip(answer.do_slot("names"), answer, strict=True):
        array = np.array(values.memoryview() if len(values) else [], dtype=float)
        # R's NA is a signalling NaN, on which NumPy would warn.
        array[np.isnan(array)] = np.nan
        outputs[str(name)] = array.reshape([int(size) for size in shape], order="F")
    return outputs
