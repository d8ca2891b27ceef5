import sys

import numpy as np
import pytest

import bivsurv as bs
from bivsurv.validation import conform, vectors
from bivsurv.validation.harness import coverage, jsonio
from bivsurv.validation.vectors.conformance import judge
from bivsurv.validation.vectors.generate import generate

VECTOR = {"quantity": "sf", "at": [1, 2], "expected": [0.5, "NaN"], "tolerance": 1e-3, "source": "a table"}


def program(body):
    """A port that runs `body` for each request."""
    return [
        sys.executable,
        "-c",
        f"import json, sys\nfor line in sys.stdin:\n    asked = json.loads(line); {body}",
    ]


def test_every_estimator_has_vectors_with_ids_of_their_own():
    found = vectors.load()
    joint = {item.function.__name__ for item in bs.ESTIMATORS.values()}
    others = {"kaplan_meier", "turnbull", "turnbull_grouped", "buckley_james"}
    assert {vector["estimator"] for vector in found} == joint | others
    assert len({vector["id"] for vector in found}) == len(found)


@pytest.mark.slow
def test_the_files_are_what_the_references_and_r_give_without_the_product(live_r):
    live_r("survival", "npsurv", "mhazard")
    with coverage.observing() as seen:
        fresh = {vector["id"]: vector for found in generate().values() for vector in found}
    assert not seen
    stored = vectors.load()
    assert {vector["id"] for vector in stored} == set(fresh)
    for vector in stored:
        if vector["expected"] != "error":
            assert judge(vector, {"values": fresh[vector["id"]]["expected"]}) == "", vector["id"]


@pytest.mark.parametrize(
    ("reply", "wrong"),
    [
        ({"values": [0.5005, "NaN"]}, ""),
        ({"values": [0.5, None]}, ""),
        ({"values": [0.502, "NaN"]}, "sf at 1.0: 0.502, expected 0.5"),
        ({"values": [0.5, 0]}, "expected nan"),
        ({"values": [0.5]}, "list of 2 numbers"),
        ({"values": ["0.5", True]}, "list of 2 numbers"),
        ({}, "list of 2 numbers"),
        ({"error": "no"}, "refused: no"),
    ],
)
def test_how_a_reply_is_judged(reply, wrong):
    assert wrong in judge(VECTOR, reply)
    assert bool(wrong) == bool(judge(VECTOR, reply))
    assert bool(judge(VECTOR | {"expected": "error"}, reply)) == ("error" not in reply)


def test_numbers_that_json_lacks_survive_it():
    assert (
        jsonio.dumps([np.inf, -np.inf, np.nan, 2.0, 0.1 + 0.2])
        == '["Inf","-Inf","NaN",2,0.30000000000000004]'
    )
    assert jsonio.decode({"a": ["-Inf", "text"]}) == {"a": [-np.inf, "text"]}


@pytest.mark.slow
def test_the_port_in_base_r_passes_and_a_planted_fault_in_it_does_not(live_r, tmp_path):
    live_r()
    port, both = vectors.FOLDER / "port.R", ["kaplan_meier", "campbell_foldes"]
    assert conform(["Rscript", str(port)], only=both, strict=True).passed
    (tmp_path / "port.R").write_text(port.read_text().replace("x[, axis] > point", "x[, axis] >= point"))
    result = conform(
        ["Rscript", str(tmp_path / "port.R")], only=["kaplan_meier/one_row", "campbell_foldes/ties", "burke"]
    )
    assert {(item.id.split("/")[0], item.verdict) for item in result.outcomes if item.verdict != "pass"} == {
        ("campbell_foldes", "fail"),
        ("burke", "unsupported"),
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("print(json.dumps({'id': asked['id'], 'unsupported': True}))", "0 passed, 0 failed"),
        ("print(json.dumps({'id': asked['id'], 'values': asked.get('expected')}))", "must be a list"),
        ("print('hello')", "'hello'"),
        ("print(json.dumps({'id': [1]}))", "no reply"),
        ("sys.exit(3)", "status 3"),
    ],
)
def test_a_program_that_answers_nothing_does_not_pass(body, said):
    result = conform(program(body), only="lin_ying")
    assert not result.passed
    assert said in repr(result) + result.to_json()


@pytest.mark.slow
def test_a_program_that_hangs_is_stopped():
    result = conform(program("import time; time.sleep(60)"), only="lin_ying", timeout=0.2)
    assert result.problems == ["The program was stopped after 0.2 seconds."]


@pytest.mark.parametrize(
    ("command", "only", "message"),
    [
        ("Rscript port.R", (), "a list"),
        (["no-such-program"], (), "Cannot start"),
        (["x"], "kaplan", "No vector"),
    ],
)
def test_mistakes_are_named(command, only, message):
    with pytest.raises(bs.DataError, match=message):
        conform(command, only=only)
