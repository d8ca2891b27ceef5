"""Every name and signature of 0.1.0 still serves."""

import subprocess
import sys

import pytest

import bivsurv as bs

from . import recorded
from .cases import CASES
from .commands import EVIDENCE
from .interface import breaks, parameters, resolve, signature_breaks

pytestmark = pytest.mark.filterwarnings("ignore")
THEN = recorded("interface")


@pytest.mark.parametrize("path", THEN["names"])
def test_a_name_is_used_as_it_was(path):
    assert list(breaks(THEN["names"][path], resolve(path))) == []


@pytest.mark.parametrize("name", THEN["returned"])
def test_a_result_keeps_its_members(name):
    result = EVIDENCE[name]() if name in EVIDENCE else CASES[name].make()
    assert list(breaks(THEN["returned"][name], result)) == []


@pytest.mark.parametrize("module", THEN["exports"])
def test_a_star_import_loses_nothing(module):
    assert set(THEN["exports"][module]) - set(resolve(f"{module}:").__all__) == set()


@pytest.mark.slow
def test_long_and_short_paths_agree_in_a_new_process(tmp_path):
    # Importing a module binds its name in its package, which can hide a function of that name.
    lines = [f"from {path.replace(':', ' import ')}" for path in THEN["same"]]
    lines += [
        "import bivsurv",
        *(f"assert bivsurv.{name} is {name}, {name!r}" for name in THEN["same"].values()),
    ]
    run = subprocess.run(
        [sys.executable, "-c", "\n".join(lines)], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize(("name", "then"), THEN["datasets"].items(), ids=THEN["datasets"])
def test_a_data_set_keeps_its_shape(name, then):
    table = bs.datasets.load(name)
    assert name in bs.datasets.names()
    assert (len(table), list(table)[: len(then["columns"])]) == (then["rows"], then["columns"])


@pytest.mark.parametrize(
    ("later", "serves"),
    [
        (lambda a, b=1, *, c=2, **how: 0, True),
        (lambda a=0, b=1, c=2, d=3, *, e=4, **keywords: 0, True),
        (lambda x, b=1, *, c=2, **how: 0, False),
        (lambda a, d=3, b=1, *, c=2, **how: 0, False),
        (lambda a, *, b=1, c=2, **how: 0, False),
        (lambda a, /, b=1, *, c=2, **how: 0, False),
        (lambda a, b=0, *, c=2, **how: 0, False),
        (lambda a, b=1, *, c, **how: 0, False),
        (lambda a, b=1, *, c=2, d, **how: 0, False),
        (lambda a, b=1, **how: 0, False),
        (lambda a, b=1, *, c=2: 0, False),
    ],
)
def test_the_rule_for_signatures(later, serves):
    first = parameters(lambda a, b=1, *, c=2, **how: 0)
    assert (list(signature_breaks(first, parameters(later))) == []) == serves
