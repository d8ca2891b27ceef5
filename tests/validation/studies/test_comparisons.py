import numpy as np
import pytest

import bivsurv as bs
from bivsurv.validation.studies import consistency, thesis


def test_the_score_is_the_average_squared_error_at_the_sample_points():
    data = thesis.draw_sample(50, 10, 1, seed=3)
    fit = bs.burke(data.time, data.event, form="hazard")
    expected = sum((fit.sf(s, t) - data.model.sf(s, t)) ** 2 for s, t in data.time) / 10
    assert thesis.run_cell(50, 10, ["burke_hazard"], 2, seed=3).errors["burke_hazard"][1] == pytest.approx(
        expected
    )


def test_the_ranking_compares_on_the_same_samples():
    cell = thesis.Cell(
        {"hutson": np.array([2.0, 6.0]), "dabrowska": np.array([1.0, 3.0, 50.0])},
        {"hutson": 1, "dabrowska": 0},
    )
    text = thesis.report({10: {10: cell}}, 3, seed=1)
    assert "| hutson    | 2.00 ± 0.00 |" in text
    assert text.endswith("included: hutson 1.\n")


def test_every_estimator_is_studied():
    assert set(bs.ESTIMATORS) - set(thesis.NAMES) == {"lin_ying", "hanley_parnes", "interval_npmle"}
    for name in bs.ESTIMATORS:
        assert any(design.admits(name) for design in consistency.DESIGNS.values())


def test_without_censoring_there_is_no_bias():
    design = consistency.Design("", bs.simulate.Clayton(0), None, (0, np.log(2)))
    outcome = consistency.measure(design, "dabrowska", 100, 100, seed=1)
    assert outcome.bias.value == pytest.approx(0, abs=1e-12)
    # Binomial variances at S = 1, 1/2, 1/2 and 1/4.
    assert outcome.error == pytest.approx(np.sqrt((1 / 4 + 1 / 4 + 3 / 16) / 4 / 100), rel=0.15)


@pytest.mark.slow
def test_the_thesis_command_writes_tables_and_maps(tmp_path, capsys):
    thesis.main(["--samples", "2", "--only", "burke", "--output", str(tmp_path)])
    text = capsys.readouterr().out
    assert text == (tmp_path / "tables.md").read_text(encoding="utf-8")
    # Table 7.2.7 prints .0963 for (5.1.3) at n = 10.
    assert "(0.0963)" in text.split("Table 7.2.7")[1].split("##")[0]
    assert sorted(path.name for path in tmp_path.glob("*.png")) == [f"errors-{s}.png" for s in (10, 40, 50)]


def test_the_consistency_command(tmp_path, capsys):
    consistency.main(["--only", "lin_ying", "--percent", "1", "--output", str(tmp_path)])
    text = capsys.readouterr().out
    assert text == (tmp_path / "consistency.md").read_text(encoding="utf-8")
    assert text.count("##") == 1
    assert "100 (2) / 1,000 (2) / 10,000 (2)" in text
    with pytest.raises(SystemExit):
        consistency.main(["--only", "lin_ying", "--design", "visits"])
    assert "admits" in capsys.readouterr().err
