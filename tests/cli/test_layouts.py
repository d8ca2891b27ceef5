"""Registry, churn and ADTTE tables. Each expected curve is a Kaplan-Meier product worked by hand."""

import io
import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

import bivsurv as bs
from bivsurv.files import Layout, lifetimes, parse_table

# Deaths at 95 and 210, last contacts at 300, 640 and 1200: S(210) = 4/5 x 3/4.
REGISTRY = "death,contact,status\n210,,Dead\n,640,Alive\n95,30,Dead\n,1200,Alive\n,300,Alive\n"
# With the cutoff 2024-03-01 the times are 10, 20, 29+ and 60+.
CHURN = """joined,left,reason,seen
2024-01-01,2024-01-11,price,
2024-01-01,2024-01-21,price,
2024-02-01,,,2024-02-06
2024-01-01,,,
"""
DATES = "- --start joined --end left"
OS = [(768, 0), (259, 0), (325, 0), (365, 0), (326, 0), (760, 1), (808, 1), (607, 1), (227, 0), (265, 0)]
DOR = {0: (128, 1), 5: (126, 0), 6: (134, 0), 7: (101, 0)}
ADTTE = "USUBJID,PARAMCD,AVAL,CNSR\n" + "".join(
    f"S{subject},{name},{days},{code}\n"
    for name, rows in (("OS", dict(enumerate(OS))), ("DOR", DOR))
    for subject, (days, code) in rows.items()
)


def read(text, **layout):
    return lifetimes(parse_table(text.encode()), Layout(**layout))


@pytest.mark.parametrize("flag", ["", "--event status --event-value dead"])
def test_a_row_with_no_time_is_censored_at_its_last_contact(tables, flag):
    found = tables(f"km - --time death --censored-time contact {flag} --at 95,210", REGISTRY)
    assert found["survival"].survival.tolist() == pytest.approx([0.8, 0.6])


def test_an_event_with_no_time_is_not_censored_at_its_last_contact(run):
    line = "km - --time death --censored-time contact --event status --event-value dead"
    assert "line 7. Mend the data, or leave such subjects out (death: 1 event, 0 censored)" in (
        run(line, 2, REGISTRY + ",50,Dead\n").stderr
    )


def test_dropping_counts_the_events_and_the_censored(run):
    said = run("km - --time death --event status --event-value dead --drop-incomplete", 0, REGISTRY).stderr
    assert "Dropped 3 incomplete subjects of 5 (death: 0 events, 3 censored)" in said
    assert "--censored-time" in said


@pytest.mark.parametrize(
    ("more", "times", "events"),
    [
        ({"cutoff": "2024-03-01"}, [10, 20, 29, 60], [1, 1, 0, 0]),
        ({"cutoff": date(2024, 3, 1)}, [10, 20, 29, 60], [1, 1, 0, 0]),
        ({"cutoff": "1 Mar 2024", "censored_time": ["seen"]}, [10, 20, 5, 60], [1, 1, 0, 0]),
        ({"cutoff": "2024-03-01", "unit": "hours"}, [240, 480, 696, 1440], [1, 1, 0, 0]),
    ],
)
def test_an_empty_end_date_is_censored(more, times, events):
    data = read(CHURN, start=["joined"], end=["left"], **more)
    assert (data.left[:, 0].tolist(), data.event[:, 0].tolist()) == (times, events)
    frame = bs.read_table(io.StringIO(CHURN), durations={"t": ("joined", "left")}, **more)
    assert (frame["t"].tolist(), frame["t_event"].tolist()) == (times, events)


def test_an_event_after_the_cutoff_is_censored_with_a_warning():
    data = read(CHURN + "2024-01-01,2024-03-02,price,\n", start=["joined"], end=["left"], cutoff="2024-03-01")
    assert (data.left[-1, 0], data.event[-1, 0]) == (60, False)
    assert "past the cutoff on line 6, with 1 event" in data.table.notes.doubts[0]


def test_a_cutoff_includes_its_day_where_dates_have_times_of_day():
    text = "a,b\n2024-01-01 00:00,2024-01-02 12:00\n2024-01-02 18:00,\n"
    data = read(text, start=["a"], end=["b"], cutoff="2024-01-02")
    assert (data.left[:, 0].tolist(), data.event[:, 0].tolist()) == ([1.5, 0.25], [True, False])


@pytest.mark.parametrize("word", ["empty", "''", """'""'"""])
def test_an_empty_outcome_is_censored_when_declared(tables, word):
    found = tables(f"km {DATES} --cutoff 2024-03-01 --event reason --censored-value {word} --at 20", CHURN)
    assert found["survival"].survival.tolist() == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("cells", "coding", "events"),
    [
        ("1 0 NA", {"censored_value": [""]}, [1, 0, 0]),
        ("dead lost NA", {"censored_value": ["empty", "lost"]}, [1, 0, 0]),
        ("dead lost NA", {"event_value": ["dead"], "censored_value": ["", "lost"]}, [1, 0, 0]),
        ("NA lost lost", {"event_value": ["empty"]}, [1, 0, 0]),
        ("NA NA NA", {"censored_value": [""]}, [0, 0, 0]),
        ("full empty empty", {"censored_value": ["empty"]}, [1, 0, 0]),
    ],
)
def test_the_other_outcomes_beside_an_empty_one(cells, coding, events):
    text = "t,e\n" + "".join(f"1,{cell}\n" for cell in cells.split())
    assert read(text, time=["t"], event=["e"], **coding).event[:, 0].tolist() == events


