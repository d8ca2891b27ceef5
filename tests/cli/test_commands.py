"""The commands give the numbers of the papers, of R, and of the Python functions that they call."""

from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bivsurv as bs

PAIRS = "eyes.csv --time a,b --event c,d"
VISITS = "cosmesis.csv --left left --right right"
# At (12,12), (24,24), (48,48), (12,48). Dabrowska's are R's mhazard; the others were recomputed from the formulas.
POINTS = "--at 12,24,48,12 --at 12,24,48,48 --diagonal"
CAMPBELL_FOLDES = [0.7270445093, 0.5779614514, 0.3873740955, 0.5002154358]
DABROWSKA = [0.7169678896, 0.5579749555, 0.3842630329, 0.4932825993]
HAZARD = [0.7262339360, 0.5766930245, 0.3847390538, 0.4985674523]
REVERSED = [0.7276002237, 0.5682596548, 0.3857151603, 0.4959194918]


def test_demo(run):
    rows = [line.split() for line in run("demo").stdout.splitlines()]
    assert ["12", "12", "0.72704", "0.71697"] in rows
    assert ["24", "24", "0.57796", "0.55797"] in rows
    assert ["48", "48", "0.38737", "0.38426"] in rows


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", DABROWSKA),
        ("--method campbell-foldes", CAMPBELL_FOLDES),
        ("--method campbell_foldes --path b,a", REVERSED),
        ("--method campbell-foldes --path 1,0", REVERSED),
        ("--method campbell-foldes --form hazard", HAZARD),
        ("--method campbell-foldes-hazard", HAZARD),
    ],
)
def test_joint(tables, options, expected):
    assert_allclose(tables(f"joint {PAIRS} {POINTS} {options}")["survival"].survival, expected, atol=1e-10)


@pytest.fixture
def small(run):
    data = bs.simulate.draw(25, censoring=bs.simulate.CommonCensoring(), rng=3)
    data.to_frame(limits=True).to_csv("small.csv", index=False)
    return data, "joint small.csv --time time_1,time_2 --event event_1,event_2 --at 0.5,1.5"


@pytest.mark.filterwarnings("ignore::bivsurv.AssumptionWarning")
@pytest.mark.parametrize("name", bs.ESTIMATORS)
def test_every_estimator_of_the_table_is_a_method(tables, small, name):
    (data, line), estimator = small, bs.ESTIMATORS[name]
    arrays = {"intervals": [data.left, data.right], "limits": [data.time, data.event, data.limits]}
    expected = estimator.fit(*arrays.get(estimator.data, [data.time, data.event])).grid(
        [0.5, 1.5], [0.5, 1.5]
    )
    limits = "--limits limit_1,limit_2" * (estimator.data == "limits")
    found = tables(f"{line} --method {name.replace('_', '-')} {limits}")["survival"]
    assert_allclose(found.survival, expected.ravel(), atol=1e-12)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("burke --survival tail-sum", "survival=tail_sum"),
        ("tsai-leurgans-crowley --bandwidth 0.5,2 --kernel epanechnikov", "(0.5, 2.0), kernel=epanechnikov"),
        ("van-der-laan --bins 3,4", "bins=(3, 4)"),
        ("npmle --solver em --tol 1e-4 --max-iter 900", "solver=em, tol=0.0001, max_iter=900"),
        ("volterra --tail nan", "tail=nan"),
    ],
)
def test_flags_reach_the_estimator(tables, small, flags, options):
    assert options in tables(f"{small[1]} --method {flags}")["fit"].options[0]


def test_a_fit_that_stops_short_says_so(run):
    result = run(f"joint {PAIRS} --method npmle --solver em --max-iter 1 --se none")
    assert "Warning: npmle stopped short" in result.stderr
    assert "--max-iter" in result.stderr


