import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import bivsurv as bs
from bivsurv.validation import conform, reference, vectors
from bivsurv.validation.harness import coverage, jsonio
from bivsurv.validation.parity import bridge
from bivsurv.validation.vectors import from_r
from bivsurv.validation.vectors.conformance import judge, request
from bivsurv.validation.vectors.generate import generate, merged

ROOT = Path(__file__).parents[2]
FIRST_QUANTITIES = [
    "sf",
    "se",
    "low",
    "high",
    "at_risk",
    "quantile",
    "restricted_mean",
    "restricted_mean_se",
    "log_likelihood",
]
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
    others |= {"logrank", "interval_logrank", "bootstrap"}
    assert {vector["estimator"] for vector in found} == joint | others
    assert len({vector["id"] for vector in found}) == len(found)


@pytest.mark.slow
def test_the_files_are_what_the_references_and_r_give_without_the_product():
    with coverage.observing() as seen:
        fresh = {vector["id"]: vector for found in generate().values() for vector in found}
    assert not seen
    stored = vectors.load()
    assert {vector["id"] for vector in stored} == set(fresh)
    for vector in stored:
        assert request(vector) == request(fresh[vector["id"]])
        if vector["expected"] != "error":
            assert judge(vector, {"values": fresh[vector["id"]]["expected"]}) == "", vector["id"]


def test_recorded_vectors_are_kept_where_r_lacks_their_package(monkeypatch, capsys):
    monkeypatch.setattr(bridge, "why_not_live", lambda packages: f"{packages[0]} is absent")
    recorded = {vector["id"]: vector for vector in vectors.load() if "/as_in_r/" in vector["id"]}
    assert {vector["id"]: vector for vector in from_r.made()} == recorded
    assert "Kept 1 recorded vector(s) of volterra, as mhazard is absent" in capsys.readouterr().err
    monkeypatch.setattr(vectors, "load", list)
    with pytest.raises(bridge.NotInstalled):
        list(from_r.made())


def test_rewriting_changes_only_the_vectors_that_changed():
    first, second, gone = vectors.load()[:3]

    def moved(vector, share):
        return vector | {"expected": [value + share * vector["tolerance"] for value in vector["expected"]]}

    added, corrected = first | {"id": "new"}, moved(second, 100)
    assert merged([first, second, gone], [added, corrected, moved(first, 1e-3)]) == [first, corrected, added]


@pytest.mark.slow
def test_the_folder_of_references_alone_answers_every_vector_that_names_it(tmp_path):
    shutil.copytree(Path(reference.__file__).parent, tmp_path / "alone/reference")
    (tmp_path / "alone/vectors").mkdir()
    for name in ("plain.py", "questions.py"):
        shutil.copy(vectors.FOLDER / name, tmp_path / "alone/vectors")
    script = f"""
import json, sys
sys.modules["bivsurv"] = None  # so that importing it fails
sys.path.insert(0, {str(tmp_path)!r})
from alone.vectors.plain import values
for asked in map(json.loads, sys.stdin):
    print(json.dumps(dict(id=asked["id"], values=values(asked).astype(float).tolist())))
"""
    ids = [vector["id"] for vector in vectors.load() if "validation.reference" in vector["source"]]
    result = conform([sys.executable, "-c", script], only=ids, strict=True)
    assert result.passed, (result.problems, [item for item in result.outcomes if item.verdict != "pass"][:3])
    assert len(result.outcomes) == len(ids) > 800


def test_a_port_that_ignores_options_and_arrays_that_it_does_not_know_is_not_misled():
    """As the first port.R does. Whatever is new to it comes with a quantity that it does not know."""
    released = json.loads((ROOT / "tests/release/recorded/commands.json").read_text())["vector_keys"]
    since = {"vectors[].options.truncation_closed"}  # of version 2, which is later than that record
    for vector in vectors.load():
        known = released.get(f"{vector['estimator']}.json")
        if known and vector["quantity"] in FIRST_QUANTITIES:
            used = {f"vectors[].{part}.{name}" for part in ("data", "options") for name in vector[part]}
            assert used <= {*known, *since}, vector["id"]


def test_the_manual_names_every_quantity():
    manual = (ROOT / "docs/porting.md").read_text(encoding="utf-8")
    for vector in vectors.load():
        assert f"`{vector['quantity'].rpartition('.')[2]}`" in manual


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
    result = conform(["Rscript", str(port)], only=both)
    assert result.passed
    assert {item.id for item in result.outcomes if item.verdict == "pass"} == {
        vector["id"]
        for vector in vectors.load()
        if vector["quantity"]
        in {"kaplan_meier": FIRST_QUANTITIES, "campbell_foldes": ["sf"]}.get(vector["estimator"], [])
    }
    (tmp_path / "port.R").write_text(port.read_text().replace("x[, axis] > point", "x[, axis] >= point"))
    result = conform(
        ["Rscript", str(tmp_path / "port.R")], only=["kaplan_meier/one_row", "campbell_foldes/ties", "burke"]
    )
    assert {(item.id.split("/")[0], item.verdict) for item in result.outcomes if item.verdict != "pass"} == {
        ("campbell_foldes", "fail"),
        ("campbell_foldes", "unsupported"),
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
