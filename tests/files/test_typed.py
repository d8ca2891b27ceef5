"""A file that declares its types is believed. Expected values are those written into each file."""

import datetime as dt
import io
import json
import shutil
import subprocess
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

import bivsurv as bs
from bivsurv.files import Layout, lifetimes, parse_table

WRITERS = {
    "xpt": pyreadstat.write_xport,
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "parquet": pd.DataFrame.to_parquet,
    "feather": pd.DataFrame.to_feather,
}


@pytest.fixture
def saved(tmp_path):
    def save(kind, columns, **options):
        WRITERS[kind](pd.DataFrame(columns), str(tmp_path / "data"), **options)
        return (tmp_path / "data").read_bytes()

    return save


def read(content, **options):
    return bs.read_table(io.BytesIO(content), **options)


def observed(content, **layout):
    return lifetimes(parse_table(content), Layout(**layout))


def parquet(**columns):
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("kind", WRITERS)
def test_text_stays_text_but_can_be_a_time(kind, saved):
    columns = {"id": ["1.1", "1.10", "2E3"], "site": ["701", "702", "710"], "region": ["NA", "EU", ""]}
    content = saved(kind, columns | {"t": ["1.5", "2", "3"]})
    table = read(content)
    assert table.id.tolist() == columns["id"]
    assert table.region.fillna("none").tolist() == ["NA", "EU", "none"]
    data = observed(content, time=["t"], id="id", covariates=["site"])
    assert data.left[:, 0].tolist() == [1.5, 2, 3]
    assert data.design().to_numpy().tolist() == [[0, 0], [1, 0], [0, 1]]
    assert observed(content, time=["t"], where=["id=1.10"]).left.tolist() == [[2]]


def test_na_in_a_text_outcome_is_not_a_censoring(saved):
    content = saved("xpt", {"t": [1, 2, 3], "e": ["Dead", "Alive", "NA"]})
    with pytest.raises(bs.DataError, match="'e' has no value on row 3"):
        observed(content, time=["t"], event=["e"], event_value=["Dead"])


def test_integers_are_exact():
    content = parquet(id=[2**53 + 1, 2**53, None], t=[Decimal("46.23"), Decimal(2), Decimal(3)])
    assert read(content).id[:2].tolist() == [2**53 + 1, 2**53]
    assert observed(content, time=["t"], where=[f"id={2**53 + 1}"]).left.tolist() == [[46.23]]


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_categories_stay_categories_in_their_order(kind, saved):
    stage = pd.Categorical(["low", "high", "mid"], ["low", "mid", "high"])
    content = saved(kind, {"t": [1, 2, 3], "arm": pd.Categorical([10, 20, 40]), "stage": stage})
    assert read(content).arm.cat.categories.tolist() == [10, 20, 40]
    assert observed(content, time=["t"], covariates=["arm"]).design().shape == (3, 2)
    assert observed(content, time=["t"], covariates=["stage"]).design().to_numpy().tolist() == [
        [0, 0],
        [0, 1],
        [1, 0],
    ]


def test_a_named_index_is_a_column():
    for index in (pd.RangeIndex(1, 3, name="id"), pd.Index([1, 2], name="id")):
        assert read(pd.DataFrame({"t": [5, 6]}, index).to_parquet()).to_dict("list") == {
            "id": [1, 2],
            "t": [5, 6],
        }


LABELLED = {"t": [1.0, 2, 3, 4], "status": [0, 0, 0, 1], "arm": [3, 1, 2, 1], "age": [50, 61, 99, 70]}
LABELS = {
    "status": {0: "Dead", 1: "Alive"},
    "arm": {1: "Placebo", 2: "Drug B", 3: "Drug A"},
    "age": {99: "Unknown"},
}


@pytest.fixture(params=["sav", "dta"])
def labelled(request, saved):
    return saved(request.param, LABELLED, variable_value_labels=LABELS)


def test_read_table_gives_codes_unless_asked(labelled):
    assert read(labelled).arm.tolist() == LABELLED["arm"]
    table = read(labelled, labels=True)
    assert table.arm.tolist() == ["Drug A", "Placebo", "Drug B", "Placebo"]
    assert table.arm.cat.categories.tolist() == ["Placebo", "Drug B", "Drug A"]
    assert table.age.tolist() == LABELLED["age"]


@pytest.mark.parametrize(
    "coding", [{"event_value": ["dead"]}, {"event_value": ["0"]}, {"censored_value": ["Alive"]}]
)
def test_an_event_is_stated_by_label_or_code(labelled, coding):
    data = observed(labelled, time=["t"], event=["status"], **coding)
    assert data.event[:, 0].tolist() == [True, True, True, False]
    assert not data.table.notes.doubts


