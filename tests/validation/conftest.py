import os
import pickle

import pytest

from bivsurv.validation.runner import run_check


@pytest.fixture(scope="session")
def result_of(tmp_path_factory):
    """Runs a check once, however many tests and xdist workers ask for its result."""
    folder = tmp_path_factory.getbasetemp()
    folder = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "checks"
    folder.mkdir(exist_ok=True)
    mode = "require" if os.environ.get("BIVSURV_REQUIRE_R") == "1" else "auto"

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
