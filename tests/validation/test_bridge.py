import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import strategies as st

from bivsurv.validation import validate
from bivsurv.validation.harness.checks import EXACT, Check
from bivsurv.validation.harness.runner import run_check
from bivsurv.validation.parity import bridge, embedded
from bivsurv.validation.parity.bridge import RCall, RError
from bivsurv.validation.parity.script import literal

DOUBLE = RCall(["stats"], "function(x) list(twice = 2 * x)")
HOSTILE = '"); stop("ran"); c("\\ `é`\n'


def doubling(x, call=DOUBLE):
    def body(run):
        run.close(2 * np.array(x), run.r(call, x=x)["twice"])
        examples = st.fixed_dictionaries({"x": st.lists(st.integers(0, 9), min_size=1).map(np.array)})
        run.for_all(examples, lambda data: run.close(2 * data["x"], run.r(call, **data)["twice"]), 5)

    return Check("parity.made.up", "Twice", ("KM-1",), "R", "R", EXACT, body)


@pytest.fixture
def recordings(monkeypatch, tmp_path):
    monkeypatch.setattr(bridge, "RECORDED", tmp_path)
    return tmp_path


def test_values_cross_to_r_and_back_unchanged(live_r):
    live_r()
    matrix = np.array([[1, np.inf, 0.1], [np.nan, -np.inf, 1e-300]])
    source = (
        "function(m, s, none) list(m = m, corner = m[1, 3], s = utf8ToInt(s), na = NA, none = is.null(none))"
    )
    back = embedded.evaluate(source, {"m": matrix, "s": HOSTILE, "none": None})
    np.testing.assert_array_equal(back["m"], matrix)
    assert (back["corner"], back["none"]) == ([0.1], [1])
    assert back["s"].tolist() == [ord(letter) for letter in HOSTILE]
    assert np.isnan(back["na"] + 1).all()


def test_a_script_s_literals_are_the_values_that_the_bridge_passes(live_r):
    live_r()
    for value in (HOSTILE, "log-log", [True, False], np.array([[0.5, -np.inf], [1e300, 3]]), [], None):
        same = embedded.evaluate(f"function(x) list(same = identical(x, {literal(value)}))", {"x": value})
        assert same["same"] == 1, value


def test_an_error_in_r_is_raised_with_its_message(live_r):
    live_r()
    with pytest.raises(RError, match="no good"):
        embedded.evaluate("function() stop('no good')", {})


def test_a_recording_answers_only_its_own_call_and_input(live_r, recordings):
    live_r()
    live = run_check(doubling([1.5, np.inf]), r="record")
    stored = json.loads((recordings / "parity.made.up.json").read_text())
    assert (live.kind, stored["versions"]["R"], stored["calls"]) == (
        "live R",
        embedded.version("base"),
        [DOUBLE.source],
    )
    replayed = run_check(doubling([1.5, np.inf]), r="off")
    assert (replayed.kind, replayed.verdict, replayed.measures) == ("recorded R", "pass", live.measures)
    assert replayed.r_versions == live.r_versions
    for other in (
        doubling([2.5, np.inf]),
        doubling([1.5, np.inf], RCall([], "function(x) list(twice = x + x)")),
    ):
        result = run_check(other, r="off")
        assert result.verdict == "fail"
        assert "recorded for another call or input" in result.message


def test_a_check_that_fails_is_not_recorded(live_r, recordings):
    live_r()
    assert (
        run_check(doubling([1], RCall([], "function(x) list(twice = 3 * x)")), r="record").verdict == "fail"
    )
    assert not list(recordings.iterdir())


@pytest.mark.usefixtures("no_r", "recordings")
def test_without_r_or_a_recording_a_check_is_not_run():
    result = run_check(doubling([1]))
    assert (result.kind, result.verdict) == ("not run", "not run")
    assert not validate(only="survfit_real").passed


@pytest.mark.usefixtures("no_r")
def test_requiring_r_fails_without_it():
    assert validate(only="survfit_real").passed
    report = validate(only="survfit_real", r="require")
    assert report.results[0].verdict == "fail"
    assert report.problems == ["R is required, but rpy2 is not installed."]


@pytest.mark.slow
@pytest.mark.usefixtures("debian_only")
def test_with_only_debian_s_packages_the_others_are_recorded(live_r):
    live_r(*bridge.DEBIAN_PACKAGES)
    report = validate(only=["survfit_real", "mhazard_volterra", "mlecens_npmle_real"], r="require")
    assert report.passed
    assert [item.kind for item in report.results] == ["live R", *["recorded R"] * 3]
    assert report.environment["r"]["mhazard"] == "not installed"


def test_requiring_r_fails_without_one_of_debian_s_packages(live_r, monkeypatch):
    live_r()
    monkeypatch.setattr(embedded, "version", lambda name: None if name == "prodlim" else "1")
    report = validate(only="prodlim_real", r="require")
    assert "prodlim is not installed" in report.results[0].message
    assert not report.passed


@pytest.mark.slow
def test_starting_r_leaves_later_processes_their_library_path(tmp_path):
    code = """
import subprocess
from bivsurv.validation.parity import embedded
def inherited():
    return subprocess.run(["printenv", "LD_LIBRARY_PATH"], capture_output=True).stdout
before = inherited()
embedded.version("survival")
assert inherited() == before
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
