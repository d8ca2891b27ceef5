"""Compressed files give the table inside them, and nothing is read past the limit."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import bivsurv as bs
from bivsurv.files import parse_table, unpacking

TEXT = b"t,e\n1.5,1\n2,0\n"
TABLE = pd.DataFrame({"t": [1.5, 2], "e": [1, 0]})


def zipped(content, name="t.csv", others=()):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
        for other in others:
            archive.writestr(other, "")
    return buffer.getvalue()


def read(content):
    return bs.read_table(io.BytesIO(content))


packings = pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])


@packings
def test_compressed_text_on_standard_input(pack, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(TEXT))))
    assert_frame_equal(bs.read_table("-"), TABLE)


@packings
def test_a_typed_file_inside_goes_to_its_reader(pack):
    TABLE.to_excel(book := io.BytesIO(), index=False)
    assert_frame_equal(read(pack(book.getvalue())), TABLE)
    assert_frame_equal(read(pack(TABLE.to_parquet())), TABLE)


@packings
def test_a_file_cut_short_is_refused(pack):
    with pytest.raises(bs.DataError, match="cut short"):
        read(pack(TEXT * 50)[:-9])


def test_an_archive_holds_one_file():
    assert_frame_equal(read(zipped(TEXT, "d/t.csv", ["d/", "d/.DS_Store", "__MACOSX/d/._t.csv"])), TABLE)
    with pytest.raises(bs.DataError, match=r"2 files \('t.csv', 'u.csv'\)"):
        read(zipped(TEXT, others=["u.csv"]))


def test_layers_of_packing():
    assert_frame_equal(read(thrice := zipped(gzip.compress(bz2.compress(TEXT)))), TABLE)
    with pytest.raises(bs.DataError, match="more than 3 times"):
        read(gzip.compress(thrice))


def test_a_tar_archive_is_named():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("t.csv"))
    with pytest.raises(bs.DataError, match="packed with tar"):
        read(buffer.getvalue())


@pytest.fixture
def low_limit(monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 10_000)


@pytest.mark.usefixtures("low_limit")
class TestLimit:
    def test_a_file_at_the_limit_is_read_and_one_past_it_is_not(self, tmp_path):
        (path := tmp_path / "t.csv").write_bytes(TEXT.ljust(10_000))
        assert_frame_equal(bs.read_table(path), TABLE)
        path.write_bytes(TEXT.ljust(10_001))
        with pytest.raises(bs.DataError, match=r"holds more than .* the limit"):
            bs.read_table(path)
        with pytest.raises(bs.DataError, match="holds more than"):
            parse_table(path.read_bytes())

    def test_endless_input(self):
        class Endless:
            def read(self, size):
                return b"1,1\n" * 100

        with pytest.raises(bs.DataError, match="holds more than"):
            bs.read_table(Endless())

    @packings
    def test_a_small_file_that_unpacks_past_it(self, pack):
        with pytest.raises(bs.DataError, match="unpacks to more than"):
            read(pack(TEXT * 1000))

    def test_a_workbook_that_unpacks_past_it(self):
        with pytest.raises(bs.DataError, match="unpacks to more than"):
            read(zipped(TEXT * 1000, "xl/worksheets/sheet1.xml"))
