"""Every command line of 0.1.0 still runs, and its JSON has lost no key."""

from importlib.util import find_spec

import pytest

from . import commands, recorded

pytestmark = pytest.mark.filterwarnings("ignore")
THEN = recorded("commands")


@pytest.fixture(scope="module")
def parsers():
    return commands.parsers()


@pytest.mark.parametrize("command", recorded("flags"))
def test_flags(command, parsers):
    then, now = recorded("flags")[command], commands.flags(parsers[command])
    file = ["file.csv"] if "argument 0" in then else []
    assert set(then) - set(now) == set()
    assert [name for name in now if now[name]["required"] and not then.get(name, {}).get("required")] == []
    for name, old in then.items():
        new = now[name]
        assert new["takes_value"] == old["takes_value"], name
        assert new["repeats"] or not old["repeats"], name
        assert old["default"] in (None, new["default"]), name
        for choice in old["choices"]:
            parsers[command].make_context(command, [*file, name, choice])  # raises if it is refused


@pytest.mark.parametrize("flag", ["-h", "--help", "--version"])
def test_the_program_describes_itself(flag):
    assert "bivsurv" in commands.run([flag])


@pytest.mark.parametrize("line", THEN["keys"])
def test_json_keys(line, tmp_path):
    content = commands.written(line, tmp_path)
    assert content["format"] == 1
    assert set(THEN["keys"][line]) - commands.keys(content) == set()
    if line.startswith("validate"):
        assert set(THEN["report"]["requirements"]) <= {item["number"] for item in content["requirements"]}


def test_vectors(tmp_path):
    files = commands.vector_files(tmp_path)
    assert (tmp_path / "port.R").is_file()
    for name, ids in THEN["vector_ids"].items():
        assert files[name]["format"] == 1
        assert set(THEN["vector_keys"][name]) - commands.keys(files[name]) == set()
        assert set(ids) - {vector["id"] for vector in files[name]["vectors"]} == set()


@pytest.mark.parametrize("module", THEN["modules"])
def test_a_module_still_runs(module):
    if THEN["modules"][module] is None:
        # To run this one would rewrite the package's files.
        assert "__main__" in find_spec(module).loader.get_code(module).co_consts
    else:
        assert set(THEN["modules"][module]) - set(commands.module_flags(module)) == set()