@pytest.mark.parametrize("entries", [("2020-01-01", "2020-01-16", "2020-01-06"), (0, 15, 5)])
def test_entry_is_a_date_or_a_time(tables, entries):
    # Two are at risk on day 10, and after the late entry two on day 20.
    rows = zip(entries, ("2020-01-11,1", "2020-01-21,1", "2020-01-31,0"), strict=True)
    text = "born,entered,left,died\n" + "".join(f"2020-01-01,{entry},{end}\n" for entry, end in rows)
    found = tables("km - --start born --entry entered --end left --event died --at 10,20", text)
    assert found["survival"].survival.tolist() == pytest.approx([0.5, 0.25])


def test_the_ends_of_intervals_may_be_dates():
    text = "s,l,r\n01/02/2020,08/02/2020,15/02/2020\n01/02/2020,,08/02/2020\n01/02/2020,22/02/2020,\n"
    data = read(text, start=["s"], left=["l"], right=["r"], unit="weeks")
    assert (data.left[:, 0].tolist(), data.right[:, 0].tolist()) == ([1, -np.inf, 3], [2, 1, np.inf])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (f"{DATES} --cutoff 01/03/2024", "with the year first"),
        (f"{DATES} --cutoff 2024-01-25", "line 4: '2024-02-01' is after the cutoff"),
        (f"{DATES} --cutoff 2024-03-01 --event reason --event-value '' --censored-value empty", "both"),
        ("- --time left --cutoff 2024-03-01", "needs --start and --end"),
        ("eyes.csv --time a --event c --unit years", "does not say what unit"),
        ("eyes.csv --time a --event c --where laser=xenon --where laser=argon", "COLUMN=A,B"),
        ("eyes.csv --time a --event c --where laser!=xeno", "Did you mean 'xenon'?"),
    ],
)
def test_mistakes(run, options, message):
    assert message in run(f"km {options}", 2, CHURN).stderr


@pytest.mark.parametrize(
    ("condition", "times"),
    [
        ("site=Rome,Oslo", [1, 2]),
        ("site!=Rome", [2, 3, 4]),
        ("site!=Rome,empty", [2, 3]),
        ("site=", [4]),
        ("site=Paris, Texas", [3]),
        ('site=Rome,"Paris, Texas"', [1, 3]),
        ("ok!=Y", [1]),  # the column's own name ends in !
        ("dose=1,5", [2]),
        ("dose=1,5,", [1, 3]),
    ],
)
def test_where(condition, times):
    text = 't,site,ok!,dose\n1,Rome,Y,1\n2,Oslo,N,1.5\n3,"Paris, Texas",N,5\n4,,N,0\n'
    data = read(text, time=["t"], where=[condition])
    assert data.left[:, 0].tolist() == times
    assert any("end it with a comma" in doubt for doubt in data.table.notes.doubts) == (
        condition == "dose=1,5"
    )


def test_by_takes_several_columns(run, tables):
    text = 't,dose,sex,"a,b"\n1,10,F,x\n2,2,M,x\n3,2,F,y\n4,10,F,y\n'
    counts = tables("km - --time t --by dose,sex", text)["data"]
    assert counts.group.tolist() == ["dose=2, sex=F", "dose=2, sex=M", "dose=10, sex=F"]
    assert counts.subjects.tolist() == [1, 1, 2]
    one = json.loads(run("km - --time t --by a,b --format json", 0, text).stdout)
    assert (one["options"]["by"], [row["group"] for row in one["tables"]["data"]]) == ("a,b", ["x", "y"])


@pytest.mark.parametrize("command", ["km", "turnbull", "joint", "compare", "crosscheck --no-r"])
def test_by_an_id_is_refused_before_any_fit(run, command):
    said = run(f"{command} eyes.csv --time a,b --event c,d --by id", 2).stderr
    assert said == "Error: --by gives 197 groups for 197 subjects. Is that column an id or a measurement?\n"


def test_a_thousand_groups_are_taken_and_no_more():
    text = "t,g,h\n" + "".join(f"{i},{i % 1000},{i % 1001}\n" for i in range(3000))
    groups = read(text, time=["t"], by="g").groups()
    assert list(groups) == list(map(str, range(1000)))
    assert groups["7"].left[:, 0].tolist() == [7, 1007, 2007]
    for by in ("h", ["g", "h"]):
        with pytest.raises(bs.TooLargeError, match="at most 1,000"):
            read(text, time=["no such column"], by=by)  # the groups are counted first


