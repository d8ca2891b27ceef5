import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bivsurv as bs
from bivsurv.cli.app import app
from bivsurv.validation import crosscheck
from bivsurv.validation.vectors import cases

COMMON = cases.several_lifetimes(common=True)
PAIRS = {name: COMMON["ties"][name] for name in ("time", "event")}
# 0.1 + 0.2 ties with 0.3, where there is an event and a censoring.
SURVEY = {
    "time": [0.1, 0.3, 0.1 + 0.2, 0.3, 0.5, 0.7, 0.8, 0.8, 1.1, 1.3],
    "event": [1, 1, 1, 0, 1, 0, 1, 0, 1, 0],
    "weights": [1, 2, 1, 1, 3, 1, 1, 2, 1, 1],
}
SAMPLING = [12.5, 40.2, 8.1, 33.3, 21.7, 15.4, 60.9, 9.6, 0, 3]
ENTRY = [0, 0, 0.1, 0, 0.2, 0.3, 0.4, 0, 0.5, 0.1]
# Some intervals span 4, and none spans 2.
VISITS = {"left": [0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6], "right": [1, 2, None, 3, 5, 4, 6, 5, 7, None, 7]}
CONDITIONS = {
    "after": lambda: bs.kaplan_meier(**SURVEY, after=0.3),
    "after_entry": lambda: bs.kaplan_meier(**SURVEY, entry=ENTRY, after=0.35),
    "after_reverse": lambda: bs.kaplan_meier(**SURVEY, reverse=True, after=0.3),
    "after_sampling": lambda: bs.kaplan_meier(**SURVEY, sampling_weights=SAMPLING, entry=ENTRY, after=0.3),
    "after_spanned": lambda: bs.turnbull(**VISITS, after=4),
    "after_within_a_region": lambda: bs.turnbull(**VISITS, after=3.5, closed="left"),
    "after_truncated": lambda: bs.turnbull(**VISITS, truncation=([0] * 6 + [3] * 5, None), after=4),
    "after_as_a_cure": lambda: bs.turnbull([0, 2, 3], [1, 3, 4], truncation=([0, 2, 2], None), after=2),
}
SAMPLED = {
    "sampling": lambda: bs.kaplan_meier(**SURVEY, sampling_weights=SAMPLING),
    "sampling_reverse": lambda: bs.kaplan_meier(**SURVEY, sampling_weights=SAMPLING, reverse=True),
    "sampling_to_zero": lambda: bs.kaplan_meier([3, 5], entry=[0, 4], sampling_weights=[0.3, 4]),
}
FITS = {
    **CONDITIONS,
    **SAMPLED,
    "kaplan_meier": lambda: bs.kaplan_meier(**cases.ONE_LIFETIME["weights"]),
    "sas": lambda: bs.kaplan_meier(**cases.ONE_LIFETIME["negative_times"], convention="sas"),
    "entry": lambda: bs.kaplan_meier(**cases.ONE_LIFETIME["delayed_entry"], tail="zero"),
    "reverse": lambda: bs.kaplan_meier(**cases.ONE_LIFETIME["ties"], reverse=True),
    "reverse_weights": lambda: bs.kaplan_meier(**cases.ONE_LIFETIME["weights"], reverse=True),
    "turnbull": lambda: bs.turnbull(**cases.INTERVALS["weights"], closed="both"),
    **{
        name: lambda data=data, options=options: bs.turnbull(**data, **options)
        for name, (data, options) in cases.ENDS.items()
        if "truncation" not in data
    },
    "closed_windows": lambda: bs.turnbull(
        [1, 2, 3], [1, 2, 3], truncation=([0, 1, 2], [2, 3, 4]), truncation_closed="both"
    ),
    "windows_by_row": lambda: bs.turnbull(
        [1, 0, 2, 3, 2],
        [1, 2, 2, 3, 3],
        closed="neither",
        truncation=([0, 0, 1, 2, 1], [3, 3, 3, 4, 4]),
        truncation_closed=["right", "neither", "both", "left", "left"],
    ),
    "open_boxes": lambda: bs.interval_npmle(**cases.rectangles()["ties"], closed="neither"),
    "ends_by_axis": lambda: bs.interval_npmle(**cases.rectangles()["ties"], closed=["left", "both"]),
    "one_row": lambda: bs.turnbull([1], [2]),
    "truncation": lambda: bs.turnbull([4, 5, 4, 7], [4, 6, np.inf, 7], truncation=([0, 0, 2, 2], None)),
    "grouped": lambda: bs.turnbull_grouped(**cases.GROUPED["table_3"]),
    "timing": lambda: bs.turnbull_grouped(**cases.GROUPED["table_3"], loss_timing="half"),
    "tail": lambda: bs.campbell_foldes(**PAIRS, tail="zero", path=(1, 0)),
    "inexact_edges": lambda: bs.van_der_laan(PAIRS["time"] / 7 + 0.013, PAIRS["event"], bins=11),
    "reduced_sample": lambda: bs.reduced_sample(**COMMON["weights"]),
    "interval_npmle": lambda: bs.interval_npmle(**cases.rectangles()["ties"], closed="both"),
    "three_axes": lambda: bs.npmle(COMMON["three_axes"]["time"], COMMON["three_axes"]["event"]),
    **{
        name: lambda item=item: item.fit(*PAIRS.values())
        for name, item in bs.ESTIMATORS.items()
        if item.data == "right-censored"
    },
}
pytestmark = pytest.mark.filterwarnings("ignore::bivsurv.AssumptionWarning")


