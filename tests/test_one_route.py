"""A plot's data and a command's JSON hold the numbers that Python's methods give.

The methods are held to each other, and to `to_frame`, in validation/properties/routes.py.
"""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import bivsurv as bs
from bivsurv.cli.app import app

pytestmark = pytest.mark.filterwarnings("ignore::bivsurv.AssumptionWarning")
same = partial(assert_allclose, rtol=1e-9, atol=1e-12)

# The observed times are whole numbers from 1 to 8, and the visits are every 2.
AT = np.array([0, 0.5, 1, 2, 2.5, 3, 4, 5.5, 8, 9, 12])
CORNERS = np.array([0.5, 2, 3.5, 12])
TAU = 6.5
RESAMPLED = {"n_resamples": 4, "rng": 3}


def subjects(n=40):
    rng = np.random.default_rng(2)
    life = np.ceil(rng.exponential(2, (n, 1)) + rng.exponential(2, (n, 2)))
    end = rng.integers(4, 9, (n, 1))
    time, event = np.minimum(life, end), life <= end
    right = np.where(event, 2 * np.ceil(time / 2), np.inf)
    left = np.where(event, right - 2, time)
    columns = {"t": time, "d": 1 * event, "l": left, "r": right, "c": end.repeat(2, axis=1)}
    table = pd.DataFrame(
        {f"{name}{axis}": part[:, axis] for name, part in columns.items() for axis in (0, 1)}
    )
    # One visit a subject, off any schedule.
    visit = rng.uniform(0.5, 8, n).round(2)
    had = life[:, 0] <= visit
    return table.assign(
        entry=np.where(left[:, 0] >= 2, rng.integers(0, 2, n), 0),
        sampling=rng.uniform(1, 9, n).round(1),
        x=rng.normal(size=n).round(2),
        well=np.where(had, 0, visit),
        ill=np.where(had, visit, np.inf),
    )


DATA = subjects()
TABLE = pd.DataFrame({"age": [2, 4, 6, 8], "died": [12, 6, 2, 3], "lost": [3, 2, 0, 3], "late": [2, 4, 2, 5]})
KM, VISITS = "km data.csv --time t0 --event d0", "turnbull data.csv --left l0 --right r0"
GROUPED = "turnbull table.csv --time age --life-table died,lost,late"
km = partial(bs.kaplan_meier, DATA["t0"], DATA["d0"])
visits = partial(bs.turnbull, DATA["l0"], DATA["r0"])
grouped = partial(bs.turnbull_grouped, *(TABLE[name] for name in TABLE))

