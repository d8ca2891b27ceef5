"""What each joint estimator refuses, and that it does so before it takes the memory."""

import subprocess
import sys

import numpy as np
import pytest

import bivsurv as bs
from bivsurv.simulate import THESIS_SCHEMES, draw

DATA = draw(60, censoring=THESIS_SCHEMES[40], rng=1)


@pytest.mark.parametrize("name", ["lin_ying", "hanley_parnes"])
def test_heterogeneous_censoring_is_refused(name):
    with pytest.raises(bs.DataError, match=r"row 1\. That is heterogeneous censoring.*npmle"):
        getattr(bs, name)([[1, 2], [2, 3]], [[1, 0], [0, 1]])


@pytest.mark.parametrize("name", [name for name, row in bs.ESTIMATORS.items() if row.max_axes < 4])
def test_too_many_lifetimes_names_those_that_can(name):
    estimator = bs.ESTIMATORS[name]
    ones = np.ones((2, estimator.max_axes + 1))
    with pytest.raises(
        bs.DataError, match=f"{name} takes at most {estimator.max_axes} .*campbell_foldes.*npmle"
    ):
        estimator.fit(ones, ones)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("campbell_foldes", {"path": (0, 0)}, "path must list each axis once"),
        ("burke", {"survival": "sum"}, "survival must be one of"),
        ("tsai_leurgans_crowley", {"bandwidth": 0}, "bandwidth must be a positive time"),
        ("van_der_laan", {"bins": (2, 2, 2)}, "bins must be one number"),
        ("reduced_sample", {"limits": DATA.time - 1}, "limits does not agree with time"),
    ],
)
def test_bad_options(name, options, message):
    with pytest.raises(bs.DataError, match=message):
        getattr(bs, name)(DATA.time, DATA.event, **options)


@pytest.mark.parametrize("name", ["npmle", "van_der_laan", "hutson", "korwar_dahiya"])
def test_stopping_short_warns(name):
    with pytest.warns(bs.ConvergenceWarning, match=f"{name} stopped short"):
        fit = getattr(bs, name)(DATA.time, DATA.event, max_iter=int(name != "van_der_laan"))
    assert not fit.convergence.converged
    if name == "hutson":
        assert fit.diagnostics().margin_distance < 1e-9


def test_the_hazard_form_warns_of_ties():
    with pytest.warns(bs.AssumptionWarning, match="tied"):
        bs.campbell_foldes([[1, 1], [1, 2], [3, 3]], np.ones((3, 2)), form="hazard")


def test_a_search_past_its_budget_restricts_the_support_and_says_so(monkeypatch):
    data = draw(80, bs.simulate.Clayton(ndim=4), bs.simulate.IndependentCensoring(mean=1), rng=1)
    whole = bs.van_der_laan(data.time, data.event, bins=2)
    monkeypatch.setattr(sys.modules["bivsurv.joint.van_der_laan"], "_SEARCH_STEPS", 100)
    restricted = bs.van_der_laan(data.time, data.event, bins=2)
    assert (whole.convergence.note, "restricted" in restricted.convergence.note) == ("", True)
    assert restricted.log_likelihood < whole.log_likelihood
    assert restricted.masses()["mass"].sum() == pytest.approx(1)


CAPPED = """
import resource, numpy as np, bivsurv as bs
def pairs(n):
    rng = np.random.default_rng(0)
    return rng.random((n, 2)), rng.random((n, 2)) < 0.5
def vast(*shape):
    return np.broadcast_to(1.0, shape)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 900_000_000,) * 2)
jobs = [lambda: bs.kaplan_meier(vast(10**9)), lambda: bs.turnbull(vast(10**9), vast(10**9))]
for row in bs.ESTIMATORS.values():
    arrays = [vast(10**9, 2)] * (3 if row.data == "limits" else 2)
    jobs.append(lambda row=row, arrays=arrays: row.fit(*arrays))
    if row.max_rows < 10**6 and row.data == "right-censored":
        jobs.append(lambda row=row: row.fit(*pairs(row.max_rows + 1)))
jobs.append(lambda: bs.korwar_dahiya(*pairs(50_000)))
jobs.append(lambda: bs.npmle(*pairs(19_000)))
jobs.append(lambda: bs.dabrowska(*pairs(50_000)).masses())
jobs.append(lambda: bs.dabrowska(*pairs(50_000)).to_frame())
jobs.append(lambda: bs.kaplan_meier(pairs(50_000)[0][:, 0]).covariance())
for job in jobs:
    try:
        job()
        print("fitted")
    except bs.TooLargeError:
        print("refused")
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through /proc")
def test_sizes_past_the_limits_are_refused_under_a_memory_cap():
    run = subprocess.run([sys.executable, "-P", "-c", CAPPED], capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
    assert set(run.stdout.split()) == {"refused"}