def test_a_code_and_its_label_cannot_disagree(labelled):
    with pytest.raises(bs.DataError, match="0 is the code of 'Dead'"):
        observed(labelled, time=["t"], event=["status"], event_value=["Dead"], censored_value=["0"])


def test_labels_are_categories_unless_few_or_computed_with(labelled):
    def design(formula):
        data = observed(labelled, time=["t"], formula=formula)
        return data.design().to_numpy().T.tolist(), " ".join(data.table.notes.doubts)

    assert design("arm")[0] == [[0, 0, 1, 0], [1, 0, 0, 0]]
    assert design("I(arm == 2)")[0] == design("I(arm == 'Drug B')")[0] == [[0, 0, 1, 0]]
    assert design("age")[0] == [LABELLED["age"]]
    assert "99 = Unknown" in design("age")[1]


def test_codes_that_share_a_label_stay_apart(saved):
    content = saved("sav", LABELLED, variable_value_labels={"arm": {1: "Placebo", 2: "Drug", 3: "Drug"}})
    assert parse_table(content).order("arm") == ["Placebo", "Drug (2)", "Drug (3)"]


@pytest.mark.parametrize(
    ("kind", "code", "options"),
    [("sav", 9, {"missing_ranges": {"e": [9]}}), ("dta", "a", {"missing_user_values": {"e": ["a"]}})],
)
def test_declared_missing_values_are_missing_and_named(kind, code, options, saved):
    labels = {"e": {0: "Alive", 1: "Dead", code: "Lost"}}
    content = saved(kind, {"t": [1, 2, 3], "e": [1, 0, code]}, variable_value_labels=labels, **options)
    assert read(content).e.isna().tolist() == [False, False, True]
    data = observed(content, time=["t"], event=["e"], event_value=["Dead"], drop_incomplete=True)
    assert len(data.left) == 2
    assert f"The file declares {code} = Lost missing in 'e' (1 row)." in data.table.notes.remarks


# Counted by hand from each maker's origin: 2020-01-01 is day 21915 from 1960, and day 159690 from 1582-10-14.
SAS_DAY, SPSS_DAY, NEW_YEAR, HOURS_30 = 21915, 159690, pd.Timestamp(2020, 1, 1), pd.Timedelta(hours=30)
FORMATS = [
    *(
        ("xpt", form, SAS_DAY, NEW_YEAR)
        for form in ("DATE9.", "WORDDATE18.", "YYMMDDN8.", "E8601DA.", "YYQ6.")
    ),
    *(("xpt", form, SAS_DAY * 86400, NEW_YEAR) for form in ("DTDATE9.", "DATETIME22.3", "E8601DN10.")),
    *(("xpt", form, 108000, HOURS_30) for form in ("TIME8.", "HHMM5.", "MMSS.")),
    ("xpt", "BEST12.", 7, 7),
    *(("sav", form, SPSS_DAY * 86400, NEW_YEAR) for form in ("ADATE10", "QYR8", "MOYR8", "DATETIME20")),
    *(("sav", form, 108000, HOURS_30) for form in ("TIME8", "DTIME11")),
    ("sav", "MONTH3", 7, 7),
    *(("dta", form, SAS_DAY, NEW_YEAR) for form in ("%td", "%tdDD/NN/CCYY", "%-td", "%d")),
    ("dta", "%tcCCYY-NN-DD_HH:MM:SS", SAS_DAY * 86400_000, NEW_YEAR),
    ("dta", "%tC", (SAS_DAY * 86400 + 27) * 1000, NEW_YEAR),  # 27 leap seconds by then
    ("dta", "%tcHH:MM:SS", 108_000_000, HOURS_30),
    ("dta", "%tw", 60 * 52 + 2, pd.Timestamp(2020, 1, 15)),
    ("dta", "%tm", -1, pd.Timestamp(1959, 12, 1)),
    ("dta", "%tq", 241, pd.Timestamp(2020, 4, 1)),
    ("dta", "%th", 121, pd.Timestamp(2020, 7, 1)),
]


@pytest.mark.parametrize(("kind", "form", "stored", "meant"), FORMATS)
def test_each_family_of_dates_and_durations(kind, form, stored, meant, saved):
    values = read(saved(kind, {"x": [stored, np.nan], "t": 1.0}, variable_format={"x": form})).x
    assert values[0] == meant
    assert pd.isna(values[1])


def test_statas_year_is_a_number_and_beside_a_start_a_date(saved):
    content = saved("dta", {"a": [2019.0], "b": [2021.0]}, variable_format={"a": "%ty", "b": "%ty"})
    assert read(content).a.tolist() == [2019]
    assert observed(content, time=["b"]).left.tolist() == [[2021]]
    for form in (None, "days"):
        assert observed(content, start=["a"], end=["b"], date_format=form).left.tolist() == [[365 + 366]]


