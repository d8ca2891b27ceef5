import hashlib
import json
import sys

import pytest
from typer.testing import CliRunner

import bivsurv as bs
from bivsurv.cli.app import app

EYES = ["eyes.csv", "--time", "time_left,time_right", "--event", "event_left,event_right"]
PRODUCT = [sys.executable, "-m", "bivsurv.validation.vectors.product"]


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BIVSURV_REQUIRE_R", raising=False)
    bs.datasets.load("diabetic").head(40).to_csv("eyes.csv", index=False)
    return lambda *words: CliRunner().invoke(app, words, catch_exceptions=False)


def test_validate_writes_both_reports_and_names_what_was_not_live(invoke, tmp_path):
    result = invoke(
        "validate", "--no-r", "--only", "survfit_real", "--report", "r.html", "--report", "r.json"
    )
    assert result.exit_code == 0
    assert "recorded outputs:\n  parity.curves.survfit_real\nPASS (selected checks only)" in result.stdout
    assert json.loads((tmp_path / "r.json").read_text())["checks"][0]["kind"] == "recorded R"
    assert "survival::survfit" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_validate_exits_with_1_on_a_wrong_number_and_still_reports(invoke, tmp_path, monkeypatch):
    right = bs.kaplan_meier
    monkeypatch.setattr(bs, "kaplan_meier", lambda time, event, weights: right(time, event))
    result = invoke("validate", "--no-r", "--only", "survfit_real", "--report", "r.json")
    assert result.exit_code == 1
    assert "fail: parity.curves.survfit_real: survival at" in result.stdout
    assert json.loads((tmp_path / "r.json").read_text())["passed"] is False


def test_r_can_be_required_by_flag_or_by_environment(invoke, monkeypatch):
    monkeypatch.setattr("bivsurv.validation.parity.bridge.why_not_live", lambda packages: "R is absent")
    selection = ["validate", "--no-r", "--only", "vectors.product.lin_ying"]
    assert invoke(*selection).exit_code == 0
    monkeypatch.setattr("bivsurv.validation.parity.embedded.why_absent", lambda: "R is absent")
    selection.remove("--no-r")
    assert invoke(*selection, "--require-r").exit_code == 1
    monkeypatch.setenv("BIVSURV_REQUIRE_R", "1")
    for words in (selection, ["crosscheck", *EYES]):
        result = invoke(*words)
        assert result.exit_code == 1
        assert "R is required, but R is absent." in result.output


def test_crosscheck_takes_a_fit_s_options_and_groups(invoke, tmp_path):
    options = ["--method", "campbell-foldes", "--path", "1,0", "--by", "laser"]
    outputs = ["--report", "c.json", "--report", "c.html", "--script", "c.R"]
    assert invoke("crosscheck", *EYES, *options, *outputs).exit_code == 0
    content = json.loads((tmp_path / "c.json").read_text())
    assert content["fit"]["file_sha256"] == hashlib.sha256((tmp_path / "eyes.csv").read_bytes()).hexdigest()
    assert (content["fit"]["options"]["path"], content["fit"]["n"]) == ([1, 0], 40)
    names = {item["quantity"] for item in content["quantities"]}
    assert {"argon: survival", "xenon: survival.se", "time_left: test.p_value"} <= names
    assert (tmp_path / "c.R").read_text() == content["r_script"]


def test_crosscheck_takes_a_life_table(invoke):
    bs.datasets.load("turnbull_table3").to_csv("table.csv", index=False)
    result = invoke(
        "crosscheck", "table.csv", "--time", "time", "--life-table", "deaths,losses,left_censored"
    )
    assert result.stdout.startswith("PASS: turnbull_grouped, 44 subjects")


def test_crosscheck_takes_a_regression(invoke):
    words = ["--time", "time_left", "--event", "event_left", "--covariates", "age", "--log", "--no-r"]
    assert (
        "pass  time_left: age against reference.buckley_james"
        in invoke("crosscheck", "eyes.csv", *words).stdout
    )


def test_crosscheck_exits_with_1_on_a_fit_that_stopped_early(invoke):
    result = invoke("crosscheck", *EYES, "--method", "npmle", "--solver", "em", "--max-iter", "1", "--no-r")
    assert result.exit_code == 1
    assert "fail  optimality gap" in result.stdout


@pytest.mark.slow
def test_conform_exports_and_tests_a_program(invoke, tmp_path):
    result = invoke("conform", "--export", "v", "--only", "lin-ying", "--report", "c.json", "--", *PRODUCT)
    assert result.exit_code == 0
    assert json.loads((tmp_path / "c.json").read_text())["passed"] is True
    assert {"port.R", "hutson.json"} <= {path.name for path in (tmp_path / "v").iterdir()}
    silent = invoke("conform", "--only", "lin_ying", "--", sys.executable, "-c", "pass")
    assert (silent.exit_code, "had no reply" in silent.stdout) == (1, True)


def test_an_export_does_not_overwrite_the_user_s_own_port(invoke, tmp_path):
    (tmp_path / "port.R").write_text("mine")
    assert invoke("conform", "--export", ".").exit_code == 2
    assert (tmp_path / "port.R").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["validate", "--report", "r.pdf"], ".html or .json"),
        (["validate", "--report", "nowhere/r.html"], "no folder"),
        (["validate", "--no-r", "--require-r"], "excludes"),
        (["validate", "--no-r", "--only", "nothing_such"], "No check has"),
        (["crosscheck", *EYES, "--script", "eyes.csv"], "is the input file"),
        (["crosscheck", *EYES, "--covariates", "age", "--by", "laser"], "does not take --by"),
        (["conform"], "Name the program"),
        (["conform", "--", "no-such-program"], "Cannot start"),
    ],
)
def test_a_mistake_gets_a_message_and_status_2(invoke, words, message):
    result = invoke(*words)
    assert result.exit_code == 2
    assert message in result.stderr
