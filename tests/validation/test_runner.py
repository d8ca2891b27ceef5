"""A suite that cannot fail is no evidence: these are the ways in which it must."""

import json
import re
import warnings
from typing import Literal

import numpy as np
import pytest
from hypothesis import strategies as st

import bivsurv as bs
from bivsurv.validation import validate
from bivsurv.validation.harness import coverage, suite
from bivsurv.validation.harness.checks import Check, Run, Tolerance, check
from bivsurv.validation.harness.requirements import REQUIREMENTS, defining
from bivsurv.validation.harness.runner import run_check

LOOSE = Tolerance(0.1, "For this test.")


def made(body, title="A title"):
    return Check("properties.made.up", title, ("KM-1",), "property", "a reference", LOOSE, body)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda run: run.close([1, 2], [1, 2.2], "x", at=[5, 6]), "x at 6.0: 2.0, expected 2.2"),
        (lambda run: run.close(np.nan, 0), "off by inf"),
        (lambda run: run.close(0, np.nan), "off by inf"),
        (lambda run: run.close(np.inf, -np.inf), "off by inf"),
        (lambda run: run.close([1], [1, 1]), "shape"),
        (lambda run: run.at_most(1.2, 1), "at most"),
        (lambda run: run.at_least(0.8, 1), "at least"),
        (lambda run: run.at_least(np.nan, 1), "at least"),
        (lambda run: run.holds([True, False], "all of it"), "not true: all of it"),
        (lambda run: run.close([], []), "compared nothing"),
        (lambda run: 1 / 0, "ZeroDivisionError"),
        (lambda run: warnings.warn("short", bs.ConvergenceWarning, stacklevel=1), "ConvergenceWarning"),
        (lambda run: run.for_all(st.integers(0), lambda n: run.at_most(n, 6)), "7.0, expected at most 6"),
    ],
)
def test_what_fails_a_check(body, message):
    result = run_check(made(body))
    assert result.verdict == "fail"
    assert message in result.message


def test_the_largest_difference_is_kept_for_each_tolerance():
    def body(run):
        run.close([1, np.nan, np.inf], [1.0625, np.nan, np.inf], "first")
        run.at_most(-5, 0, "far on the right side")
        run.close(1032, 1024, "scaled", Tolerance(0.01, "Relative.", relative=True))

    result = run_check(made(body))
    assert result.verdict == "pass"
    assert [(item.values, item.largest, item.where) for item in result.measures] == [
        (4, 0.0625, "first"),
        (1, 1 / 128, "scaled"),
    ]


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict", "listed"),
    [(1, 2, "pass", 1), (3, 2, "fail", 0), (1, 3, "fail", 0), (1, 1, "pass", 0)],
)
def test_a_known_difference_asserts_both_values(ours, theirs, verdict, listed):
    sides = {"ours": ours, "right": 1, "theirs": theirs, "theirs_expected": 2}
    result = run_check(made(lambda run: run.known_difference("x", source="R", reason="why", **sides)))
    assert (result.verdict, len(result.known_differences)) == (verdict, listed)


def test_the_deep_profile_draws_more():
    def body(run):
        run.for_all(st.integers(), lambda n: run.close(0, 0), quick=5, deep=30)

    assert [run_check(made(body), profile).measures[0].values for profile in ("quick", "deep")] == [5, 30]
    assert Run(profile="deep").size(1, 2) == 2


def test_a_check_must_name_a_requirement_that_exists():
    with pytest.raises(ValueError, match="XX-1"):
        check("t", requirements=["XX-1"], kind="property", reference="r", tolerance=LOOSE)


def test_every_estimator_has_a_defining_requirement():
    assert all(name.startswith(REQUIREMENTS[defining(name)].subject) for name in bs.ESTIMATORS)


def test_only_a_check_s_own_successful_calls_are_observed():
    original = bs.kaplan_meier
    with coverage.observing() as seen:
        bs.kaplan_meier([1, 2], convention="sas", tail=None).cdf(1)
        bs.ESTIMATORS["burke_hazard"].fit([[1, 2]], [[1, 1]])
        with pytest.raises(bs.DataError):
            bs.turnbull([2], [1])
    assert {"kaplan_meier(convention='sas')", "Curve.cdf", "burke(form='hazard')"} <= seen
    assert not {"kaplan_meier(convention='r')", "kaplan_meier(weights=)", "Curve.sf", "turnbull"} & seen
    assert bs.kaplan_meier is original


