import json
import shlex

import pandas as pd
import pytest
from typer.testing import CliRunner

import bivsurv as bs
from bivsurv.cli.app import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in a folder that holds only eyes.csv and cosmesis.csv."""
    monkeypatch.chdir(tmp_path)
    eyes = bs.datasets.load("diabetic")
    eyes.rename(columns={"time_left": "a", "time_right": "b", "event_left": "c", "event_right": "d"}).to_csv(
        "eyes.csv", index=False
    )
    bs.datasets.load("breast_cosmesis").to_csv("cosmesis.csv", index=False)

    def invoke(line, status=0, stdin=None):
        result = CliRunner().invoke(app, shlex.split(line), input=stdin, catch_exceptions=False)
        assert status in (None, result.exit_code), result.stderr
        return result

    return invoke


@pytest.fixture
def tables(run):
    """Runs a command line, and gives the tables of its JSON, which must be strict."""

    def invoke(line, stdin=None):
        content = json.loads(run(f"{line} --format json", stdin=stdin).stdout, parse_constant=pytest.fail)
        return {name: pd.DataFrame(rows) for name, rows in content["tables"].items()}

    return invoke
