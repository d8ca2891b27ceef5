"""Each message that advises a flag is triggered, its advice is followed, and the curve must be the right one.

Unless a case says otherwise, its file holds the lifetimes 1, 2+, 3 and 4 in some disguise. By hand, S(1) = 3/4
and S(3) = 3/4 x 1/2.
"""

import io
import json
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from bivsurv.cli import pictures, surfaces


class Case(NamedTuple):
    file: object
    first: str
    advice: str
    # Options to add, after a +, or a whole new command.
    followed: str
    right: tuple = (0.75, 0.375)
    at: str = "1,3"


def table(separator=",", **columns):
    """A file from columns whose cells are separated by spaces; _ is an empty cell."""
    cells = [
        [name, *("" if cell == "_" else cell for cell in text.split())] for name, text in columns.items()
    ]
    return "".join(separator.join(row).replace("~", " ") + "\n" for row in zip(*cells, strict=True))


def workbook(hidden=False):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        for name, events in (("draft", [1, 1, 1, 1]), ("final", [1, 0, 1, 1])):
            pd.DataFrame({"t": [1, 2, 3, 4], "e": events}).to_excel(book, sheet_name=name, index=False)
        if hidden:
            book.sheets["draft"].delete_rows(1, 5)
            book.sheets["final"].sheet_state = "hidden"
    return content.getvalue()


def old_stata(word="přežil", page="cp1250"):
    """The old format names no code page. pandas writes Latin-1, so the bytes are put in by hand."""
    content, blank = io.BytesIO(), "X" * len(word.encode(page))
    pd.DataFrame({"t": [1, 2, 3, 4], "e": ["dead", blank, "dead", "dead"]}).to_stata(content, version=114)
    return content.getvalue().replace(blank.encode(), word.encode(page))


def from_r(code):
    if not shutil.which("Rscript"):
        pytest.skip("R writes this file")
    subprocess.run(["Rscript", "--vanilla", "--default-packages=NULL", "-e", code], check=True)
    return Path("r").read_bytes()


def dataset_json_in_cp1250():
    columns = [{"name": "t", "dataType": "integer"}, {"name": "e", "dataType": "string"}]
    rows = [[1, "dead"], [2, "přežil"], [3, "dead"], [4, "dead"]]
    content = {"datasetJSONVersion": "1.1.0", "columns": columns, "rows": rows}
    return json.dumps(content, ensure_ascii=False).encode("cp1250")


def portable():
    import pyreadstat

    pyreadstat.write_por(pd.DataFrame({"T": [1.0, 2, 3, 4], "E": [1.0, 0, 1, 1]}), "data.por")
    return Path("data.por").read_bytes()


def stray_cell_on_a_draft():
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as book:
        pd.DataFrame({"x": [1]}).to_excel(book, sheet_name="draft")
        book.sheets["draft"]["XFD9999"] = 1
        pd.DataFrame({"t": [1, 2, 3, 4], "e": [1, 0, 1, 1]}).to_excel(book, sheet_name="final", index=False)
    return content.getvalue()


def labelled(cells, labels):
    """An SPSS file. `cells` and `labels` are by column."""
    import pyreadstat

    pyreadstat.write_sav(pd.DataFrame(cells), "labelled.sav", variable_value_labels=labels)
    return Path("labelled.sav").read_bytes()


T, E = "1 2 3 4", "1 0 1 1"
PLAIN = table(t=T, e=E)
KM, DATES = "km --time t --event e", "km --start s --end t --event e"
NEW_YEAR, ENDS = "2020-01-01 " * 4, "2020-01-02 2020-01-03 2020-01-04 2020-01-05"
TWO_PARAMETERS = {"PARAMCD": "OS OS OS OS DOR DOR", "AVAL": f"{T} 1 1", "CNSR": "0 2 0 0 0 1"}
ADTTE = table(USUBJID="a b c d a b", **TWO_PARAMETERS)
# The usual lifetime twice, so that S(t, t) is its S(t).
PAIRS = table(t=T, e=E, u=T, f=E)
LONG = table(id="a b c d a b c d", eye="L L L L R R R R", t=f"{T} {T}", e=f"{E} {E}")
# <2, <2, 3 and 4: half of the mass is below 2.
NON_DETECTS = {"right": (0.5, 0.25), "at": "2,3"}
CZECH, SURVIVED = table(t=T, e="úhyn přežil úhyn úhyn").encode("cp1250"), f"{KM} --censored-value přežil"
R_CZECH = r'saveRDS(data.frame(t = 1:4, e = c("dead", "p\xf8e\x9eil", "dead", "dead")), "r")'
R_TWO = "a <- data.frame(t = 1:4, e = 1); b <- data.frame(t = 1:4, e = c(1, 0, 1, 1))"