@pytest.mark.parametrize("r", ["auto", "off"])
@pytest.mark.parametrize("name", FITS)
def test_every_fit_agrees_and_a_wrong_one_does_not(name, r, monkeypatch):
    fit = FITS[name]()
    result = crosscheck(fit, r=r)
    assert result.passed, result
    if r == "off":
        assert {item["kind"] for item in result.quantities} == {"reference"}
    if fit.log_likelihood is not None and fit.method not in ("turnbull_grouped", "hanley_parnes"):
        object.__setattr__(fit, "log_likelihood", fit.log_likelihood - 1e-4)
    else:
        right = type(fit).sf
        monkeypatch.setattr(type(fit), "sf", lambda self, *t: right(self, *t) + 1e-4)
    assert not crosscheck(fit, r=r).passed


@pytest.mark.parametrize("r", ["auto", "off"])
@pytest.mark.parametrize("name", [name for name in CONDITIONS if name != "after_as_a_cure"])
def test_a_fit_from_another_time_does_not_agree(name, r):
    fit = FITS[name]()
    other = 0.25 if fit.method == "kaplan_meier" else 1.5
    wrong = getattr(bs, fit.method)(**fit.sample.arguments(), **{**fit.options, "after": other})
    object.__setattr__(wrong, "options", fit.options)
    assert not crosscheck(wrong, r=r).passed


@pytest.mark.parametrize("r", ["auto", "off"])
@pytest.mark.parametrize("reverse", [False, True])
def test_sampling_weights_taken_for_counts_do_not_agree(reverse, r):
    fit = bs.kaplan_meier(**SURVEY, sampling_weights=SAMPLING, reverse=reverse)
    products = np.multiply(SURVEY["weights"], SAMPLING)
    counted = bs.kaplan_meier(SURVEY["time"], SURVEY["event"], weights=products, reverse=reverse)
    object.__setattr__(fit, "se", counted.se)
    failed = [item["quantity"] for item in crosscheck(fit, r=r).quantities if item["verdict"] == "fail"]
    assert failed == ["standard error"]


@pytest.mark.parametrize("name", ["after", "after_sampling", "sampling", "after_spanned"])
def test_r_itself_repeats_conditions_and_sampling_weights(name, live_r):
    live_r("survival")
    live_r("npsurv")
    result = crosscheck(FITS[name]())
    assert (result.quantities[0]["kind"], result.notes) == ("live R", [])