@pytest.mark.parametrize(
    ("drawn", "columns", "method"),
    [
        ("--lifetimes 3", "--time time_1,time_2,time_3 --event event_1,event_2,event_3", "campbell-foldes"),
        ("--censoring visits", "--left left_1,left_2 --right right_1,right_2", "interval-npmle"),
    ],
)
def test_the_default_method_follows_the_data(run, tables, drawn, columns, method):
    found = tables(f"joint - {columns}", stdin=run(f"simulate -n 30 --seed 1 {drawn}").stdout)
    assert found["fit"].method[0] == method
    assert found["survival"].survival.between(-0.1, 1).all()


def test_a_bootstrap_is_that_of_the_library(tables):
    eyes = pd.read_csv("eyes.csv")
    fit, how = (
        bs.volterra(eyes[["a", "b"]], eyes[["c", "d"]]),
        {"method": "bootstrap", "n_resamples": 20, "rng": 5},
    )
    options = "--method volterra --at 24 --se bootstrap --resamples 20 --seed 5 --confidence-level 0.9"
    found = tables(f"joint {PAIRS} {options}")["survival"].loc[0, ["se", "low", "high"]].tolist()
    assert found == [fit.se(24, 24, **how), *fit.confidence_interval(24, 24, confidence_level=0.9, **how)]


def test_compare(tables):
    found = tables(f"compare {PAIRS} --at 12,24,48")["comparison"].set_index("method")
    assert_allclose(found.loc["dabrowska"].iloc[:3].astype(float), DABROWSKA[:3], atol=1e-10)
    assert "limits" in found.note["reduced-sample"]


def test_km_with_delayed_entry_and_counts(tables):
    # By hand: at risk on (entry, time].
    text = "entry,time,event,n\n0,4,1,2\n0,5,1,2\n2,4,0,2\n2,7,1,2\n4,9,1,2\n"
    found = tables("km - --time time --event event --entry entry --weights n --tau 5", stdin=text)
    assert_allclose(found["survival"].survival, [0.75, 0.5, 0.25, 0])
    assert found["data"].loc[0, ["subjects", "events", "censored"]].tolist() == [10, 8, 2]
    assert found["summary"]["mean"][0] == 4.75


def test_km_conventions(run, tables):
    Path("half.csv").write_text("t\n3\n5\n6\n8\n9+\n11+\n14+\n20+\n")
    assert tables("km half.csv --time t")["summary"]["median"][0] == 14  # R's quantile(survfit(...), .5)
    assert tables("km half.csv --time t --convention sas")["summary"]["median"][0] is None
    assert "not reached" in run("km half.csv --time t --convention sas").stdout


def test_km_by_group(tables):
    # survdiff(Surv(time, status) ~ laser, subset(diabetic, eye == "left")), survival 3.5-3
    found = tables("km eyes.csv --time a --event c --by laser --at 24")
    assert found["survival"].group.tolist() == ["argon", "xenon"]
    assert found["test"].chi_square[0] == pytest.approx(0.29410432045, abs=1e-9)


def test_turnbull_by_group_agrees_with_rs_interval_package(tables):
    found = tables(f"turnbull {VISITS} --by treatment")
    assert_allclose(found["fit"].log_likelihood, [-58.060021954, -67.087661719], atol=1e-7)
    assert found["test"].p_value[0] == pytest.approx(0.0037401715, abs=1e-8)


@pytest.mark.parametrize(("closed", "masses"), [("", [1 / 3] * 3), ("--closed both", [1 / 2] * 2)])
def test_turnbull_interval_ends(tables, closed, masses):
    found = tables(f"turnbull - --time t {closed}", stdin="t\n(0,1]\n(1,2]\n(2,3]\n")
    assert_allclose(found["masses"].mass, masses)


def test_turnbull_life_table(tables):
    text = bs.datasets.load("turnbull_table3").to_csv()
    found = tables("turnbull - --time time --life-table deaths,losses,left_censored", stdin=text)
    assert_allclose(found["survival"].survival, [0.538, 0.295, 0.210, 0.095], atol=5e-4)  # the paper's


