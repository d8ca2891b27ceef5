import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bivsurv as bs
from bivsurv.regression import imputation
from bivsurv.validation.studies.regression import draw, main

Y, SEEN, GROUP = [1, 2, 3, 2, 3, 6], [1, 0, 1, 1, 1, 1], [0, 0, 0, 1, 1, 1]


def test_two_groups_by_hand():
    # With slope 1 the residuals are 1, 2+, 3, 1, 2, 5. Beyond 2 lie 3 and 5, so 2+ becomes 4.
    # The groups' means are then 8/3 and 11/3, which gives slope 1 again.
    fit = bs.buckley_james(Y, SEEN, GROUP)
    assert_allclose(fit.coef, [[8 / 3], [1]], atol=1e-8)
    assert_allclose(fit.imputed["time"], [1, 4, 3, 2, 3, 6], atol=1e-8)
    assert_allclose(fit.residuals, fit.y - fit.predict(GROUP))
    assert (fit.convergence.converged, fit.convergence.period, fit.convergence.note) == (True, 1, "")


@pytest.mark.parametrize(
    ("y", "event", "mean"),
    [
        ([5], [1], 5),
        ([2, 2, 2], [1, 0, 1], 2),
        ([1, 2, 4], [1, 0, 0], 3),
        # The event at 0.3 comes before the censoring at 0.1 + 0.2 and the other way round.
        ([0.3, 0.1 + 0.2, 3], [1, 0, 1], 2.1),
        ([0.3, 0.1 + 0.2, 3], [0, 1, 1], 2.1),
    ],
)
def test_without_covariates_it_is_the_kaplan_meier_mean(y, event, mean):
    assert_allclose(bs.buckley_james(y, event, np.empty((len(y), 0))).coef, [[mean]])


@pytest.mark.parametrize("tail", [np.random.Generator.standard_normal, np.random.Generator.standard_cauchy])
def test_every_way_of_sorting_gives_the_kaplan_meier_mean(tail):
    random = np.random.default_rng(0)
    x, seen = random.normal(size=20_000), random.random(20_000) < 0.7
    fit = bs.buckley_james(x + tail(random, 20_000), seen, x, tol=1e-3, max_iter=None)
    residuals = fit.residuals["time"].to_numpy()
    raised = imputation.Marginal(seen[None], np.ones(20_000)).raised(residuals[None])[0]
    masses = bs.kaplan_meier(residuals, seen | (residuals == residuals.max())).masses()
    assert_allclose((residuals + raised).mean(), masses["right"] @ masses["mass"], atol=1e-6)


@pytest.mark.parametrize("imputation", ["joint", "marginal"])
@pytest.mark.parametrize("outcomes", [2, 3])
def test_degenerate_outcomes(imputation, outcomes):
    x, seen = np.arange(12.0)[:, None], np.arange(12 * outcomes).reshape(12, -1) % 5 > 0
    exact = bs.buckley_james(np.tile(1 + 2 * x, outcomes), seen, [x] * outcomes, imputation=imputation)
    assert_allclose(exact.coef, [[1] * outcomes, [2] * outcomes], atol=1e-8)
    flat = bs.buckley_james(np.full(seen.shape, 3.0), seen, x, imputation=imputation, common_slopes=True)
    assert_allclose(flat.coef, [[3] * outcomes, [0] * outcomes], atol=1e-8)


def test_an_outcome_given_twice_has_a_singular_covariance_and_the_same_fit():
    trial = draw(0, 50, 0, [1])
    twice = bs.buckley_james(np.tile(trial.y, 2), np.tile(trial.event, 2), trial.X * 2, imputation="marginal")
    assert_allclose(twice.coef, np.tile(trial.fit().coef, 2), atol=1e-6)


def test_a_cycle_is_reported_and_its_imputed_values_give_its_coefficients():
    trial = next(
        t for t in (draw(seed, 40, 0, [0.5]) for seed in range(99)) if t.fit().convergence.period > 2
    )
    fit = trial.fit()
    assert fit.convergence.converged
    assert f"averaged a cycle of {fit.convergence.period} steps" in repr(fit)
    assert_allclose(np.polyfit(trial.X[0][:, 0], fit.imputed, 1)[::-1], fit.coef, atol=1e-10)