def test_a_picture_of_too_many_groups_is_refused(run):
    text = "t,g\n" + "".join(f"{i},{i % 51}\n" for i in range(102))
    assert "at most 50 groups" in run("km - --time t --by g --se none --plot g.png", 2, text).stderr


def test_a_life_table_is_split_by_group(run, tables):
    # A is Turnbull's (1972) example, which has 0.538 at age 1. B has 1 of 4 dead by then.
    text = "arm,age,d,l,e\nA,1,12,3,2\nB,1,1,0,0\nA,2,6,2,4\nA,3,2,0,2\nA,4,3,3,5\nB,2,1,2,0\nC,1,1,1,0\n"
    options = "- --time age --life-table d,l,e --by arm --where arm!=C"
    found = tables(f"turnbull {options} --at 1", text)["survival"]
    assert dict(zip(found.group, found.survival.round(3), strict=True)) == {"A": 0.538, "B": 0.75}
    assert "B: " in run(f"crosscheck {options} --no-r", 0, text).stdout


@pytest.mark.parametrize("coding", ["", "--event-value 0", "--censored-value 1"])
def test_the_parameters_of_an_adtte_table_are_not_pooled(run, coding):
    assert "--adtte DOR" in run(f"km - --time AVAL --event CNSR {coding}", 2, ADTTE).stderr


@pytest.mark.parametrize(
    "options",
    [
        "--adtte OS,DOR",
        "--adtte OS,DOR --drop-incomplete",
        "--time AVAL --event CNSR --event-value 0 --by PARAMCD",
        "--time AVAL --event CNSR --event-value 0 --id USUBJID --member PARAMCD",
    ],
)
def test_each_curve_is_of_its_own_subjects(tables, options):
    # OS is 1/2 from day 326 to day 365, and DOR from 126 to 134.
    found = tables(f"km - {options}", ADTTE)
    assert sorted(found["summary"]["median"]) == [130, 345.5]
    assert sorted(found["data"].subjects) == [4, 10]


def test_a_gap_in_one_column_takes_nobody_from_another_curve(tables):
    found = tables("km - --time a,b --event c,d --drop-incomplete", "a,b,c,d\n1,,1,\n2,5,1,1\n3,6,1,0\n")
    assert found["data"].subjects.tolist() == [3, 2]


def test_a_joint_fit_says_whom_it_drops(run):
    said = run("joint - --adtte OS,DOR --drop-incomplete --se none", 0, ADTTE).stderr
    assert "6 incomplete subjects of 10 (OS: 6 events, 0 censored; DOR: 0 events, 0 censored)" in said


def test_unit_converts_adtte(tables):
    assert tables("km - --adtte OS --unit months", ADTTE)["summary"]["median"][0] == pytest.approx(
        345.5 / 30.4375
    )
    table = {"USUBJID": list("AB"), "PARAMCD": ["OS"] * 2, "AVAL": [14, 3], "CNSR": [0, 1]}
    assert bs.from_adtte(table | {"AVALU": ["DAYS", "Week"]}, "OS", unit="weeks").time_OS.tolist() == [2, 3]
    with pytest.raises(bs.DataError, match="'CYCLES' is not a unit"):
        bs.from_adtte(table | {"AVALU": ["CYCLES"] * 2}, "OS", unit="weeks")


def test_unit_converts_durations(tables):
    pd.DataFrame({"t": pd.to_timedelta([6, 30, 48], unit="h"), "e": 1}).to_parquet("spans.parquet")
    assert tables("km spans.parquet --time t --event e")["survival"].time.tolist() == [0.25, 1.25, 2]
    assert tables("km spans.parquet --time t --event e --unit hours")["survival"].time.tolist() == [6, 30, 48]
    assert bs.read_table("spans.parquet", unit="hours").t.tolist() == [6, 30, 48]


def test_to_wide_takes_a_last_contact_an_empty_outcome_and_durations():
    days = {"t": pd.to_timedelta([7, None], unit="D"), "seen": pd.to_timedelta([None, 14], unit="D")}
    eyes = pd.DataFrame({"id": 1, "eye": ["L", "R"], "e": ["blind", None], **days})
    wide = bs.to_wide(
        eyes,
        id="id",
        member="eye",
        time="t",
        event="e",
        censored_value="",
        censored_time="seen",
        unit="weeks",
    )
    assert wide.to_dict("records") == [{"id": 1, "time_L": 1, "time_R": 2, "event_L": 1, "event_R": 0}]


def test_the_readers_of_long_tables_take_missing_codes():
    eyes = {"id": [1, 1], "eye": ["L", "R"], "t": [7, -99], "seen": [-99, 14]}
    wide = bs.to_wide(eyes, id="id", member="eye", time="t", censored_time="seen", missing=-99)
    assert wide.to_dict("records") == [{"id": 1, "time_L": 7, "time_R": 14, "event_L": 1, "event_R": 0}]
    table = {"USUBJID": list("AB"), "PARAMCD": ["OS"] * 2, "AVAL": [14, -99], "CNSR": [0, 1]}
    with pytest.raises(bs.DataError, match="'AVAL' has no value on row 1"):
        bs.from_adtte(table, "OS", missing=-99)