@pytest.mark.parametrize("r", [[], ["--no-r"]])
@pytest.mark.parametrize(
    ("data", "flags"),
    [
        (SURVEY, "--time time --event event --weights weights --after 0.3"),
        (SURVEY | {"w": SAMPLING}, "--time time --event event --sampling-weights w"),
        (
            SURVEY | {"w": SAMPLING, "e": ENTRY},
            "--time time --event event --sampling-weights w --entry e --after 0.3",
        ),
        (VISITS, "--left left --right right --after 4"),
    ],
)
def test_the_command_takes_conditions_and_sampling_weights(data, flags, r, tmp_path, monkeypatch):
    monkeypatch.delenv("BIVSURV_REQUIRE_R", raising=False)
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(data).to_csv("data.csv", index=False)
    words = ["crosscheck", "data.csv", *flags.split(), *r, "--report", "c.json", "--report", "c.html"]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    content = json.loads((tmp_path / "c.json").read_text())
    assert ("after" in content["fit"]["options"]) == ("--after" in flags)
    assert ("sampling_weights" in content["r_script"]) == ("--sampling-weights" in flags)


ONE, TWO = cases.regressions()["one_outcome"], cases.regressions()["two_outcomes"]
FRAME = pd.DataFrame(TWO["X"], columns=["a", "b"])
REGRESSIONS = {
    **cases.regressions(),
    "terms_in_two_orders": TWO
    | {"X": [FRAME, FRAME[["b", "a"]]], "imputation": "marginal", "weighting": "ols"},
    "gls": TWO | {"X": [FRAME[["b"]], FRAME], "imputation": "marginal"},
    "common_slopes": TWO | {"common_slopes": True, "bins": 4, "weights": 1 + np.arange(24) % 2},
}


def failed(fit, r="off"):
    return [item["quantity"] for item in crosscheck(fit, r=r).quantities if item["verdict"] == "fail"]


@pytest.mark.parametrize("name", REGRESSIONS)
def test_a_regression_agrees_and_a_wrong_coefficient_does_not(name, monkeypatch):
    fit = bs.buckley_james(**REGRESSIONS[name])
    wrong = fit.coef
    wrong.iloc[0, -1] += 1e-4
    assert crosscheck(fit, r="off").passed
    monkeypatch.setattr(type(fit), "coef", wrong)
    assert f"{fit.labels[-1]}: Intercept" in failed(fit)


@pytest.mark.parametrize("table", ["fitted", "imputed"])
def test_one_wrong_value_of_a_regression_does_not_agree(table, monkeypatch):
    fit = bs.buckley_james(**ONE)
    wrong = getattr(fit, table)
    wrong.iloc[3] += 1e-4
    monkeypatch.setattr(type(fit), table, wrong)
    assert failed(fit) == [f"time: {table} values"]


@pytest.mark.parametrize("column", ["se", "low", "high"])
def test_a_wrong_error_or_limit_of_a_regression_does_not_agree(column, monkeypatch):
    fit, right = bs.buckley_james(**REGRESSIONS["gls"]), bs.Regression.summary

    def wrong(self, **how):
        table = right(self, **how)
        table.loc[1, column] += 1e-4
        return table

    monkeypatch.setattr(bs.Regression, "summary", wrong)
    assert failed(fit) == [f"{fit.labels[0]}: b, {column}"]


def test_r_repeats_a_regression_s_coefficients_and_the_reference_the_rest(live_r, monkeypatch):
    live_r("survival", "rms")
    fit = bs.buckley_james(**cases.regressions()["no_censoring"], imputation="marginal")
    result = crosscheck(fit)
    assert result.passed
    assert {item["against"] for item in result.quantities} == {"rms::bj", "reference.buckley_james"}
    monkeypatch.setattr(type(fit), "coef", fit.coef + 1e-4)
    assert {item["verdict"] for item in crosscheck(fit).quantities if item["kind"] == "live R"} == {"fail"}


