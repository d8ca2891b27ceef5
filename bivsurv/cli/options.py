"""Every shared option, defined once. `running.command` spreads a group's fields into a command's options."""

import csv
import re
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from bivsurv import DataError

TRANSFORMS = ("plain", "log", "log-log", "logit", "arcsine")


def _in_panel(panel: str) -> Any:
    def option(metavar: str | None, text: str, *names: str, **more: Any) -> Any:
        return typer.Option(
            *names, metavar=metavar, help=text, rich_help_panel=panel, **{"show_default": False, **more}
        )

    return option


_columns, _layout, _file = _in_panel("Columns"), _in_panel("Rows"), _in_panel("File (found from its content)")
_model = _in_panel("Model")
estimator, _errors, _output = _in_panel("Estimator"), _in_panel("Uncertainty"), _in_panel("Output")

Several = list[str] | None  # a,b or the option twice
Text = str | None
LifeTable = Annotated[
    Text, _columns("A,B,C", "Each row is a period; these columns count its deaths, losses and left-censored.")
]

FailOnWarning = Annotated[
    bool, _output("", "After any warning, write no results and exit with status 3.", "--fail-on-warning")
]


class Closed(StrEnum):
    right = "right"
    both = "both"
    left = "left"
    neither = "neither"


class Unit(StrEnum):
    seconds = "seconds"
    minutes = "minutes"
    hours = "hours"
    days = "days"
    weeks = "weeks"
    months = "months"
    years = "years"


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Errors(StrEnum):
    auto = "auto"
    analytic = "analytic"
    likelihood = "likelihood"
    bootstrap = "bootstrap"
    none = "none"


class Family(StrEnum):
    cherian = "cherian"
    clayton = "clayton"


class Censoring(StrEnum):
    independent = "independent"
    common = "common"
    dependent = "dependent"
    visits = "visits"
    none = "none"
    thesis_10 = "thesis-10"
    thesis_40 = "thesis-40"
    thesis_50 = "thesis-50"


@dataclass(frozen=True)
class Source:
    """A file, and what its columns mean."""

    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="CSV, Excel, Parquet, Feather, SAS, Stata, SPSS, R or Dataset-JSON; - is standard input.",
        ),
    ]
    time: Annotated[Several, _columns("A,B", "Times. Without --event they may be 12+, <3, <=3 or (2,5].")] = (
        None
    )
    event: Annotated[Several, _columns("A,B", "Event flags, one for each time: 1, TRUE or yes if seen.")] = (
        None
    )
    event_value: Annotated[Several, _columns("VALUES", "In any other coding, what marks an event.")] = None
    censored_value: Annotated[
        Several, _columns("VALUES", "What marks a censored time; the word empty for a cell with no value.")
    ] = None
    censored_time: Annotated[
        Several, _columns("A,B", "Last contact (times or dates): a row with no time or end is censored then.")
    ] = None
    cutoff: Annotated[
        Text,
        _columns("DATE", "The end of follow-up, such as 2024-01-31: an empty end date is censored then."),
    ] = None
    left: Annotated[Several, _columns("A,B", "Left ends of intervals; an empty cell is open.")] = None
    right: Annotated[Several, _columns("A,B", "Right ends of intervals; an empty cell is open.")] = None
    closed: Annotated[
        Several,
        _columns(
            "ENDS",
            "Which ends an interval holds: right (the default), both, left or neither; one word, or one "
            "for each lifetime. It overrules marks.",
        ),
    ] = None
    censoring: Annotated[
        Several,
        _columns(
            "right|left", "A censored value is above its time (the default), or below it: a non-detect."
        ),
    ] = None
    start: Annotated[
        Several, _columns("A,B", "Start dates, for --end or for dates in --left and --right.")
    ] = None
    end: Annotated[Several, _columns("A,B", "End dates, in place of --time.")] = None
    unit: Annotated[
        Unit | None,
        _columns(
            "UNIT", "For dates, durations and --adtte: seconds, minutes, hours, days, weeks, months or years."
        ),
    ] = None
    date_format: Annotated[Text, _columns("FORMAT", "Such as %d/%m/%Y; 'days' for day numbers.")] = None
    weights: Annotated[Text, _columns("COLUMN", "How many subjects each row stands for.")] = None
    sampling_weights: Annotated[
        Text, _columns("COLUMN", "Survey or inverse-probability weights: each row is one subject.")
    ] = None
    entry: Annotated[Several, _columns("COLUMN", "Times or dates of delayed entry (left truncation).")] = None
    right_truncation: Annotated[Several, _columns("COLUMN", "Subjects are sampled only if T <= this.")] = None
    limits: Annotated[Several, _columns("A,B", "Everyone's censoring limits, for reduced-sample.")] = None
    by: Annotated[Several, _columns("A,B", "Fit each group, and test whether they differ.")] = None

    id: Annotated[Text, _layout("COLUMN", "The subject, in a long table.")] = None
    member: Annotated[Text, _layout("COLUMN", "Which eye or twin a row of a long table is.")] = None
    members: Annotated[Several, _layout("VALUES", "The members to take, in order; default all, sorted.")] = (
        None
    )
    adtte: Annotated[Several, _layout("PFS,OS", "Take these PARAMCD values from a CDISC ADTTE table.")] = None
    where: Annotated[
        Several, _layout("COLUMN=VALUES", "Use only such rows; != leaves them out. May be repeated.")
    ] = None
    drop_incomplete: Annotated[
        bool, _layout("", "Drop and count incomplete or duplicated subjects.", "--drop-incomplete")
    ] = False

    sheet: Annotated[Text, _file("NAME", "A sheet or R data frame, by name or number.")] = None
    header: Annotated[int | None, _file("LINE", "The line of the column names, from 1.")] = None
    separator: Annotated[Text, _file("CHARACTER", "Between cells; also 'tab' or 'space'.")] = None
    decimal: Annotated[Text, _file("point|comma", "The decimal mark.")] = None
    encoding: Annotated[Text, _file("NAME", "Such as utf-8 or cp1250.")] = None
    missing: Annotated[
        Several,
        _file("VALUES", "Further codes for a missing value, such as -99,unknown; for one column, age=0,999."),
    ] = None