def test_declared_text_serves_an_estimator_as_times_and_flags(saved):
    table = read(saved("sav", {"t": ["1.5", " 2", "3e0"], "e": ["yes", "No", "yes"], "f": ["1", "0", "1"]}))
    for flag in (table.e, table.f):
        assert bs.kaplan_meier(table.t, flag).sf([1.5, 3]).tolist() == pytest.approx([2 / 3, 0])
    assert bs.dabrowska(table[["t", "t"]], table[["e", "f"]]).sf(1.5, 0) == pytest.approx(2 / 3)
    with pytest.raises(bs.DataError, match="time is not a number"):
        bs.kaplan_meier(table.e)


def test_arrows_dates_and_durations():
    content = parquet(a=[dt.date(2020, 1, 1)], b=[dt.datetime(2020, 1, 3, 12)], c=[HOURS_30], d=[dt.time(6)])
    assert read(content).iloc[0].tolist() == [
        NEW_YEAR,
        pd.Timestamp("2020-01-03 12:00"),
        HOURS_30,
        HOURS_30 / 5,
    ]
    assert observed(content, start=["a"], end=["b"]).left.tolist() == [[2.5]]
    assert observed(content, time=["c"], unit="days").left.tolist() == [[1.25]]
    assert observed(content, time=["c"], unit="days", where=["a=2020-01-01"]).left.shape == (1, 1)


def test_only_a_column_in_use_stops_a_run(saved):
    sas = saved("xpt", {"t": [1.0], "bad": [1893456000.0]}, variable_format={"bad": "DATE9."})
    stata = saved("dta", {"t": [1.0], "bad": [5.0]}, variable_format={"bad": "%tbnyse"})
    arrow = parquet(t=[1.0], bad=pa.array([1893456000], pa.date32()))
    for content, cause in (
        (sas, "row 1: 1893456000 .* DATE9"),
        (stata, "business calendar"),
        (arrow, "years"),
    ):
        assert observed(content, time=["t"]).left.tolist() == [[1]]
        with pytest.raises(bs.DataError, match=cause):
            observed(content, start=["bad"], end=["bad"])
        with pytest.warns(UserWarning, match=cause):
            assert read(content).bad.isna().all()


@pytest.mark.parametrize("lost", [5, 80, 400])
@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_short(kind, lost, saved):
    content = saved(kind, {"id": [f"S{i:02}" for i in range(60)], "t": np.arange(60) + 0.1})
    assert len(read(content)) == 60
    with pytest.raises(bs.DataError, match="cut short"):
        read(content[:-lost])


@pytest.mark.parametrize("name", ["latin-1", "latin1", "ISO-8859-1", "cp1252", "l1"])
def test_pythons_names_of_encodings(name, saved):
    content = saved("xpt", {"who": ["Zo?"]}).replace(b"Zo?", b"Zo\xeb")
    assert read(content, encoding=name).who[0] == "Zoë"


def test_an_encoding_that_is_wrong_or_guessed(saved):
    content = saved("xpt", {"who": ["Zo?e"]}).replace(b"Zo?", b"Zo\xeb")
    with pytest.warns(UserWarning, match="cp1252"):
        assert read(content).who[0] == "Zoëe"
    for name, cause in (("utf-8", "not in utf-8"), ("klingon", "not a known")):
        with pytest.raises(bs.DataError, match=cause):
            read(content, encoding=name)


ABOUT = {
    "datasetJSONVersion": "1.1.0",
    "records": 2,
    "columns": [
        {"name": "SITEID", "dataType": "string"},
        {"name": "AVAL", "dataType": "decimal", "targetDataType": "decimal"},
        {"name": "CNSR", "dataType": "integer"},
        {"name": "ADT", "dataType": "date", "targetDataType": "integer", "displayFormat": "DATE9."},
        {"name": "DTC", "dataType": "date"},
    ],
}
ROWS = [["701", "1,234.5", 0, "2020-01-01", "2020-01"], ["NA", "2", 1, None, "2020"]]
NDJSON = "\n".join(map(json.dumps, [ABOUT, *ROWS])).encode()


@pytest.mark.parametrize("content", [json.dumps(ABOUT | {"rows": ROWS}, indent=1).encode(), NDJSON])
def test_dataset_json(content):
    expected = {"SITEID": ["701", "NA"], "AVAL": [1234.5, 2], "CNSR": [0, 1], "ADT": [NEW_YEAR, pd.NaT]}
    assert_frame_equal(read(content), pd.DataFrame(expected | {"DTC": ["2020-01", "2020"]}))