def test_a_regression_says_what_it_left_out_and_fails_if_stopped_short():
    result = crosscheck(bs.buckley_james(**ONE, weights=np.linspace(0.5, 2, 24)), r="off")
    assert result.passed
    assert "fractional weights" in result.not_compared[0]["reason"]
    with pytest.warns(bs.ConvergenceWarning):
        early = bs.buckley_james(**ONE, max_iter=1)
    assert "time: Intercept" in failed(early)


@pytest.mark.slow
def test_the_script_alone_repeats_r_s_side_and_names_stay_out_of_it(live_r, tmp_path):
    live_r("survival")
    labels = ['a"); stop("ran', "<img src=x>"]
    result = crosscheck(bs.campbell_foldes(pd.DataFrame(PAIRS["time"], columns=labels), PAIRS["event"]))
    quantity = result.quantities[0]
    assert quantity["kind"] == "live R"
    assert "ran" not in result.r_script.replace("range", "")
    assert "&lt;img" in result.to_html()
    assert "<img" not in result.to_html()
    (tmp_path / "side.R").write_text(result.r_script + 'cat("\\n", sprintf("%.17g", results[[1]]$survival))')
    printed = subprocess.run(
        ["Rscript", "side.R"], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    theirs = sorted(map(float, printed.splitlines()[-1].split()))
    assert theirs == pytest.approx(sorted(row["expected"] for row in quantity["values"]), abs=1e-14)


@pytest.mark.usefixtures("no_r")
def test_without_r_it_says_so_and_still_writes_the_script():
    fit = FITS["kaplan_meier"]()
    result = crosscheck(fit)
    assert result.notes == ["survival::survfit did not run: rpy2 is not installed."]
    assert "survfit" in result.r_script
    with pytest.raises(RuntimeError, match="R is required"):
        crosscheck(fit, r="require")


def test_the_hash_follows_the_data_and_not_their_order():
    def hashed(time, event):
        return json.loads(crosscheck(bs.kaplan_meier(time, event), r="off").to_json())["fit"]["sha256"]

    assert hashed([1, 2], [1, 0]) == hashed([2, 1], [0, 1]) != hashed([1, 2], [1, 1])


@pytest.mark.parametrize("r", ["auto", "off"])
@pytest.mark.parametrize("seed", range(5))
def test_a_fit_passes_with_its_own_ends_and_with_no_others(seed, r):
    rng, words = np.random.default_rng(seed), ["right", "both", "left", "neither"]
    left = rng.integers(-2, 4, 40)
    right = left + rng.integers(0, 3, 40)
    assert crosscheck(bs.turnbull(left, right, closed=rng.choice(words, 40)), r=r).passed
    for used in words:
        fit = bs.turnbull(left, right, closed=used)
        for claimed in words:
            object.__setattr__(fit, "options", {**fit.options, "closed": claimed})
            assert crosscheck(fit, r=r).passed == (claimed == used)


def test_a_fit_with_no_maximum_has_nothing_to_compare():
    with pytest.warns(bs.ConvergenceWarning):
        fit = bs.turnbull([0, 2, 3], [1, 3, 4], truncation=([0, 2, 2], None))
    with pytest.raises(bs.DataError, match=r"no maximum to compare.*between 1 and 2"):
        crosscheck(fit)


def test_what_cannot_be_crosschecked_is_refused():
    with pytest.raises(bs.DataError, match="margin"):
        crosscheck(bs.dabrowska(**PAIRS).marginal(0))
    with pytest.raises(bs.DataError, match="not list"):
        crosscheck([1, 2])
    with pytest.raises(bs.TooLargeError, match=r"turned off.*5000 distinct rows"):
        crosscheck(bs.kaplan_meier(np.arange(5000)), r="off")