@dataclass(frozen=True)
class Method:
    """An estimator and its options. Each field but the first is the Python argument of that name."""

    method: Annotated[
        Text,
        estimator(
            "NAME", "Default: dabrowska for two lifetimes, campbell-foldes for more, or interval-npmle."
        ),
    ] = None
    convention: Annotated[Text, estimator("r|sas", "Whose intervals, median rule and tail; default r.")] = (
        None
    )
    reverse: Annotated[bool, estimator("", "Estimate the censoring distribution.", "--reverse")] = False
    after: Annotated[float | None, estimator("TIME", "Survival among those who outlive this time.")] = None
    truncation_closed: Annotated[
        Closed | None,
        estimator(
            "ENDS", "Which ends a truncation window holds: right (the default), both, left or neither."
        ),
    ] = None
    tail: Annotated[Text, estimator("carry|zero|nan", "What holds beyond the data.")] = None
    path: Annotated[Text, estimator("B,A", "The order of the lifetimes, by name or from 0.")] = None
    form: Annotated[Text, estimator("product|hazard", "Of campbell-foldes and burke.")] = None
    survival: Annotated[Text, estimator("FORM", "Of burke: complement or tail-sum.")] = None
    bandwidth: Annotated[Text, estimator("H[,H]", "The kernel's half-width, in units of time.")] = None
    kernel: Annotated[Text, estimator("NAME", "uniform or epanechnikov.")] = None
    bins: Annotated[Text, estimator("N[,N]", "Bins on each axis.")] = None
    loss_timing: Annotated[Text, estimator("WHEN", "In a life table: start, end, joint or half.")] = None
    solver: Annotated[Text, estimator("auto|em", "em is the plain self-consistency loop.")] = None
    tol: Annotated[float | None, estimator("NUMBER", "Where an iterative fit stops.")] = None
    max_iter: Annotated[int | None, estimator("N", "The most iterations to take.")] = None


@dataclass(frozen=True)
class Model:
    """A regression."""

    covariates: Annotated[Several, _model("A,B", "Columns of numbers, or of text for categories.")] = None
    formula: Annotated[Text, _model("TEXT", 'In place of --covariates, such as "age + C(site)".')] = None
    log: Annotated[bool, _model("", "Regress the times' logarithms.", "--log")] = False
    imputation: Annotated[Text, _model("joint|marginal", "Of censored outcomes; default joint.")] = None
    weighting: Annotated[Text, _model("gls|ols", "Of the outcomes; default gls.")] = None
    common_slopes: Annotated[bool, _model("", "The outcomes share their slopes.", "--common-slopes")] = False


