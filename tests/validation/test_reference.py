"""The references against the papers and against each other, without the product."""

import ast
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bivsurv.validation import reference
from bivsurv.validation.properties.samples import seeded
from bivsurv.validation.published import hutson, thesis, turnbull
from bivsurv.validation.published._shared import pairs


def test_the_folder_imports_nothing_from_the_product():
    for path in Path(reference.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 1 or not (node.level or node.module.startswith("bivsurv")), path
            elif isinstance(node, ast.Import):
                assert not any(alias.name.startswith("bivsurv") for alias in node.names), path


@pytest.mark.parametrize("solver", ["auto", "em"])
def test_turnbulls_table_three(solver):
    fit = reference.turnbull_grouped([1, 2, 3, 4], [12, 6, 2, 3], [3, 2, 0, 3], [2, 4, 2, 5], solver=solver)
    assert_allclose(fit.survival, turnbull.LIMIT, atol=5e-9, rtol=0)
    assert_allclose(1000 * fit.covariance()[np.triu_indices(4)], turnbull.COVARIANCE, atol=5e-5, rtol=0)


@pytest.mark.parametrize("path", thesis.FIGURES)
def test_the_thesis_figures(path):
    fit = reference.campbell_foldes(*pairs("thesis_figure"), path=path, tail="zero")
    assert_allclose(6 * fit.sf(np.arange(5), np.arange(5)[::-1, None]), thesis.FIGURES[path])


@pytest.mark.parametrize("number", hutson.TABLES)
def test_hutsons_examples(number):
    cells, log_likelihood = hutson.TABLES[number]
    fit = reference.hutson(*pairs(f"hutson_example{number}"))
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=5e-8)
    assert_allclose(72 * np.sort(fit.mass[fit.mass > 1e-6]), sorted(cells.values()), atol=1e-6)


def test_hutsons_gap_bounds_the_distance_to_the_maximum():
    problem = seeded(12).fit(reference.transport.Transport)
    best = problem.solve()
    shortfall = (problem.value(best) - problem.value(problem.start)) / problem.weights.sum()
    assert problem.gap(best) < 1e-9 < shortfall <= problem.gap(problem.start)


@pytest.mark.parametrize("axes", [2, 3])
def test_the_closed_form_and_its_variance_are_the_npmle_and_its_information(axes):
    sample = seeded(40, axes, censoring="common", decimals=0)
    closed, at = sample.fit(reference.hanley_parnes), sample.points(100)
    for solver in ("auto", "em"):
        iterated = sample.fit(reference.npmle, solver=solver)
        assert_allclose([closed.sf(*at), closed.se(*at)], [iterated.sf(*at), iterated.se(*at)], atol=1e-9)


def test_em_under_truncation_reaches_kaplan_meier_with_delayed_entry():
    time, event, entry = seeded(30, 1, names=("time", "event", "entry")).arrays.values()
    time[0], entry[0] = 99, -99  # someone is always at risk, so that a maximum exists
    fit = reference.turnbull(time, np.where(event, time, np.inf), truncation=(entry, np.inf))
    assert_allclose(fit.sf(time), reference.kaplan_meier(time, event, entry=entry).sf(time), atol=1e-7)


def test_buckley_james_without_censoring_is_least_squares():
    x, y = np.random.default_rng(0).normal(size=(2, 20))
    assert_allclose(reference.buckley_james(y, np.ones(20), x).coef[:, 0], np.polyfit(x, y, 1)[::-1])


HELPERS = {"Fit", "default_rate", "dependence", "draws", "likelihood_ratio", "merge_ties"}


@pytest.mark.parametrize("name", sorted(set(reference.__all__) - HELPERS))
def test_each_estimator_is_in_the_file_of_its_name(name):
    assert getattr(reference, name).__module__ == f"bivsurv.validation.reference.{name}"
