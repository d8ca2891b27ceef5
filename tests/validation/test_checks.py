"""The checks of the report, one test each."""

import warnings

import pytest

from bivsurv.validation.harness.checks import all_checks
from bivsurv.validation.harness.runner import run_check
from bivsurv.validation.harness.suite import gaps
from bivsurv.validation.parity.bridge import RECORDED


@pytest.mark.parametrize("check", all_checks(), ids=lambda check: check.name)
def test_check(check, result_of):
    result = result_of(check)
    if result.verdict == "fail":
        pytest.fail(result.message, pytrace=False)
    if result.verdict == "not run":
        pytest.skip(f"{check.name} did not run: {result.message}")
    if result.kind == "recorded R":
        warnings.warn(f"{check.name} did not run live. {result.message}", stacklevel=1)


@pytest.mark.slow
def test_every_requirement_function_and_option_has_a_check(result_of):
    assert gaps([result_of(check) for check in all_checks()]) == []


@pytest.mark.slow
def test_every_r_check_passes_without_r_and_no_recording_is_left_over():
    checks = [check for check in all_checks() if check.kind == "R"]
    results = [run_check(check, r="off") for check in checks]
    assert [(item.name, item.message) for item in results if item.verdict != "pass"] == []
    assert {item.kind for item in results} == {"recorded R"}
    assert {path.stem for path in RECORDED.glob("*.json")} == {check.name for check in checks}