def test_a_new_estimator_or_option_is_a_gap(monkeypatch):
    def novel(time, *, side: Literal["left", "right"] = "left", weights=None):
        return time

    monkeypatch.setattr(bs, "__all__", [*bs.__all__, "novel"])
    monkeypatch.setattr(bs, "novel", novel, raising=False)
    found = suite.gaps([run_check(made(lambda run: run.close(bs.novel(1), 1)))])
    assert [gap for gap in found if "novel" in gap] == [
        "No check uses novel(side='right').",
        "No check uses novel(weights=).",
    ]


def test_the_listed_values_of_an_option_are_those_that_it_accepts():
    pairs = [[1, 2], [3, 3]], [[1, 1], [1, 1]]
    arrays = {"kaplan_meier": ([1],), "turnbull": ([1], [2]), "turnbull_grouped": ([1], [1], [1], [1])}
    arrays |= {name: pairs for name, item in bs.ESTIMATORS.items() if item.data == "right-censored"}
    listed = {}
    for item in coverage.required():
        if (match := re.fullmatch(r"(\w+)\((\w+)='(.*)'\)", item)) and match[1] in arrays:
            listed.setdefault((match[1], match[2]), set()).add(match[3])
    assert listed["kaplan_meier", "tail"] == {"carry", "zero", "nan"}
    for (name, option), values in listed.items():
        with pytest.raises(bs.DataError) as refusal:
            getattr(bs, name)(*arrays[name], **{option: "?"})
        assert set(re.findall(r"['\"]([\w-]+)['\"]", str(refusal.value))) == values, (name, option)


def test_gaps_fail_a_full_run_but_not_a_selection(monkeypatch):
    monkeypatch.setattr(suite, "all_checks", lambda: [made(lambda run: run.close(1, 1))])
    assert validate(only="KM-1", r="off").passed
    report = validate(r="off")
    assert not report.passed
    assert {"No check ran for requirement KM-2.", "No check uses hutson."} <= set(report.problems)


def test_the_page_and_the_json_hold_a_failure_as_text(monkeypatch):
    failing = made(lambda run: run.close(np.nan, 1, "<script>"), title="<b>bold</b>")
    monkeypatch.setattr(suite, "all_checks", lambda: [failing])
    report = validate(only="made", r="off")
    page, content = report.to_html(), json.loads(report.to_json(), parse_constant=pytest.fail)
    assert "&lt;b&gt;bold" in page
    assert not re.search(r"<script|<link|src=|href=\"[^#]", page)
    assert set(re.findall(r'href="#(.*?)"', page)) <= set(re.findall(r'id="(.*?)"', page))
    assert content["passed"] is False
    assert content["checks"][0]["measures"][0]["largest"] == "Inf"
    assert (content["requirements"][0]["checks"], content["requirements"][0]["verdict"]) == (
        [failing.name],
        "fail",
    )
    assert any(name.startswith("kaplan_meier.") for name in content["environment"]["sha256"])


@pytest.mark.parametrize("options", [{"profile": "slow"}, {"r": True}, {"only": "no such check"}])
def test_bad_options_are_refused(options):
    with pytest.raises(bs.DataError):
        validate(**options)


def test_an_estimator_s_name_finds_its_checks_whatever_they_are_called():
    found = []
    validate(only="kaplan_meier", r="off", progress=lambda checks: found.extend(checks) or [])
    names = {item.name for item in found}
    assert {"parity.curves.survfit_real", "vectors.product.kaplan_meier"} <= names
    assert "parity.regression.real" not in names


def test_a_floor_makes_a_tolerance_relative_for_small_values():
    tolerance = Tolerance(0.01, "Relative.", relative=True, floor=1e-12)
    run = Run(tolerance)
    run.close([1.005e-6, 1e-15], [1e-6, 0])
    assert run.measures[tolerance].largest == pytest.approx(0.005)
    with pytest.raises(AssertionError, match=r"0\.01 relative"):
        run.close(2e-6, 1e-6)