def test_too_many_regions_fall_back_on_a_restricted_support(monkeypatch):
    monkeypatch.setattr("bivsurv.solvers.candidates.MAX_CANDIDATES", 10)
    assert "restricted" in draw(0, 40, 0.8, [1, 1]).fit().convergence.note


def test_tables_keep_the_rows_of_the_input():
    y = pd.Series([*Y, 9], index=list("gfedcba"), name="days")
    fit = bs.buckley_james(y, [*SEEN, 0], [*GROUP, 1], weights=[1] * 6 + [0])
    assert_array_equal(fit.y["days"], y)
    assert_array_equal(fit.event["days"], [*SEEN, 0])
    assert_allclose(fit.imputed.loc[["f", "a"], "days"], [4, np.nan])
    assert fit.n == 6


def test_the_result_does_not_change():
    y = np.array(Y, dtype=float)
    fit = bs.buckley_james(y, SEEN, GROUP)
    before, table = repr(fit), fit.coef
    y[:], table.iloc[0, 0] = 0, 99
    assert repr(fit) == before
    assert_array_equal(fit.y["time"], Y)
    with pytest.raises(AttributeError):
        fit.coef = table
    with pytest.raises(ValueError, match="read-only"):
        fit.sample.weights[0] = 2


def test_arguments_and_refit_repeat_the_fit():
    fit = draw(1, 40, 0.5, [1, 1]).fit()
    weights = np.arange(40) % 3
    assert_array_equal(getattr(bs, fit.method)(**fit.sample.arguments(), **fit.options).coef, fit.coef)
    again = fit.refit(weights)
    assert_array_equal(again.coef, bs.buckley_james(**fit.sample.arguments(weights), **fit.options).coef)
    assert_array_equal(again.refit(again.sample.weights).imputed, again.imputed)
    assert_array_equal(pickle.loads(pickle.dumps(fit)).imputed, fit.imputed)


def test_summary_is_the_bootstrap_whatever_the_order_of_rows_or_the_threads():
    trial = draw(2, 40, 0.5, [1, 1])
    fit = trial.fit(imputation="marginal")
    turned = bs.buckley_james(trial.y[::-1], trial.event[::-1], [x[::-1] for x in trial.X], **fit.options)
    table = fit.summary(n_resamples=20, rng=1)
    pd.testing.assert_frame_equal(table, turned.summary(n_resamples=20, rng=1, n_jobs=2), check_exact=True)
    found = bs.bootstrap(fit, lambda fit: fit.coef.to_numpy().T.ravel(), n_resamples=20, rng=1)
    assert_array_equal(table[["coef", "se", "low", "high"]].T, [found.value, found.se, found.low, found.high])
    assert table[["outcome", "term"]].iloc[2].tolist() == ["T2", "Intercept"]


def test_resamples_that_lose_a_rare_category_are_counted():
    with pytest.warns(bs.AssumptionWarning, match="'x1' is constant"):
        table = bs.buckley_james(range(20), None, [1] + [0] * 19).summary(n_resamples=30, rng=0)
    assert 0 < table.attrs["n_failed"] < 30


def test_names_stay_text_in_html():
    page = bs.buckley_james(Y, SEEN, pd.DataFrame({"<b>": GROUP}))._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


@pytest.mark.slow
def test_a_step_on_ten_outcomes_of_4000_rows_takes_little_memory():
    trial = draw(0, 4000, 0.5, [0.75] * 10)
    tracemalloc.start()
    try:
        with pytest.warns(bs.ConvergenceWarning):
            trial.fit(max_iter=1)
        assert tracemalloc.get_traced_memory()[1] < 500e6
    finally:
        tracemalloc.stop()


def test_the_study_writes_its_tables(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("bivsurv.validation.studies.regression.SUBJECTS", 20)
    status = main(["--samples", "4", "--only", "pairs", "--output", str(tmp_path)])
    text = (tmp_path / "regression.md").read_text(encoding="utf-8")
    assert text == capsys.readouterr().out
    assert text.count("| joint ") == 4
    assert status == ("NO." in text)
