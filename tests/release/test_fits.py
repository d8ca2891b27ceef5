"""Results pickled by 0.1.0 still open and work, and the same data still give the same values."""

import pickle
import zipfile
from importlib.metadata import version

import pytest
from packaging.version import Version

from . import RECORDED, recorded
from .cases import CASES
from .values import differences, plain

pytestmark = pytest.mark.filterwarnings("ignore")
THEN = recorded("values")

with zipfile.ZipFile(RECORDED / "pickles.zip") as archive:
    PICKLES = {name: archive.read(name) for name in archive.namelist()}


def departures(name, result):
    case = CASES[name]
    return list(differences(THEN["values"][name], plain(case.read(result)), case.tolerance))


def test_every_case_is_recorded_and_pickled():
    assert set(CASES) == set(THEN["values"]) == {file.rpartition(".")[0] for file in PICKLES}


@pytest.mark.parametrize("name", THEN["values"])
def test_a_new_fit_has_the_values_of_the_release(name):
    assert departures(name, CASES[name].make()) == []


@pytest.mark.parametrize("file", PICKLES)
def test_an_old_pickle_works(file):
    for library, then in THEN["libraries"].items():
        if (
            library.encode() in PICKLES[file]
            and Version(version(library)).release[:2] < Version(then).release[:2]
        ):
            pytest.skip(f"it holds objects of {library} {then}, which an older {library} need not read")
    name, result = file.rpartition(".")[0], pickle.loads(PICKLES[file])
    assert type(result) is type(CASES[name].make())
    assert departures(name, result) == []
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
