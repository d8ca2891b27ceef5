"""A crosscheck holds every number that a command prints, and fails if one of them is wrong."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bivsurv as bs
from bivsurv.cli.app import app
from bivsurv.validation import crosscheck
from bivsurv.validation.crosschecks import costs

pytestmark = pytest.mark.filterwarnings("ignore::bivsurv.AssumptionWarning")

_rng = np.random.default_rng(3)
TIME, EVENT = _rng.integers(1, 9, (30, 2)), _rng.random((30, 2)) < 0.75
LEFT, RIGHT = TIME - 1, np.where(EVENT, TIME + np.arange(30)[:, None] % 2, np.inf)
ARM = np.arange(30) % 3
TABLE = {
    "times": [1, 2, 3, 4],
    "deaths": [12, 6, 2, 3],
    "losses": [3, 2, 0, 3],
    "left_censored": [2, 4, 2, 5],
}
CURVES = {
    "kaplan_meier": lambda: bs.kaplan_meier(TIME[:, 0], EVENT[:, 0]),
    "turnbull": lambda: bs.turnbull(LEFT[:, 0], RIGHT[:, 0]),
    "life_table": lambda: bs.turnbull_grouped(**TABLE),
}
SURFACES = {
    "dabrowska": lambda: bs.dabrowska(TIME, EVENT),
    "burke": lambda: bs.burke(TIME, EVENT),
    "npmle": lambda: bs.npmle(TIME, EVENT),
}
TESTS = {
    "survival::survdiff": lambda: bs.logrank(
        TIME[:, 0], EVENT[:, 0], ARM, strata=EVENT[:, 1], weights=TIME[:, 1] % 3, scores="wilcoxon"
    ),
    "survival::coxph": lambda: bs.logrank(
        TIME[:, 0] + np.arange(30) / 50, EVENT[:, 0], ARM, entry=np.where(ARM, TIME[:, 0] // 2, -np.inf)
    ),
    "interval::ictest": lambda: bs.interval_logrank(LEFT[:, 0], RIGHT[:, 0], ARM, weights=TIME[:, 1] % 3),
}


def failed(fit, **asked):
    return {
        item["quantity"] for item in crosscheck(fit, r="off", **asked).quantities if item["verdict"] == "fail"
    }


def plant(monkeypatch, fit, method, part):
    """Make one part of what the method returns a little too large."""
    right = getattr(type(fit), method)

    def wrong(self, *arguments, **keywords):
        found = right(self, *arguments, **keywords)
        if isinstance(found, pd.DataFrame):
            return found.assign(**{part: found[part] + 1e-4}) if part in found else found
        if isinstance(found, tuple):
            ends = [found.low + 1e-4 * (part == "low"), found.high + 1e-4 * (part == "high")]
            return bs.Interval(*ends)
        return found + 1e-4 if part is None else replace(found, **{part: getattr(found, part) + 1e-4})

    monkeypatch.setattr(type(fit), method, wrong)


OF_TABLES = {
    **{f"survival.{name}": ("to_frame", name) for name in ("se", "low", "high")},
    "survival.least": ("bounds", "low"),
    "survival.greatest": ("bounds", "high"),
}
OF_CURVES = {
    **OF_TABLES,
    "summary.median": ("quantile", None),
    "summary.median_least": ("quantile_bounds", "low"),
    "summary.median_low": ("quantile_interval", "low"),
    "summary.mean": ("restricted_mean", "value"),
    "summary.mean_greatest": ("restricted_mean_bounds", "high"),
    **{f"summary.mean_{name}": ("restricted_mean", name) for name in ("se", "low", "high")},
}
OF_SURFACES = {
    **OF_TABLES,
    **{f"fit.{name}": ("diagnostics", name) for name in ("negative_mass", "margin_distance")},
}


@pytest.mark.parametrize(
    ("kind", "method"),
    [
        *((kind, method) for kind in CURVES for method in ("auto", "bootstrap")),
        ("kaplan_meier", "likelihood"),
        ("dabrowska", "analytic"),
        ("burke", "bootstrap"),
        ("npmle", "bootstrap"),
    ],
)
def test_each_wrong_number_fails_under_its_own_name(kind, method, monkeypatch):
    fit = (CURVES | SURFACES)[kind]()
    asked = {"method": method, "at": [2, 3.5]} | ({"tau": 3.5} if kind in CURVES else {})
    assert not failed(fit, **asked)
    for quantity, fault in (OF_CURVES if kind in CURVES else OF_SURFACES).items():
        with monkeypatch.context() as patch:
            plant(patch, fit, *fault)
            assert quantity in failed(fit, **asked)


@pytest.mark.parametrize("wrong", [np.nan, -np.inf, 100.0, 250.0])
def test_a_long_curve_s_median_limit_is_checked_where_it_is_claimed(wrong, monkeypatch):
    fit = bs.kaplan_meier(np.arange(400.0))
    result = crosscheck(fit, r="off", at=[5])
    assert result.passed
    assert "earlier crossing" in result.notes[-1]
    monkeypatch.setattr(type(fit), "quantile_interval", lambda *_, **__: (wrong, wrong))
    assert failed(fit, at=[5]) == {"summary.median_low", "summary.median_high"}


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.parametrize(
    ("field", "column"), [("statistic", "chi_square"), ("pvalue", "p_value"), ("df", "df")]
)
def test_a_test_of_groups_agrees_and_a_wrong_one_does_not(name, field, column):
    test = pickle.loads(pickle.dumps(TESTS[name]()))
    assert not failed(test)
    assert failed(replace(test, **{field: getattr(test, field) * 1.0001})) == {f"test.{column}"}


@pytest.mark.parametrize("name", TESTS)
def test_r_repeats_a_test_of_groups(name, live_r):
    live_r(name.partition(":")[0])
    test = TESTS[name]()
    assert crosscheck(test).passed
    wrong = crosscheck(replace(test, statistic=test.statistic * 1.001, pvalue=test.pvalue * 1.001))
    assert name in {item["against"] for item in wrong.quantities if item["verdict"] == "fail"}


def test_a_test_keeps_its_own_copy_of_the_data_with_each_row_s_ends():
    left, closed = 1.0 * LEFT[:, 0], np.resize(["both", "right", "left", "neither"], 30)
    test = bs.interval_logrank(left, RIGHT[:, 0], ARM, closed=closed, weights=TIME[:, 1] % 3)
    left[:] = 0
    assert not failed(test)


def test_a_test_that_was_saved_without_its_data_gets_a_clear_error():
    test = TESTS["survival::survdiff"]()
    del test.__dict__["arguments"]
    with pytest.raises(bs.DataError, match="Run the test again"):
        crosscheck(pickle.loads(pickle.dumps(test)))


def test_what_is_too_costly_is_named_everywhere(monkeypatch):
    monkeypatch.setattr(costs, "_INFLUENCE_ROWS", 5)
    result = crosscheck(SURFACES["dabrowska"](), r="off")
    assert [item["quantity"] for item in result.not_compared] == [
        "survival.se",
        "survival.low",
        "survival.high",
    ]
    assert repr(result).startswith("PASS: dabrowska, 30 subjects; 3 not compared")
    for text in (repr(result), result.to_html(), result.to_json()):
        assert "too many for the influence function" in text


@pytest.mark.parametrize(
    ("kind", "asked", "message"),
    [
        ("dabrowska", {"tau": 3}, "does not take tau"),
        ("dabrowska", {"method": "likelihood"}, "no likelihood-ratio"),
        ("survival::survdiff", {"at": 3}, "does not take at"),
        ("turnbull", {"at": []}, "one or more times"),
        ("turnbull", {"tau": np.inf}, "one finite time"),
        ("turnbull", {"rng": None}, "whole number"),
        ("turnbull", {"method": "jackknife"}, "must be one of"),
    ],
)
def test_a_request_that_has_no_meaning_is_refused(kind, asked, message):
    with pytest.raises(bs.DataError, match=message):
        crosscheck((CURVES | SURFACES | TESTS)[kind](), r="off", **asked)


# They say which row it is, or how the solver got there.
NO_ESTIMATES = {"time", "a", "b", "l-r", "m-s", "left", "right", "iterations", "converged", "residual"}


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("km", "--time a --event c --by arm --tau 6 --confidence-level 0.8 --transform logit"),
        ("km", "--time a,b --event c,d --by arm --at 5,2,20 --se bootstrap --resamples 4 --seed 5 --tau 6"),
        ("km", "--time a --event c --by arm --reverse --after 1 --se none --tau 6"),
        ("turnbull", "--left l --right r --by arm --tau 6"),
        ("turnbull", "--left l --right r --at 2.5,4 --tau 6 --se likelihood --confidence-level 0.9"),
        ("turnbull", "--time a --life-table b,c,d --tau 6"),
        ("turnbull", "--time a --life-table b,c,d --tau 6 --loss-timing half --resamples 3"),
        ("joint", "--time a,b --event c,d --by arm --transform plain"),
        ("joint", "--time a,b --event c,d --at 2,9 --at 3,4 --diagonal --se bootstrap --resamples 3"),
        ("joint", "--left l,m --right r,s --at 2.5,4 --se bootstrap --resamples 4"),
    ],
)
def test_every_number_of_a_command_is_crosschecked(command, flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    columns = np.hstack([TIME, EVENT, LEFT, RIGHT])
    pd.DataFrame(columns, columns=list("abcdlmrs")).assign(arm=np.array(list("xyz"))[ARM]).to_csv(
        "in.csv", index=False
    )
    each = ["--method", "kaplan-meier"] * (command == "km" and "a,b" in flags)
    for words in ([command, "-o", "out.json"], ["crosscheck", *each, "--no-r", "--report", "check.json"]):
        result = CliRunner().invoke(app, [*words, "in.csv", *flags.split()], catch_exceptions=False)
        assert result.exit_code == 0, result.output
    tables, report = (json.loads((tmp_path / name).read_text()) for name in ("out.json", "check.json"))
    assert report["not_compared"] == []
    checked = {
        item["quantity"]: [float(row["ours"]) for row in item["values"]] for item in report["quantities"]
    }
    tables["tables"].pop("data", None)  # It counts what was read from the file.
    for table, rows in tables["tables"].items():
        for row in rows:
            keys = [row.get("group"), row.get("lifetime") if each or table == "test" else None]
            lead = "".join(f"{key}: " for key in keys if key)
            for column, value in row.items():
                if isinstance(value, int | float) and column not in NO_ESTIMATES:
                    assert np.isclose(checked[f"{lead}{table}.{column}"], value, rtol=1e-9, atol=1e-12).any()


def test_a_truncated_fit_with_a_maximum_only_past_after_is_compared():
    fit = bs.turnbull([0, 4, 6, 8], [5, 11, 10, np.inf], truncation=([0, 2, 3, 4], None), after=4)
    assert crosscheck(fit, r="off", at=[10]).passed


def test_rows_left_out_to_save_time_are_listed():
    fit = bs.dabrowska(np.c_[1:9, 1:9], None)
    result = crosscheck(fit, r="off", at=np.arange(8.0), method="none")
    assert [item["quantity"] for item in result.not_compared] == ["The table survival, its other rows"]


@pytest.mark.parametrize(("origin", "tau"), [(2000, 2004), (0, 1e7)])
def test_the_tolerance_of_a_mean_grows_with_neither_the_origin_nor_an_idle_horizon(origin, tau):
    time = origin + np.arange(1.0, 6)
    found = crosscheck(bs.turnbull(time, time), r="off", tau=tau).quantities
    assert next(item for item in found if item["quantity"] == "summary.mean_se")["tolerance"]["value"] < 1e-5
