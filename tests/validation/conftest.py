import os
import pickle

import pytest

from bivsurv.validation.harness.runner import run_check
from bivsurv.validation.parity import embedded
from bivsurv.validation.parity.bridge import DEBIAN_PACKAGES, OTHER_PACKAGES, why_not_live

REQUIRED = os.environ.get("BIVSURV_REQUIRE_R") == "1"


@pytest.fixture(scope="session")
def result_of(tmp_path_factory):
    """Runs a check once, however many tests and xdist workers ask for its result."""
    folder = tmp_path_factory.getbasetemp()
    folder = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "checks"
    folder.mkdir(exist_ok=True)
    mode = "require" if REQUIRED else "auto"

    def result(check):
        path = folder / check.name
        if not path.exists():
            draft = folder / str(os.getpid())
            draft.write_bytes(
                pickle.dumps(run_check(check, os.environ.get("BIVSURV_PROFILE", "quick"), mode))
            )
            draft.replace(path)
        return pickle.loads(path.read_bytes())

    return result


@pytest.fixture
def live_r():
    """Call it with R packages: the test is reported as not run where they are absent and not required."""

    def need(*packages):
        if absent := why_not_live(packages):
            if REQUIRED and why_not_live([name for name in packages if name in DEBIAN_PACKAGES]):
                pytest.fail(f"R is required, but {absent}")
            pytest.skip(f"did not run: {absent}")

    return need


@pytest.fixture
def debian_only(monkeypatch):
    """R as a new machine has it: without the packages that Debian lacks."""
    version = embedded.version
    monkeypatch.setattr(embedded, "version", lambda name: None if name in OTHER_PACKAGES else version(name))


@pytest.fixture
def no_r(monkeypatch):
    monkeypatch.setattr(embedded, "why_absent", lambda: "rpy2 is not installed")
    monkeypatch.setattr(embedded, "version", lambda name: None)
