import threading
import warnings

import joblib
import numpy as np
import pytest

import bivsurv as bs
from bivsurv.data.notices import holding_warnings, warn
from bivsurv.uncertainty import progress

CURVE = bs.kaplan_meier(np.arange(1, 31), np.arange(30) % 4 > 0)


def at_ten(fit):
    return fit.sf(10)


def test_a_margin_of_a_fit_that_never_converges_has_no_errors():
    data = bs.simulate.draw(40, censoring=bs.simulate.Visits(), rng=0)
    with pytest.warns(bs.ConvergenceWarning):
        fit = bs.interval_npmle(data.left, data.right, solver="em", max_iter=1)
    with pytest.raises(bs.DataError, match=r"5 of 5 resamples failed.*converge"):
        fit.marginal(0).se(1, n_resamples=5, rng=0)


def test_holding_warnings_leaves_other_threads_alone():
    with warnings.catch_warnings(record=True) as shown, holding_warnings() as held:
        warnings.simplefilter("always")
        warn("mine")
        other = threading.Thread(target=warn, args=("theirs",))
        other.start()
        other.join()
    assert ([str(item) for item in held], [str(item.message) for item in shown]) == (["mine"], ["theirs"])


def test_a_constant_has_a_band_of_no_width():
    found = bs.bootstrap(CURVE, lambda fit: fit.sf([[0, 10], [20, np.inf]]), n_resamples=20, rng=0)
    low, high = found.band()
    assert (low[0, 0], high[0, 0], low[1, 1], high[1, 1]) == (1, 1, 0, 0)
    assert low[0, 1] < found.value[0, 1] < high[0, 1]


def test_the_statistic_may_be_an_estimate_and_the_table_grouped():
    fit = bs.turnbull_grouped([1, 2, 3, 4], [12, 6, 2, 3], [3, 2, 0, 3], [2, 4, 2, 0])
    found = bs.bootstrap(fit, lambda fit: fit.restricted_mean(4), n_resamples=99, rng=0)
    assert found.se == pytest.approx(fit.restricted_mean(4).se, rel=0.3)


@pytest.mark.parametrize(
    ("show", "terminal", "patience", "seen"),
    [
        (True, False, 99, True),
        (False, True, 0, False),
        (None, False, 0, False),
        (None, True, 1e9, False),
        (None, True, 0, True),
    ],
)
def test_the_bar_shows_when_asked_or_on_long_work_in_a_terminal(
    monkeypatch, capsys, show, terminal, patience, seen
):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_watched", lambda: terminal)
    monkeypatch.setattr(progress, "_PATIENCE", patience)
    bs.bootstrap(CURVE, at_ten, n_resamples=7, rng=0, progress=show)
    printed = capsys.readouterr()
    assert (printed.out, "7/7" in printed.err) == ("", seen)


def test_parallel_config_sets_the_threads():
    with joblib.parallel_config(n_jobs=2):
        found = bs.bootstrap(CURVE, lambda fit: float(threading.get_native_id()), n_resamples=4)
    assert threading.get_native_id() not in found.replicates


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers_as_threads():
    import os

    from distributed import Client, LocalCluster

    pairs = bs.simulate.draw(60, censoring=bs.simulate.THESIS_SCHEMES[40], rng=0)
    visits = bs.simulate.draw(40, censoring=bs.simulate.Visits(), rng=0)
    curve, boxes = (
        bs.turnbull(visits.left[:, 0], visits.right[:, 0]),
        bs.interval_npmle(visits.left, visits.right),
    )
    # What a fit has cached must travel too.
    assert np.isfinite([curve.se(1), *boxes.bounds(1, 1)]).all()
    jobs = [
        (bs.dabrowska(pairs.time, pairs.event), lambda fit: fit.sf(1, 1)),
        (boxes, lambda fit: fit.sf(1, 1)),
        (curve, lambda fit: fit.sf(1)),
    ]

    def run(**how):
        return [bs.bootstrap(*job, n_resamples=8, rng=1, **how).replicates.tolist() for job in jobs]

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
        joblib.parallel_config("dask"),
    ):
        clustered = run()
        processes = bs.bootstrap(curve, lambda fit: os.getpid(), n_resamples=8).replicates
    assert os.getpid() not in processes
    assert clustered == run(n_jobs=1) == run(n_jobs=2)