def test_dataset_json_of_the_first_version():
    group = {"records": 1, "items": [{"name": "D", "type": "integer", "displayFormat": "DATE9."}]}
    content = {"clinicalData": {"itemGroupData": {"IG": group | {"itemData": [[SAS_DAY]]}}}}
    assert read(json.dumps(content).encode()).D.tolist() == [NEW_YEAR]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (NDJSON.rpartition(b"\n")[0], "1 rows but states 2"),
        (NDJSON[:-5], "cut short"),
        (b'{"t": [1, 2]}', "JSON, but not CDISC"),
        (b'[{"t": 1}, {"t": 2}]', "JSON, but not CDISC"),
        (bytes(12) + b"\xc2\xea\x81\x63" + bytes(99), "catalog"),
    ],
)
def test_the_true_cause(content, cause):
    with pytest.raises(bs.DataError, match=cause):
        read(content)


R_FILES = """
d <- data.frame(t = c(1.5, 2, NA), id = 1:3, e = c(TRUE, NA, FALSE), site = as.character(c(701, NA, 10)),
  arm = factor(c("b", NA, "a"), c("b", "a")), day = as.Date("2020-01-01") + 0:2, region = c("NA", "Zo\\u00eb", NA),
  at = as.POSIXct("2020-01-01", tz = "UTC"), stay = as.difftime(c(30, 6, NA), units = "hours"))
d$status <- structure(c(0, 1, 9), labels = c(Dead = 0, Alive = 1), na_values = 9, class = "haven_labelled")
saveRDS(d, "gzip.rds"); saveRDS(d, "xz.rds", compress = "xz"); saveRDS(d, "plain.rds", compress = FALSE, version = 2)
saveRDS(d, "ascii.rds", ascii = TRUE); fit <- lm(t ~ id, d); save(d, fit, file = "one.RData", compress = "bzip2")
other <- data.frame(x = 1:2); other$m <- diag(2); save(d, other, file = "two.RData")
saveRDS(1:3, "vector.rds"); saveRDS(data.frame(x = 1:2e9), "huge.rds")
"""


@pytest.fixture(scope="module")
def r_files(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R writes these files")
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "--vanilla", "-"], input=R_FILES, text=True, cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", ["gzip.rds", "xz.rds", "plain.rds", "ascii.rds", "one.RData"])
def test_rs_classes(name, r_files):
    table = bs.read_table(r_files / name, labels=True)
    assert table.iloc[0].tolist() == [1.5, 1, True, "701", "b", NEW_YEAR, "NA", NEW_YEAR, HOURS_30, "Dead"]
    assert table.isna().sum().tolist() == [1, 0, 1, 1, 1, 0, 1, 0, 1, 1]
    assert (table.region[1], table.arm.cat.categories.tolist()) == ("Zoë", ["b", "a"])


def test_one_of_rs_data_frames_is_chosen(r_files):
    content = (r_files / "two.RData").read_bytes()
    with pytest.raises(bs.DataError, match=r"'d', 'other'.*--sheet"):
        read(content)
    with pytest.warns(UserWarning, match="'m' holds an R list or matrix"):
        assert read(content, sheet="other").x.tolist() == [1, 2]
    assert len(parse_table(content, wanted=["t"])) == 3
    with pytest.raises(bs.DataError, match="no data frame"):
        bs.read_table(r_files / "vector.rds")
    with pytest.raises(bs.DataError, match="cut short"):
        read((r_files / "plain.rds").read_bytes()[:-30])


def test_a_short_r_file_of_a_huge_table_is_refused(r_files):
    with pytest.raises(bs.DataError, match="limit"):
        bs.read_table(r_files / "huge.rds")


def test_a_short_parquet_file_of_much_text_is_refused():
    notes = pa.DictionaryArray.from_arrays(np.zeros(100_000, np.int32), ["x" * 500_000])  # 50 GB, spelled out
    pq.write_table(pa.table({"note": notes}), buffer := io.BytesIO(), store_schema=False)
    with pytest.raises(bs.DataError, match="limit"):
        read(buffer.getvalue())


@pytest.mark.parametrize(
    ("kind", "limit"),
    [*((kind, "limits.MOST_CELLS") for kind in WRITERS), ("feather", "unpacking.MOST_BYTES")],
)
def test_the_limits_hold_for_each_format(kind, limit, saved, monkeypatch):
    content = saved(kind, {"t": np.zeros(20_000)})
    monkeypatch.setattr(f"bivsurv.files.{limit}", 10_000)
    with pytest.raises(bs.DataError, match="limit"):
        parse_table(content)
