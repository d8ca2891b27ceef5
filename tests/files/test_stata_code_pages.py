"""Stata's formats up to 117 do not say which code page their text is in."""

import warnings

import pandas as pd
import pytest

import bivsurv as bs

pytest.importorskip("pyreadstat")


def written(path, version, labelled=False, word=b"Lodz"):
    towns = pd.Series(["Lodz", "Brno"], dtype="category" if labelled else object)
    pd.DataFrame({"t": [1, 2], "town": towns}).to_stata(path, version=version, write_index=False)
    path.write_bytes(path.read_bytes().replace(b"Lodz", word))
    return path


@pytest.mark.parametrize("version", [114, 117])
@pytest.mark.parametrize("labelled", [False, True])
def test_a_guessed_code_page_gets_a_warning(tmp_path, version, labelled):
    path = written(tmp_path / "old.dta", version, labelled, "Łódź".encode("cp1250"))
    with pytest.warns(Warning, match="read as cp1252"):
        bs.read_table(path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert bs.read_table(path, encoding="cp1250", labels=True)["town"][0] == "Łódź"


@pytest.mark.parametrize(("version", "word"), [(114, "Lodz"), (118, "Köl")])
def test_ascii_and_utf8_get_none(tmp_path, version, word):
    path = written(tmp_path / "plain.dta", version, word=word.encode())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert bs.read_table(path)["town"][0] == word
