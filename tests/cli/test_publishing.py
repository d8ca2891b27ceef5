"""Files in and files out."""

import csv
import errno
import hashlib
import io
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import bivsurv as bs

PAIRS = "eyes.csv --time a,b --event c,d"
PNG = b"\x89PNG"


def long_eyes():
    eyes = bs.datasets.load("diabetic")
    long = pd.wide_to_long(eyes, ["time", "event"], "id", "eye", "_", r"\w+").reset_index()
    return long[["id", "eye", "time", "event"]].sample(frac=1, random_state=1)


def european_long_file():
    long = long_eyes().assign(event=lambda table: table.event.map({1: "yes", 0: "no"}))
    long.rename(columns=str.title).to_csv("long.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    return "long.csv", "--id id --member eye --time time --event event"


def titled_workbook():
    with pd.ExcelWriter("eyes.xlsx") as book:
        pd.read_csv("eyes.csv").to_excel(book, startrow=2, index=False)
        book.sheets["Sheet1"]["A1"] = "Diabetic Retinopathy Study"
    return "eyes.xlsx", "--time a,b --event c,d"


def adtte_transport_file():
    long = long_eyes()
    reasons = (1 - long.event) * (1 + long.id % 2)  # CNSR 0, 1 and 2
    columns = {"USUBJID": "DRS-" + long.id.astype(str), "PARAMCD": long.eye.str.upper(), "AVAL": long.time}
    pyreadstat.write_xport(pd.DataFrame(columns).assign(CNSR=reasons), "adtte.xpt", file_format_version=5)
    return "adtte.xpt", "--adtte LEFT,RIGHT"


@pytest.mark.slow
@pytest.mark.parametrize("make", [european_long_file, titled_workbook, adtte_transport_file])
def test_a_users_file_gives_the_clean_numbers_a_picture_and_a_report_in_one_command(run, make):
    name, layout = make()
    clean = run(f"joint {PAIRS} --format csv").stdout
    result = run(f"joint {name} {layout} --format csv --plot eyes.png --report eyes.html")
    assert result.stdout.splitlines()[1:] == clean.splitlines()[1:]
    assert Path("eyes.png").read_bytes().startswith(PNG)
    page = Path("eyes.html").read_text(encoding="utf-8")
    first = float(clean.splitlines()[1].split(",")[2])
    for fact in (
        hashlib.sha256(Path(name).read_bytes()).hexdigest(),
        bs.__version__,
        "--format",
        f"{first:.5f}",
    ):
        assert fact in page
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/png"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "turnbull cosmesis.csv --left left --right right --by treatment",
        f"regress {PAIRS} --covariates age --imputation marginal --se none",
        "compare eyes.csv --time a,b --event c,d --where risk_left=6",
    ],
)
def test_the_other_commands_draw(run, line):
    run(f"{line} --plot picture.pdf")
    assert Path("picture.pdf").read_bytes().startswith(b"%PDF")


def test_json_is_strict_and_numbered(run):
    run("km - --time t --at 2,inf --output out.json", stdin="t\n1\n2\n")
    content = json.loads(Path("out.json").read_text(), parse_constant=pytest.fail)
    assert content["format"] == 1
    assert content["input"]["sha256"] == hashlib.sha256(b"t\n1\n2\n").hexdigest()
    assert content["tables"]["survival"][0]["se"] is None
    assert content["tables"]["survival"][1]["time"] == "Infinity"


@pytest.mark.slow
def test_labels_stay_text(run):
    labels = ["=1+1", "<b>bold</b>", r"$\frac$", "[red]x\x1b[0m", "_first"]
    pd.DataFrame({"@t": [1, 2] * 5, "arm": labels * 2}).to_csv("odd.csv", index=False)
    line = "km odd.csv --time @t --by arm"
    shown = run(f"{line} --plot odd.svg --report odd.html").stdout
    assert "[red]x\\x1b[0m" in shown
    assert all(label in Path("odd.svg").read_text(encoding="utf-8") for label in (r"$\frac$", "_first"))
    texts, parser = [], HTMLParser()
    parser.handle_data = texts.append
    parser.feed(Path("odd.html").read_text(encoding="utf-8"))
    assert "<b>bold</b>" in texts
    cells = {cell for row in csv.reader(io.StringIO(run(f"{line} --format csv").stdout)) for cell in row}
    assert {"'=1+1", "'@t"} <= cells


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_the_input_is_never_written_over(run):
    Path("link.csv").symlink_to("eyes.csv")
    before = folder()
    for target in ("eyes.csv", "./eyes.csv", "link.csv"):
        assert "is the input file" in run(f"joint {PAIRS} --output {target}", status=2).stderr
    assert folder() == before


def test_a_failed_run_leaves_every_file_as_it_was(run, monkeypatch):
    for name in ("old.csv", "old.svg"):
        Path(name).write_text("kept")
    before, write = folder(), Path.write_bytes
    run(f"joint {PAIRS} --tail long --output old.csv --plot old.svg", status=2)
    assert folder() == before

    def disk_fills(path, data):
        write(path, data[:10])
        if data.startswith(b"lifetime"):  # the table, which follows the picture
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_fills)
    result = run("km eyes.csv --time a --event c --output old.csv --plot old.svg", status=2)
    assert "old.csv: No space left" in result.stderr
    assert folder() == before


def test_a_replaced_file_keeps_its_permissions(run):
    Path("private.csv").touch(mode=0o600)
    run("simulate --output private.csv")
    assert Path("private.csv").stat().st_mode & 0o777 == 0o600
    assert Path("private.csv").read_text().startswith("time_1,")
