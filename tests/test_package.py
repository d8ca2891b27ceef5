"""The package as a whole: what importing costs, how it was built, Ctrl-C, and the examples in its docstrings."""

import doctest
import importlib
import os
import pkgutil
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import bivsurv as bs
from bivsurv._kernels import ties

MODULES = [
    module.name for module in pkgutil.walk_packages(bs.__path__, "bivsurv.") if "__main__" not in module.name
]


def python(code, **how):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120, **how)


def test_every_public_name_loads():
    assert all(hasattr(bs, name) for name in bs.__all__)
    assert not hasattr(bs, "kaplanmeier")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("", "numpy scipy pandas"),
        ("bs.kaplan_meier([1]).sf(1); bs.dabrowska([[1, 2]], None).sf(1, 1)", "scipy pandas"),
    ],
)
def test_nothing_heavy_loads_before_it_is_needed(code, heavy, tmp_path):
    run = python(f"import sys, bivsurv as bs\n{code}\nprint(*sys.modules)", cwd=tmp_path, check=True)
    assert not {*heavy.split(), "matplotlib", "joblib", "rich"} & set(run.stdout.split())


@pytest.mark.slow
def test_an_unbuilt_source_folder_says_what_to_do(tmp_path):
    shutil.copytree(bs.__path__[0], tmp_path / "bivsurv", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    # An editable install would supply the missing modules, so its finder is taken away.
    finders = "sys.meta_path[:] = [finder for finder in sys.meta_path if 'editable' not in str(finder)]"
    run = python(f"import sys; {finders}; import bivsurv; bivsurv.kaplan_meier", cwd=tmp_path)
    assert "start Python in another folder" in run.stderr


def test_the_kernels_check_their_bounds_when_built_to():
    # The memory past the two-element view is ours, so the unchecked build may write there.
    room = np.zeros(3)
    arguments = (np.array([1.0, 2.0, 3.0]), np.ones(3, dtype=np.uint8), room[:2])
    if os.environ.get("BIVSURV_BOUNDSCHECK") == "1":
        with pytest.raises(IndexError):
            ties.split(*arguments)
    else:
        assert ties.split(*arguments) == 3


LONG_JOBS = {
    "turnbull": "bs.turnbull(*w.visits(50_000), solver='em', max_iter=10**9, tol=1e-15)",
    "npmle": "bs.interval_npmle(*w.rectangles(1500), solver='em', max_iter=10**9, tol=1e-15)",
    "dabrowska": "bs.dabrowska(*w.pairs(500_000)).sf(9, 9)",
}


@pytest.mark.slow
@pytest.mark.parametrize("job", LONG_JOBS)
def test_ctrl_c_stops_a_long_fit(job, tmp_path):
    setup = "import signal, bivsurv as bs; from bivsurv.validation.benchmarks import workloads as w; bs.npmle"
    code = f"{setup}; signal.signal(signal.SIGINT, signal.default_int_handler); print(flush=True); {LONG_JOBS[job]}"
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=tmp_path, stdout=-1, stderr=-1, text=True
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(2)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


@pytest.mark.slow
def test_the_examples_in_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    validation = importlib.import_module("bivsurv.validation")
    names = [module.name for module in pkgutil.walk_packages(validation.__path__, "bivsurv.validation.")]
    results = [
        doctest.testmod(
            importlib.import_module(name), optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        )
        for name in sorted({*MODULES, *names})
        if "__main__" not in name and "_kernels." not in name
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 50


def test_every_kernel_has_a_stub():
    folder = Path(ties.__file__).parent
    built = {path.name.split(".")[0] for path in folder.glob("*.so")} - {"_cyutility"}
    assert built == {path.stem for path in folder.glob("[!_]*.pyi")}