CASES = {
    # Outcomes
    "other codes": Case(table(t=T, e="2 1 2 2"), KM, "--event-value VALUE", "+ --event-value 2"),
    "a third code": Case(
        table(t=T, e="dead lost dead died"),
        f"{KM} --event-value dead --censored-value lost",
        "Add it to --event-value",
        "+ --event-value died",
    ),
    "codes nearly alike": Case(
        table(t=T, e="dead alive dead deadd"),
        f"{KM} --event-value dead",
        "State both --event-value",
        "+ --event-value deadd --censored-value alive",
    ),
    "a code that is absent": Case(
        table(t=T, e="a a a a"),
        f"{KM} --event-value d",
        "State both --event-value",
        "+ --censored-value a",
        (1, 1),
    ),
    "a flag named censored": Case(
        table(t=T, censored="0 1 0 0"), "km --time t --event censored", "--event-value 0", "+ --event-value 0"
    ),
    "a flag named nondetect": Case(
        table(t="2 2 3 4", nondetect="1 1 0 0"),
        "km --time t --event nondetect",
        "needs --censoring left too",
        "+ --event-value 0 --censoring left",
        **NON_DETECTS,
    ),
    "a side without a flag": Case(
        table(t="2 2 3 4", e="0 0 1 1"),
        "km --time t --censoring left",
        "needs --event",
        "+ --event e",
        **NON_DETECTS,
    ),
    "an empty outcome": Case(
        table(t=T, e="1 _ 1 1"), KM, "--censored-value empty", "+ --censored-value empty"
    ),
    "a labelled flag": Case(
        lambda: labelled({"t": [1, 2, 3, 4], "e": [0, 1, 0, 0]}, {"e": {0: "Dead", 1: "Alive"}}),
        KM,
        "by label or code, with --event-value",
        "+ --event-value Dead",
    ),
    # Times that are missing
    "no time for survivors": Case(
        table(t="1 _ 3 4", c="_ 2 1 _"), "km --time t", "--censored-time COLUMN", "+ --censored-time c"
    ),
    "no end date for survivors": Case(
        table(s="2020-01-01 2020-01-08 2020-01-01 2020-01-01", t="2020-01-02 _ 2020-01-04 2020-01-05", e=E),
        DATES,
        "--cutoff DATE",
        "+ --cutoff 2020-01-10",
    ),
    "a word for no time": Case(
        table(t="1 alive 3 4", c="_ 2 _ _"),
        "km --time t --censored-time c",
        "--missing COLUMN=CODE",
        "+ --missing t=alive",
    ),
    "a negative code": Case(
        table(t="1 -99 3 4", c="_ 2 _ _"), "km --time t --censored-time c", "is negative", "+ --missing -99"
    ),
    "a large code": Case(
        table(t="1 9999 3 4", c="_ 2 _ _"), "km --time t --censored-time c", "never empty", "+ --missing 9999"
    ),
    "a code before the last contact": Case(
        table(t="1 0 3 4", c="_ 2 _ _", e=E),
        f"{KM} --censored-time c",
        "holds a code for no value there, name it in --missing",
        "+ --missing t=0",
    ),
    "a code that a flag holds too": Case(
        table(t="1 0 3 4", c="_ 2 _ _", e=E),
        f"{KM} --censored-time c --missing 0",
        "--missing COLUMN=0.",
        f"{KM} --censored-time c --missing t=0",
    ),
    "a code that --where asks for": Case(
        table(t=f"{T} 9", e="yes no yes yes no", x="5 6 7 8 0"),
        f"{KM} --missing 0 --where x!=0",
        "as in 'x!=empty'",
        f"{KM} --missing 0 --where x!=empty",
    ),
    "a true value that --where asks for": Case(
        table(t="1 0 3 4 9", c="_ 2 _ _ _", x="0 0 0 0 5"),
        "km --time t --censored-time c --missing 0 --where x=0",
        "name only the other columns",
        "km --time t --censored-time c --missing t=0 --where x=0",
    ),
    "a third code in a flag": Case(
        table(t=f"{T} 9", e=f"{E} 9"), KM, "--missing COLUMN=CODE", "+ --missing e=9 --where e!=empty"
    ),
    "a labelled code": Case(
        lambda: labelled({"t": [1, 99, 3, 4], "c": [1, 2, 1, 1]}, {"t": {99: "Alive"}}),
        "km --time t --censored-time c",
        "--missing COLUMN=CODE",
        "+ --missing t=99",
    ),
    "a word for no date": Case(
        table(s=NEW_YEAR, t="2020-01-02 active 2020-01-04 2020-01-05", c="_ 2020-01-03 _ _"),
        "km --start s --end t --censored-time c",
        "--missing COLUMN=CODE",
        "+ --missing t=active",
    ),
    "an empty row": Case(
        table(t=f"{T} _", e=f"{E} _", note="a b c d e"), KM, "--drop-incomplete", "+ --drop-incomplete"
    ),
    # Kinds of time
    "no columns named": Case(PLAIN, "km", "--time and --event", KM),
    "marks and a flag": Case(table(t="1 2+ 3 4", e=E), KM, "leave out --event", "km --time t"),
    "marks overruled": Case(
        table(t="1 1+ 3 4"), "turnbull --time t --closed both", "Leave it out to read", "turnbull --time t"
    ),
    "intervals for km": Case(
        table(t="<2 <2 3 4"), "km --time t", "Use bivsurv turnbull", "turnbull --time t", **NON_DETECTS
    ),
    "intervals and a flag": Case(
        table(l=T, r="1 _ 3 4", e=E),
        "turnbull --left l --right r --event e",
        "leave out --event",
        "turnbull --left l --right r",
    ),
    "a unit for plain numbers": Case(PLAIN, f"{KM} --unit years", "leave the option out", KM),
    "times in two ways": Case(PLAIN, f"{KM} --end t", "in one way: --time", KM),
    "a value without its flag": Case(PLAIN, "km --time t --event-value 1", "needs --event", "+ --event e"),
    "a cutoff for times": Case(
        table(t="1 _ 3 4", c="_ 2 _ _"),
        "km --time t --cutoff 2",
        "For times, see --censored-time",
        "km --time t --censored-time c",
    ),
    "a window's ends and no window": Case(
        table(t=T, e=E, entered="0 0 0 0"),
        "turnbull --time t --event e --truncation-closed both",
        "needs --entry",
        "+ --entry entered",
    ),
    "a life table's columns": Case(
        table(t=T, d=E, lost="0 1 0 0", late="0 0 0 0"),
        "turnbull --time t --life-table d,lost",
        "--life-table DEATHS,LOSSES,LEFT",
        "turnbull --time t --life-table d,lost,late",
    ),
    # Dates
    "a cutoff with the day first": Case(
        table(s="2020-01-01 2020-01-08 2020-01-01 2020-01-01", t="2020-01-02 _ 2020-01-04 2020-01-05", e=E),
        f"{DATES} --cutoff 10/01/2020",
        "--cutoff with the year first",
        "+ --cutoff 2020-01-10",
    ),
    "a cutoff among day numbers": Case(
        table(s="100 107 100 100", t="101 _ 103 104", e=E),
        f"{DATES} --date-format days --cutoff 2020-01-10",
        "--cutoff must be one too",
        "+ --cutoff 109",
    ),
    "dates as times": Case(table(s=NEW_YEAR, t=ENDS, e=E), KM, "--start and --end", DATES),
    "dates as interval ends": Case(
        table(s=NEW_YEAR, l=ENDS, r=ENDS.replace("2020-01-03", "_")),
        "turnbull --left l --right r",
        "first day in --start",
        "+ --start s",
    ),
    "dates of entry": Case(
        table(s=NEW_YEAR, t=ENDS, days=T, e=E, entered=NEW_YEAR),
        "km --time days --event e --entry entered",
        "--end in place of --time",
        f"{DATES} --entry entered",
    ),
    **{
        f"day or month first in {start}": Case(
            table(s=f"{start} " * 4, t=" ".join(f"0{day}{start[2:]}" for day in (2, 3, 4, 5)), e=E),
            DATES,
            f"--date-format {form}",
            f"+ --date-format {form}",
        )
        for start, form in (
            ("01/02/2020", "%d/%m/%Y"),
            ("01-02-2020", "%d-%m-%Y"),
            ("01/02/2020~09:30", "%d/%m/%Y"),
        )
    },
    "day or month first, beside the year first": Case(
        table(s=NEW_YEAR, t="02/01/2020 03/01/2020 04/01/2020 05/01/2020", e=E),
        DATES,
        "--date-format %d/%m/%Y",
        "+ --date-format %d/%m/%Y",
    ),
    "years of two digits": Case(
        table(s="31/12/99 " * 4, t="01/01/00 02/01/00 03/01/00 04/01/00", e=E),
        DATES,
        "%d/%m/%y",
        "+ --date-format %d/%m/%y",
    ),
    "day numbers": Case(
        table(s="45000 " * 4, t="45001 45002 45003 45004", e=E), DATES, "'days'", "+ --date-format days"
    ),
    "digits that are not day numbers": Case(
        table(s="20200131 " * 4, t="20200201 20200202 20200203 20200204", e=E),
        f"{DATES} --date-format days",
        "state --date-format %Y%m%d",
        f"{DATES} --date-format %Y%m%d",
    ),
    # ADTTE and long tables
    "one parameter": Case(
        table(AVAL=T, CNSR="0 2 0 0"), "km --time AVAL --event CNSR", "--event-value 0", "+ --event-value 0"
    ),
    "several parameters": Case(ADTTE, "km --time AVAL --event CNSR", "--adtte", "km --adtte OS"),
    "several parameters and no USUBJID": Case(
        table(**TWO_PARAMETERS),
        "km --time AVAL --event CNSR --event-value 0",
        "--where PARAMCD=",
        "+ --where PARAMCD=OS",
    ),
    "--adtte and a flag": Case(ADTTE, "km --adtte OS --event CNSR", "leave out --event", "km --adtte OS"),
    "an endpoint that only some have": Case(
        ADTTE, "joint --adtte OS,DOR", "as bivsurv km does", "km --adtte OS,DOR", (0.75, 0.375, 0.5, 0.5)
    ),
    "mixed units": Case(
        table(
            USUBJID="a b c d",
            PARAMCD="OS " * 4,
            AVAL="24 2 3 4",
            AVALU="HOURS DAYS DAYS DAYS",
            CNSR="0 1 0 0",
        ),
        "km --adtte OS",
        "--unit days",
        "+ --unit days",
    ),
    "two analyses of one endpoint": Case(
        table(USUBJID="a b c d a", PARAMCD="OS " * 5, AVAL=f"{T} 9", CNSR="0 1 0 0 1", BY="x x x x y"),
        "km --adtte OS",
        "'BY'. If each is another analysis of the same lifetime, keep the rows of one, as --where",
        "+ --where BY=x",
    ),
    "two rows a subject": Case(LONG, f"{KM} --id id", "--member", "+ --member eye", (0.75, 0.375) * 2),
    "one lifetime for joint": Case(
        LONG, "joint --time t --event e", "--id and --member", "+ --id id --member eye --diagonal"
    ),
    "a stray member": Case(
        LONG + "a,both,9,0\n",
        "joint --time t --event e --id id --member eye --diagonal",
        "list them in --members",
        "+ --members L,R",
    ),
    "a row twice": Case(
        table(id="a b c d d", t=f"{T} 4", e=f"{E} 1"),
        f"{KM} --id id",
        "--drop-incomplete",
        "+ --drop-incomplete",
    ),
    "--adtte and a side": Case(
        ADTTE, "km --adtte OS --censoring left", "leave out --censoring", "km --adtte OS"
    ),
    "a member without an id": Case(LONG, f"{KM} --member eye", "needs --id", "+ --id id", (0.75, 0.375) * 2),
    # Rows
    "a condition without a value": Case(
        table(t=f"{T} 9", e=f"{E} 0", g="a a a a b"), f"{KM} --where g", "COLUMN=VALUES", f"{KM} --where g=a"
    ),
    "two values for one column": Case(
        table(t=f"{T} 9", e=f"{E} 0", g="a a b b c"),
        f"{KM} --where g=a --where g=b",
        "COLUMN=A,B",
        f"{KM} --where g=a,b",
    ),
    "a list that is a number too": Case(
        table(t=f"{T} 9", e=f"{E} 0", g="1 1 0 0 2"),
        f"{KM} --where g=1,0",
        "end it with a comma",
        f"{KM} --where g=1,0,",
    ),
    # Files
    "two sheets": Case(workbook, KM, "--sheet NAME", "+ --sheet final"),
    "a header that is a number": Case(
        table(**{"1": T, "2": E}), "km --time x", "--header N", "km --time 1 --event 2 --header 1"
    ),
    "a thousands or a decimal mark": Case(
        table(";", t="1,000 2,000 3,000 4,000", e=E), KM, "--decimal comma", "+ --decimal comma"
    ),
    "a mark taken from another column": Case(
        table(";", t="1,000 2,000 3,000 4,000", e=E, x="1.5 1 1 1"), KM, "--decimal ,", "+ --decimal ,"
    ),
    **{
        name: Case(file, f"{SURVIVED} {stated}", advice, "+ --encoding cp1250")
        for name, file, stated, advice in (
            ("a code page", CZECH, "", "state the encoding with --encoding"),
            ("the wrong code page", CZECH, "--encoding utf-8", "State it with --encoding"),
            ("no such code page", CZECH, "--encoding czech", "is not an encoding. Try"),
            ("a code page in old Stata", old_stata, "", "read as cp1252. If wrong, use --encoding"),
            ("no such code page in Stata", old_stata, "--encoding czech", "not a known --encoding"),
            ("a code page in Dataset-JSON", dataset_json_in_cp1250, "", "State its --encoding"),
            ("a code page in R", lambda: from_r(R_CZECH), "", "State its --encoding"),
            ("no such code page in R", lambda: from_r(R_CZECH), "--encoding czech", "not a known --encoding"),
        )
    },
    "old Stata in a code page that cp1252 cannot read": Case(
        lambda: old_stata("生存", "cp932"),
        f"{KM} --censored-value 生存",
        "unknown. State it with --encoding",
        "+ --encoding cp932",
    ),
    "a code page for a portable file": Case(portable, f"{KM} --encoding cp1250", "Leave out --encoding", KM),
    "two data frames": Case(
        lambda: from_r(f'{R_TWO}; save(a, b, file = "r")'), KM, "'a', 'b'. Choose with --sheet", "+ --sheet b"
    ),
    "a list of data frames": Case(
        lambda: from_r(f'{R_TWO}; saveRDS(list(a, b), "r")'), KM, "'2'. Choose with --sheet", "+ --sheet 2"
    ),
    "a sheet that is too large": Case(
        stray_cell_on_a_draft, "km", "choose another with --sheet", f"{KM} --sheet final"
    ),
    "fixed width": Case(
        "t   e   g\n1   1   a, b\n2   0\n3   1   c, d, e\n4   1   a\n",
        f"{KM} --separator ,",
        "with --separator space",
        "+ --separator space",
    ),
    "a separator that is a word": Case(
        table("\t", t=T, e=E), f"{KM} --separator tabs", "'tab' or 'space'", "+ --separator tab"
    ),
    "a decimal mark that is none": Case(
        table(";", t="1,000 2,000 3,000 4,000", e=E), f"{KM} --decimal c", "'.' or ','", "+ --decimal ,"
    ),
    "a code page in a typed file": Case(
        old_stata,
        f"{KM} --censored-value přežil --encoding utf-8",
        "another --encoding",
        "+ --encoding cp1250",
    ),
    "a hidden sheet": Case(lambda: workbook(hidden=True), KM, "name it with --sheet", "+ --sheet final"),
    "a sheet of a text file": Case(PLAIN, f"{KM} --sheet 1", "--sheet is for workbooks", KM),
    "the wrong separator": Case(
        table(";", t="1,0 2,0 3,0 4,0", x="0,5 1 1 1", e=E),
        f"{KM} --separator ,",
        "--separator CHARACTER",
        "+ --separator ';'",
    ),
    # Estimators
    "limits for reduced-sample": Case(
        table(t=T, e="1 0 1 1", u=T, f="1 0 1 1", c="9 2 9 9"),
        "joint --time t,u --event e,f --method reduced-sample --diagonal",
        "--limits",
        "+ --limits c",
        (3 / 4, 1 / 3),  # of those whose limit is past the time, the share alive
    ),
    "a path": Case(
        PAIRS,
        "joint --time t,u --event e,f --method campbell-foldes --diagonal --path t",
        "such as u,t",
        "+ --path u,t",
    ),
    "intervals for a joint formula": Case(
        table(t="<2 <2 3 4", u="<2 <2 3 4"),
        "joint --time t,u --method dabrowska --diagonal",
        "--method interval-npmle",
        "+ --method interval-npmle",
        **NON_DETECTS,
    ),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_following_the_advice_gives_the_right_curve(run, tables, case):
    content = case.file() if callable(case.file) else case.file
    Path("data").write_bytes(content.encode() if isinstance(content, str) else content)
    rest = f"data --at {case.at} --se none"
    assert case.advice in run(f"{case.first} {rest}", status=None).stderr
    followed = case.first + case.followed[1:] if case.followed.startswith("+") else case.followed
    # Nothing is left to warn of, except a drop.
    found = tables(f"{followed} {rest}" + " --fail-on-warning" * ("--drop-incomplete" not in followed))
    assert found["survival"].survival.tolist() == pytest.approx(case.right, abs=1e-7)


def test_a_regression_on_nothing_is_sent_to_the_restricted_mean(run, tables):
    assert "bivsurv km --tau" in run("regress - --time t --event e --formula 1", 2, PLAIN).stderr
    found = tables(f"{KM} - --tau 4", PLAIN)["summary"]
    assert found["mean"][0] == pytest.approx(1 + 2 * 3 / 4 + 3 / 8)


def test_a_fit_with_no_formula_for_its_errors_is_sent_to_the_bootstrap(run, tables):
    line = "joint - --time t,u --event e,f --method hutson --at 1"
    assert "add --se bootstrap" in run(line, 0, PAIRS).stdout
    found = tables(f"{line} --se bootstrap --resamples 10", PAIRS)["survival"]
    assert found.survival[0] == pytest.approx(3 / 4)
    assert found.se[0] > 0


def test_fixed_width_is_not_sent_to_the_separator_that_failed(run):
    message = run(f"{KM} -", 2, "t e g\n1   1   new york\n2   0   x\n3   1   y\n4   1   z\n").stderr
    assert "each stands under its name" in message
    assert "--separator space" not in message


def test_too_many_points_are_sent_to_the_diagonal(run, tables, monkeypatch):
    monkeypatch.setattr(surfaces, "_MOST_POINTS", 3)
    line = "joint - --time t,u --event e,f --at 1,3 --se none"
    assert "add --diagonal" in run(line, 2, PAIRS).stderr
    assert tables(f"{line} --diagonal", PAIRS)["survival"].survival.tolist() == pytest.approx([0.75, 0.375])


def test_too_many_bounds_are_sent_to_fewer_times(run, tables, monkeypatch):
    monkeypatch.setattr(surfaces, "_MOST_BOUNDS", 1)
    line, data = "joint - --time t,u --method interval-npmle --se none", table(t="<2 <2 3 4", u="<2 <2 3 4")
    assert "Give fewer times in --at" in run(f"{line} --at 1,3", 0, data).stderr
    found = tables(f"{line} --at 1", data)["survival"]
    assert (found.least[0], found.greatest[0]) == pytest.approx(
        (0.5, 1)
    )  # the half below 2 may be on either side


def test_too_many_curves_for_a_picture_are_sent_to_where(run, tables, monkeypatch):
    monkeypatch.setattr(pictures, "_MOST_GROUPS", 1)
    line = f"{KM} - --by eye --at 1,3 --plot km.svg"
    assert "Choose some with --where" in run(line, 2, LONG).stderr
    assert tables(f"{line} --where eye=L", LONG)["survival"].survival.tolist() == pytest.approx([0.75, 0.375])
    assert Path("km.svg").exists()


def test_a_table_that_is_cut_short_is_whole_in_json(run, tables):
    line, data = "km - --time t --se none", "t\n" + "".join(f"{time}\n" for time in range(1, 201))
    assert "--format json has them all" in run(line, 0, data).stdout
    assert tables(line, data)["survival"].survival.tolist() == pytest.approx(
        [1 - k / 200 for k in range(1, 201)]
    )
