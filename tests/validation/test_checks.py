"""The checks of the report, one test each."""

import warnings

import pytest

from bivsurv.validation.checks import all_checks


@pytest.mark.parametrize("check", all_checks(), ids=lambda check: check.name)
def test_check(check, result_of):
    result = result_of(check)
    if result.verdict == "fail":
        pytest.fail(result.message, pytrace=False)
    if result.verdict == "not run":
        pytest.skip(f"{check.name} did not run: {result.message}")
    if result.kind == "recorded R":
        warnings.warn(f"{check.name} did not run live. {result.message}", stacklevel=1)
