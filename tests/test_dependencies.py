"""What we need of each dependency. Run at the declared floors, these fail if a floor is too low."""

import os

import joblib
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits
from typer.testing import CliRunner

import bivsurv as bs
from bivsurv.cli.app import app
from bivsurv.solvers.blas import one_blas_thread


@pytest.mark.parametrize("command", ["", *(entry.callback.__name__ for entry in app.registered_commands)])
def test_typer_shows_the_help(command):
    result = CliRunner().invoke(app, [*command.split(), "--help"], catch_exceptions=False)
    assert (result.exit_code, "Usage" in result.stdout) == (0, True)


def test_threadpoolctl_finds_the_blas_and_holds_it_to_one_thread():
    if "accelerate" in np.show_config("dicts")["Build Dependencies"]["blas"]["name"]:
        pytest.skip("Apple's BLAS has no setting for its threads")
    import scipy.linalg  # noqa: F401  Its BLAS must be loaded before the limit of 2 is set.

    with threadpool_limits(2), one_blas_thread():
        assert {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"} == {1}


@pytest.mark.parametrize("formula", ["`body mass`", "Q('body mass')", "I(`body mass` + 0)"])
def test_formulaic_takes_a_name_with_a_space(formula):
    # Uncensored, the fit is least squares: these points have slope 1.1.
    table = pd.DataFrame({"body mass": [1.0, 2, 3, 4], "y": [1.0, 3, 2, 5], "seen": 1})
    assert np.ravel(bs.buckley_james("y", "seen", formula, data=table).coef)[1] == pytest.approx(1.1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_joblibs_multiprocessing_backend_gives_the_same_digits():
    curve = bs.kaplan_meier(np.arange(1, 31), np.arange(30) % 4 > 0)

    def replicates():
        return bs.bootstrap(curve, lambda fit: [fit.sf(10), os.getpid()], n_resamples=8, rng=1).replicates

    with joblib.parallel_config("multiprocessing", n_jobs=2):
        values, processes = replicates().T
    assert os.getpid() not in processes
    assert values.tolist() == replicates()[:, 0].tolist()