@dataclass(frozen=True)
class Scheme:
    """A simulation."""

    n: Annotated[int, _model("N", "The number of subjects.", "--n", "-n", min=1, show_default=True)] = 200
    lifetimes: Annotated[int, _model("K", "For each subject.", min=2, max=30, show_default=True)] = 2
    model: Annotated[
        Family, _model("NAME", "cherian (gamma) or clayton (Weibull margins).", show_default=True)
    ] = Family.cherian
    shared: Annotated[float | None, _model("SHAPE", "Of cherian's common part; default 1.")] = None
    theta: Annotated[float | None, _model("NUMBER", "clayton's dependence; default 2.")] = None
    shape: Annotated[Text, _model("A[,B]", "Of each lifetime's own gamma or Weibull; default 1.")] = None
    scale: Annotated[Text, _model("A[,B]", "Each lifetime's unit; default 1.")] = None
    censoring: Annotated[Censoring, _model("KIND", ", ".join(Censoring) + ".", show_default=True)] = (
        Censoring.independent
    )
    censoring_mean: Annotated[float | None, _model("TIME", "Of exponential censoring; default 3.")] = None
    visits: Annotated[int | None, _model("N", "For each subject; default 6.", min=1)] = None
    seed: Annotated[int | None, _model("N", "By default a fresh one, which is reported.", min=0)] = None
    with_limits: Annotated[bool, _output("", "Add the censoring limits.", "--with-limits")] = False
    with_truth: Annotated[bool, _output("", "Add the uncensored lifetimes.", "--with-truth")] = False


@dataclass(frozen=True)
class Uncertainty:
    """How standard errors and intervals are made."""

    se: Annotated[
        Errors,
        _errors(
            "METHOD",
            "auto (the estimator's default; regress resamples), analytic (the formula), "
            "likelihood (likelihood-ratio limits), bootstrap or none.",
        ),
    ] = Errors.auto
    confidence_level: Annotated[float, _errors("LEVEL", "Of the intervals.", show_default=True)] = 0.95
    transform: Annotated[Text, _errors("SCALE", "plain, log, log-log, logit or arcsine.")] = None
    resamples: Annotated[int, _errors("N", "Of a bootstrap.", min=2, show_default=True)] = 999
    seed: Annotated[int, _errors("N", "Of a bootstrap.", min=0, show_default=True)] = 0
    jobs: Annotated[int | None, _errors("N", "Threads for a bootstrap; the result does not change.")] = None

    def __post_init__(self) -> None:
        if not 0 < self.confidence_level < 1:
            raise DataError(f"--confidence-level is a share such as 0.95, not {self.confidence_level:g}.")
        if self.transform not in (None, *TRANSFORMS):
            choices = ", ".join(map(repr, TRANSFORMS))
            raise DataError(f"transform must be one of {choices}, not {self.transform!r}.")

    @property
    def resampling(self) -> dict[str, Any]:
        return {"n_resamples": self.resamples, "rng": self.seed, "n_jobs": self.jobs}


@dataclass(frozen=True)
class Output:
    """Where the results go."""

    format: Annotated[Format | None, _output("table|csv|json", "By default, as --output ends.")] = None
    output: Annotated[Path | None, _output("FILE", "Write the results here.", "--output", "-o")] = None
    plot: Annotated[Path | None, _output("FILE", "Draw a picture: .png, .svg or .pdf.")] = None
    report: Annotated[
        Path | None, _output("FILE.html", "One page with tables, pictures, options and versions.")
    ] = None


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def items(values: Several | str) -> list[str]:
    """The items of a comma-separated option. One that holds a comma goes in double quotes."""
    lines = [values] if isinstance(values, str) else values or []
    rows = csv.reader((" ".join(line.splitlines()) for line in lines), skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


def codes(values: Several) -> list[str]:
    """As `items`, but "" is an item: it stands for the cells with no value."""
    has_empty = any(re.search(r'(^|,)\s*""\s*(,|$)|^\s*$', line) for line in values or ())
    return items(values) + [""] * has_empty


def numbers(name: str, text: str, kind: type = float) -> list[Any]:
    try:
        values = [kind(item) for item in items(text)]
    except ValueError:
        values = []
    if not values or any(value != value for value in values):
        what = "whole numbers" if kind is int else "numbers with decimal points"
        raise DataError(f"{flag(name)} takes {what}, separated by commas, not {text!r}.")
    return values
