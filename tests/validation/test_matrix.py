"""What is added to the product must fail the matrix until it is compared, and so must a wrong number."""

from dataclasses import replace
from functools import partial

import pytest

import bivsurv as bs
from bivsurv.validation.harness.checks import all_checks
from bivsurv.validation.harness.runner import run_check
from bivsurv.validation.harness.suite import cells
from bivsurv.validation.matrix.rows import fill_row
from bivsurv.validation.matrix.variants import estimators, variants

(ROW,) = (check for check in all_checks() if check.name == "matrix.rows.kaplan_meier.default")


def message_of(variant):
    return run_check(replace(ROW, body=partial(fill_row, variant))).message


def test_a_new_estimator_fails(monkeypatch):
    monkeypatch.setattr(bs, "__all__", [*bs.__all__, "novel"])
    monkeypatch.setattr(bs, "novel", lambda time: time, raising=False)
    assert "novel" in estimators()
    (row,) = variants("novel")
    assert "The cells of novel are not filled" in message_of(row)


def test_a_new_option_fails(monkeypatch):
    def logrank(time, event, group, *, cluster=None):
        raise NotImplementedError

    monkeypatch.setattr(bs, "logrank", logrank)
    (row,) = (variant for variant in variants("logrank") if variant.name == "cluster")
    assert "values of cluster to try" in message_of(row)


def test_a_new_method_fails(monkeypatch):
    monkeypatch.setattr(bs.Curve, "hazard", lambda self, t: t, raising=False)
    assert "hazard: the matrix has no column for it" in run_check(ROW).message


def test_a_wrong_cell_is_named_and_counted(monkeypatch):
    monkeypatch.setattr(bs.Curve, "cdf", bs.Curve.sf)
    result = run_check(ROW)
    assert [cell for cell, outcome in result.cells.items() if outcome == "failed"] == ["cdf"]
    matrix = cells([result])
    (counts,) = matrix["estimators"]
    assert (counts["failed"], counts["compared"] + counts["not_applying"]) == (1, len(result.cells) - 1)
    assert ["plot"] in [item["columns"] for item in matrix["not_applying"]]


@pytest.mark.parametrize("estimator", ["dabrowska", "volterra", "prentice_cai", "campbell_foldes"])
def test_each_value_of_an_option_has_a_row(estimator):
    assert {"tail_zero", "tail_nan", "weights"} <= {variant.name for variant in variants(estimator)}