# Each --se, and the keywords of Python's methods that it stands for.
AUTO, ANALYTIC, RATIO = (
    ("", {}),
    ("--se analytic", {"method": "analytic"}),
    ("--se likelihood", {"method": "likelihood"}),
)
INFLUENCE, BOOTSTRAP = ("--se analytic", {"method": "influence"}), ("--se bootstrap", {"method": "bootstrap"})
SCALED = ("--transform logit --confidence-level 0.8", {"transform": "logit", "confidence_level": 0.8})
RATIO_80 = ("--se likelihood --confidence-level 0.8", {"method": "likelihood", "confidence_level": 0.8})
BOOTSTRAP_SCALED = (f"--se bootstrap {SCALED[0]}", {"method": "bootstrap", **SCALED[1]})
NONE = ("--se none", None)
EVERY = [AUTO, ANALYTIC, RATIO, BOOTSTRAP, SCALED, NONE]
CURVES = {
    "km": (KM, km, EVERY),
    "sas": (f"{KM} --convention sas", partial(km, convention="sas"), [AUTO, RATIO_80]),
    "zero": (f"{KM} --tail zero", partial(km, tail="zero"), [AUTO]),
    "reverse": (f"{KM} --reverse", partial(km, reverse=True), [AUTO]),
    "km_after": (
        f"{KM} --entry entry --after 2",
        partial(km, entry=DATA["entry"], after=2),
        [AUTO, RATIO, BOOTSTRAP],
    ),
    "sampling": (
        f"{KM} --sampling-weights sampling",
        partial(km, sampling_weights=DATA["sampling"]),
        [INFLUENCE, BOOTSTRAP_SCALED],
    ),
    "visits": (VISITS, visits, EVERY),
    "em": (f"{VISITS} --solver em", partial(visits, solver="em"), [AUTO]),
    "visits_after": (f"{VISITS} --after 2.5", partial(visits, after=2.5), [AUTO, RATIO_80, BOOTSTRAP]),
    "truncated": (f"{VISITS} --entry entry", partial(visits, truncation=(DATA["entry"], None)), [AUTO]),
    "one_visit": (
        "turnbull data.csv --left well --right ill",
        partial(bs.turnbull, DATA["well"], DATA["ill"]),
        [AUTO, SCALED],
    ),
    "grouped": (GROUPED, grouped, EVERY),
    "half": (f"{GROUPED} --loss-timing half", partial(grouped, loss_timing="half"), [BOOTSTRAP]),
}


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs a command line, and gives the tables of its JSON and the first axes of its picture."""
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("data.csv", index=False)
    TABLE.to_csv("table.csv", index=False)
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))

    def run(line, plot=True):
        words = [*line.split(), "--resamples=4", "--seed=3", "--format=json", *["--plot=p.png"] * plot]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        tables = {name: pd.DataFrame(rows) for name, rows in json.loads(result.stdout)["tables"].items()}
        return tables, figures[-1].axes[0] if plot else None

    return run


def numbers(table, names):
    return table[names.split()].to_numpy().astype(float).T


def with_bounds(table):
    """A command leaves out the bounds if they are all the estimate itself."""
    return table if "least" in table else table.assign(least=table["survival"], greatest=table["survival"])


def listed(times):
    return ",".join(map(str, times))


def blank_axes():
    return FigureCanvasAgg(Figure()).figure.add_subplot()


def heights(shape, t):
    """The bottom and top of a shaded staircase over a time that is within one of its steps."""
    found = [
        y
        for path in shape.get_paths()
        for (start, y), (stop, _) in zip(path.vertices[:-1], path.vertices[1:], strict=True)
        if min(start, stop) < t < max(start, stop)
    ]
    return (min(found), max(found)) if found else (np.nan, np.nan)


def assert_drawn(ax, curve, how, hatched):
    x, y = ax.lines[0].get_data()
    # On both sides of every time at which anything can change, and at those times.
    times = np.union1d(np.arange(10), x)
    times = times[(times >= x[0]) & (times <= x[-1])]
    within = np.concatenate([times[:-1] + 1e-3, times[1:] - 1e-3])
    assert len(within) >= 6
    # A line of steps cannot show a value that holds at one time alone, as reduced_sample's do.
    for points in (times[curve.sf(times) == curve.sf(times + 1e-3)], within):
        same(y[x.searchsorted(points, "right") - 1], curve.sf(points), err_msg="the line")
    if (
        curve.method == "van_der_laan"
    ):  # Each resample has its own bins, so the limits also change within a step.
        edges = np.unique(x)
        within = edges[:-1] / 2 + edges[1:] / 2
    shaded = {} if how is None else {"the band": curve.confidence_interval(within, **how)}
    if hatched:
        shaded["the hatching"] = curve.bounds(within)
    for shape, (what, ends) in zip(ax.collections, shaded.items(), strict=True):
        same(np.transpose([heights(shape, t) for t in within]), ends, err_msg=what)


def assert_at_risk(ax, curve):
    (table,) = ax.artists
    ax.set_xticks([0, 1, 2.5, 4])
    table.get_window_extent(FigureCanvasAgg(ax.figure).get_renderer())
    shown = [float(text.get_text()) for text in table.get_children()[-4:]]
    assert_allclose(shown, curve.at_risk([0, 1, 2.5, 4]), rtol=5e-3)  # Three digits are printed.


def assert_heat_map(ax, surface):
    (mesh,) = ax.findobj(QuadMesh)
    corners = mesh.get_coordinates().data
    for share in (0.01, 0.99):
        points = (1 - share) * corners[:-1, :-1] + share * corners[1:, 1:]
        same(mesh.get_array().filled(np.nan), surface.sf(points[..., 0], points[..., 1]))


@pytest.mark.parametrize(
    ("name", "flags", "how"),
    [pytest.param(name, *way, id=f"{name} {way[0]}") for name, case in CURVES.items() for way in case[2]],
)
def test_a_curve_s_command_and_picture(name, flags, how, command):
    line, fit, _ = CURVES[name]
    curve, how = fit(), None if how is None else how | RESAMPLED
    tables, ax = command(f"{line} {flags} --at {listed(AT)} --tau {TAU}")
    survival, summary = with_bounds(tables["survival"]), tables["summary"]
    same(numbers(survival, "time survival least greatest"), [AT, curve.sf(AT), *curve.bounds(AT)])
    same(
        numbers(summary, "median median_least median_greatest")[:, 0],
        [curve.quantile(0.5), *curve.quantile_bounds(0.5)],
    )
    same(numbers(summary, "mean_least mean_greatest")[:, 0], curve.restricted_mean_bounds(TAU))
    frame = curve.to_frame(AT, **(how or {"method": "none"}))
    same(numbers(survival, " ".join(frame)), frame.T)
    if "masses" in tables:
        same(numbers(tables["masses"], "left right mass"), curve.masses().T)
    if how is None:
        assert np.isnan(numbers(survival, "se low high")).all()
        same(summary["mean"], curve.restricted_mean(TAU).value)
    else:
        same(numbers(survival, "low high"), curve.confidence_interval(AT, **how))
        same(numbers(summary, "median_low median_high")[:, 0], curve.quantile_interval(0.5, **how))
        mean = curve.restricted_mean(TAU, **{key: how[key] for key in how if key != "transform"})
        same(
            numbers(summary, "mean mean_se mean_low mean_high")[:, 0],
            [mean.value, mean.se, mean.low, mean.high],
        )
        assert summary["mean_se_method"][0] == mean.method
    assert_drawn(ax, curve, how, hatched=curve.method != "kaplan_meier")
    if not np.isnan(curve.at_risk(0)):
        assert_at_risk(ax, curve)


def joint(name):
    """The command line and the fit."""
    entry = bs.ESTIMATORS[name]
    roles = {"time": "t", "event": "d"} | ({"limits": "c"} if entry.data == "limits" else {})
    if entry.data == "intervals":
        roles = {"left": "l", "right": "r"}
    flags = " ".join(f"--{role} {column}0,{column}1" for role, column in roles.items())
    arrays = [DATA[[f"{column}0", f"{column}1"]].to_numpy() for column in roles.values()]
    return f"joint data.csv {flags} --method {name}", entry.fit(*arrays)


def ways(surface):
    own = surface.se_method
    formula = [] if own == "bootstrap" else [SCALED, ("--se analytic", {"method": own})]
    return [BOOTSTRAP_SCALED if formula else BOOTSTRAP, *formula]


@pytest.mark.parametrize("name", bs.ESTIMATORS)
def test_a_surface_s_command_and_picture(name, command):
    line, surface = joint(name)
    s, t = (axis.ravel() for axis in np.meshgrid(CORNERS, CORNERS, indexing="ij"))
    for flags, how in ways(surface):
        tables, ax = command(f"{line} {flags} --at {listed(CORNERS)}", plot="bootstrap" in flags)
        table, frame = with_bounds(tables["survival"]), surface.to_frame(CORNERS, **how, **RESAMPLED)
        same(numbers(table, "survival least greatest"), [surface.sf(s, t), *surface.bounds(s, t)])
        same(numbers(table, "low high"), surface.confidence_interval(s, t, **how, **RESAMPLED))
        same(
            numbers(table, "survival se low high supported"), numbers(frame, "survival se low high supported")
        )
        if ax:  # It shows no errors, so once is enough.
            assert_heat_map(ax, surface)
    found = surface.diagnostics()
    same(
        numbers(tables["fit"], "negative_mass margin_distance")[:, 0],
        [found.negative_mass, found.margin_distance],
    )


@pytest.mark.parametrize("name", bs.ESTIMATORS)
def test_the_pictures_of_a_surface_s_curves(name):
    surface = joint(name)[1]
    how = {
        "confidence_level": 0.8,
        "transform": "logit",
        "method": surface.marginal(0).se_method,
        **RESAMPLED,
    }
    for curve in (surface.marginal(1), surface.conditional(0, 1, 4.5)):
        ax = curve.plot(blank_axes(), undetermined=True, **how)
        assert_drawn(ax, curve, how, hatched=True)
        assert_at_risk(ax, curve)


def test_a_regression_s_command_and_picture(command):
    fit = bs.buckley_james(DATA["t0"], DATA["d0"], DATA[["x"]])
    tables, ax = command("regress data.csv --time t0 --event d0 --covariates x --confidence-level 0.8")
    names = "coef se low high"
    same(
        numbers(tables["coefficients"], names), numbers(fit.summary(confidence_level=0.8, **RESAMPLED), names)
    )
    seen, points = DATA["d0"] == 1, np.column_stack
    expected = [
        points((fit.fitted, fit.y))[seen],
        *(points((fit.fitted, y))[~seen] for y in (fit.y, fit.imputed)),
    ]
    for line, rows in zip(ax.lines[:3], expected, strict=True):
        same(line.get_xydata(), rows)
