"""A refusal names only cures that work, and a warning about the data comes once."""

import re
import subprocess
import sys
import warnings

import numpy as np
import pytest

import bivsurv as bs
from bivsurv.simulate import Clayton, CommonCensoring, IndependentCensoring, draw
from bivsurv.validation.published.assumptions import DOZEN


def sample(n, ndim, censoring=IndependentCensoring):
    data = draw(n, Clayton(ndim=ndim), censoring(mean=1), rng=1)
    return data.time, data.event


def named(message):
    return set(re.findall(r"\w+", message.rpartition(". ")[2])) & set(bs.ESTIMATORS)


SMALL = {"campbell_foldes", "van_der_laan", "npmle"}


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("dabrowska", sample(20, 4), SMALL),
        ("dabrowska", sample(20, 4, CommonCensoring), {*SMALL, "hanley_parnes"}),
        ("hutson", sample(20, 3), {*SMALL, "dabrowska"}),
        ("volterra", sample(150, 4), {"campbell_foldes", "van_der_laan"}),
        ("hanley_parnes", sample(20, 2), {*SMALL, "dabrowska"}),
        ("hanley_parnes", sample(20, 4), SMALL),
        ("lin_ying", sample(20_001, 2), {"dabrowska", "campbell_foldes"}),
        ("reduced_sample", (*sample(20, 4), None), SMALL),
        ("npmle", sample(20_001, 2, CommonCensoring), {"dabrowska", "campbell_foldes", "hanley_parnes"}),
        ("van_der_laan", sample(20_001, 4), {"campbell_foldes"}),
        ("korwar_dahiya", sample(14_000, 2), {"dabrowska", "campbell_foldes"}),
        ("dabrowska", sample(14_000, 3), {"campbell_foldes"}),
        ("kaplan_meier", sample(20, 2), {"dabrowska"}),
        ("kaplan_meier", sample(20, 4), {"campbell_foldes"}),
        ("turnbull", (np.zeros((3, 2)), np.ones((3, 2))), {"interval_npmle"}),
    ],
)
def test_every_estimator_named_takes_the_data(name, data, expected):
    with pytest.raises((bs.DataError, bs.TooLargeError)) as refusal:
        getattr(bs, name)(*data)
    assert named(str(refusal.value)) == expected
    for other in expected:
        assert getattr(bs, other)(*data[:2]).n == len(data[0])
    if refusal.type is bs.TooLargeError:
        assert "Round the times" in str(refusal.value)
        assert getattr(bs, name)(np.ceil(2 * data[0]), data[1]).n == len(data[0])


def test_too_many_intervals_names_no_estimator():
    left = np.random.default_rng(1).uniform(0, 4, (20_001, 2))
    with pytest.raises(bs.TooLargeError, match="left ends down") as refusal:
        bs.interval_npmle(left, left + 1)
    assert not named(str(refusal.value))


def test_van_der_laan_restricts_a_support_whose_tree_is_too_large(monkeypatch):
    monkeypatch.setattr("bivsurv.solvers.candidates.MAX_TILES", 5000)
    data = sample(300, 4)
    with pytest.raises(bs.TooLargeError, match=r"links from subjects.*van_der_laan"):
        bs.npmle(*data)
    assert "restricted" in bs.van_der_laan(*data).convergence.note


def test_a_warning_about_the_data_is_not_repeated():
    with pytest.warns(bs.AssumptionWarning, match="One event censors") as caught:
        table = bs.compare(*DOZEN)
    assert (len(caught), caught[0].filename) == (1, __file__)
    assert not table["note"].str.contains("One event censors").any()
    with pytest.warns(bs.AssumptionWarning):
        fit = bs.npmle(*DOZEN, solver="em", weights=np.full(12, 2))
    with warnings.catch_warnings():
        warnings.simplefilter("error", bs.AssumptionWarning)
        assert fit.se(6, 10, method="bootstrap", n_resamples=5, rng=1) > 0


def test_fractions_that_are_refused_get_no_warning_first():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for test, second in [(bs.logrank, [1, 1]), (bs.interval_logrank, [2, 3])]:
            with pytest.raises(bs.DataError, match="whole numbers"):
                test([1, 2], second, ["a", "b"], weights=[0.5, 1])
        with pytest.raises(bs.DataError, match="negative"):
            bs.dabrowska(*DOZEN, weights=[0.5] * 11 + [-1])


def test_the_warnings_load_neither_scipy_nor_pandas():
    code = (
        "import sys, bivsurv as bs\n"
        "bs.burke([[t, t] for t in range(40)], [[0, t < 20] for t in range(40)], weights=[0.5] * 40)\n"
        "print({'scipy', 'pandas'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True)
    assert (run.stdout.strip(), run.stderr.count("AssumptionWarning")) == ("set()", 3)