def test_regress_without_censoring_is_least_squares(tables):
    eyes = pd.read_csv("eyes.csv")
    design = np.column_stack([np.ones(len(eyes)), eyes.age, eyes.laser == "xenon"])
    expected = np.linalg.lstsq(design, np.log(eyes.a))[0]
    for terms in ("--covariates AGE,laser", "--formula 'age + C(laser)'"):
        found = tables(f"regress eyes.csv --time a {terms} --log --resamples 10")["coefficients"]
        assert_allclose(found.coef, expected, atol=1e-10)
        assert (found.se > 0).all()


def test_regress_on_a_long_table_gives_each_member_its_own_covariates(tables):
    eyes = bs.datasets.load("diabetic")
    pd.wide_to_long(eyes, ["time", "event", "treated"], "id", "eye", "_", r"\w+").to_csv("long.csv")
    designs = [eyes[[f"treated_{eye}", "age"]].to_numpy() for eye in ("left", "right")]
    fit = bs.buckley_james(
        eyes.filter(like="time"), eyes.filter(like="event"), designs, imputation="marginal"
    )
    layout = "--id id --member eye --time time --event event --covariates treated,age"
    found = tables(f"regress long.csv {layout} --imputation marginal --se none")["coefficients"]
    assert_allclose(found.coef, fit.coef.T.to_numpy().ravel(), rtol=1e-12)
    assert found.outcome.tolist() == ["left"] * 3 + ["right"] * 3


def test_simulate_writes_the_librarys_sample_to_the_last_digit(run):
    run(
        "simulate -n 9 --model clayton --theta 4 --scale 1,2 --censoring common --seed 7 --with-truth -o s.csv"
    )
    model = bs.simulate.Clayton(4, scale=(1, 2))
    expected = bs.simulate.draw(9, model, bs.simulate.CommonCensoring(), rng=7).to_frame(lifetimes=True)
    pd.testing.assert_frame_equal(bs.read_table("s.csv"), expected, check_exact=True)


def test_one_bootstrap_gives_the_errors_and_the_limits(tables, monkeypatch):
    from bivsurv.uncertainty import resampling

    eyes = bs.datasets.load("diabetic")
    fit = bs.burke(eyes[["time_left", "time_right"]], eyes[["event_left", "event_right"]])
    expected = fit.confidence_interval(12, 12, method="bootstrap", n_resamples=5, rng=0)
    monkeypatch.setattr(resampling, "bootstrap", counter := Mock(wraps=resampling.bootstrap))
    row = tables(f"joint {PAIRS} --method burke --at 12 --se bootstrap --resamples 5")["survival"].iloc[0]
    assert counter.call_count == 1
    assert_allclose([row["low"], row["high"]], expected)


@pytest.mark.parametrize(("events", "warned"), [("e1,e2", False), ("e2,e1", True)])
def test_events_named_in_another_order_than_the_times(run, events, warned):
    result = run(f"km - --time t1,t2 --event {events}", stdin="t1,t2,e1,e2\n1,2,1,0\n3,4,1,1\n")
    assert ("t1 with e2" in result.stderr) == warned


@pytest.mark.parametrize(("last", "tau", "warned"), [(0, 9, True), (0, 3, False), (1, 9, False)])
@pytest.mark.parametrize("command", ["km", "turnbull"])
def test_a_mean_restricted_past_the_data(run, command, last, tau, warned):
    result = run(f"{command} - --time t --event e --tau {tau}", stdin=f"t,e\n1,1\n3,{last}\n")
    assert ("past the last time" in result.stderr) == warned


def test_a_lower_limit_that_does_not_exist_is_not_called_not_reached(run):
    assert " 2            -   not reached" in run("km - --time t", stdin="t\n2\n2\n").stdout


def test_a_reverse_curve_says_what_it_is(run):
    assert "P(C > time)" in run("km eyes.csv --time a --event c --reverse").stdout
