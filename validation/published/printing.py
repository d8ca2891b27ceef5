"""What results print and draw, against numbers worked by hand."""

import re
from typing import Any

import numpy as np
import pandas as pd

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import optional, same
from bivsurv.validation.published._shared import SOLVED, by_hand

# The curve falls to 4/5 at 2, to 3/5 at 4 and to 3/10 at 8.
TIME, EVENT = [10, 2, 8, 4, 6], [0, 1, 1, 1, 0]
# With slope 1 the residuals are 1, 2+, 3, 1, 2, 5, so 2+ becomes 4, and the groups' means are 8/3 and 11/3.
Y, SEEN, GROUP = [1, 2, 3, 2, 3, 6], [1, 0, 1, 1, 1, 1], [0, 0, 0, 1, 1, 1]


def _lines(result: Any) -> list[str]:
    return repr(result).splitlines()


@by_hand("A curve prints its subjects, median, numbers at risk and survival", "GE-19")
def curves(run: Run) -> None:
    expected = [
        "kaplan_meier(reverse=False, convention='r')",
        "5 subjects; median 8",
        "time  at risk  survival",
        "   2        5    0.8000",
        "   4        4    0.6000",
        "   6        3    0.6000",
        "   8        2    0.3000",
        "  10        1    0.3000",
    ]
    same(run, _lines(bs.kaplan_meier(TIME, EVENT)), expected)
    same(run, _lines(bs.kaplan_meier([1, 2], [0, 0]))[1], "2 subjects; median not reached")
    long = _lines(bs.kaplan_meier(range(1, 20)))
    same(run, long[2], "10 of 19 rows; to_frame() has all, with errors and limits")
    rows = [[str(time), str(20 - time), f"{1 - time / 19:.4f}"] for time in range(1, 20, 2)]
    same(run, [line.split() for line in long[4:]], rows)
    for left, right, median in (
        (6, 12, "6 to 12"),
        (None, 2, "below 2"),
    ):
        same(run, _lines(bs.turnbull([left], [right]))[1], f"1 subjects; median {median}")
    same(run, _lines(bs.turnbull([0, 2], [2, 4]))[2], f"log-likelihood {np.log(1 / 4):.8f}")
    limits = repr(bs.kaplan_meier([1, 2]).confidence_interval(0, 0.9))
    same(run, limits, "ConfidenceInterval(low=1.0, high=1.0, method='analytic', confidence_level=0.9)")


@by_hand("A surface prints its values at the quartiles, and in HTML a label stays text", "GE-19")
def surfaces(run: Run) -> None:
    points = pd.DataFrame({"<b>x": [1, 2, 3, 4], "y": [20, 10, 40, 30]})
    fit = bs.dabrowska(points, None)
    table = [
        ["s \\ t", "10", "20", "30"],
        ["1", "0.5000", "0.5000", "0.2500"],
        ["2", "0.5000", "0.5000", "0.2500"],
        ["3", "0.2500", "0.2500", "0.0000"],
    ]
    heading = [
        "dabrowska(tail='carry')",
        "4 subjects; events at known times: <b>x 4, y 4",
        "P(<b>x > s, y > t):",
    ]
    same(run, _lines(fit)[:3], heading)
    same(run, [re.split(r"\s{2,}", line.strip()) for line in _lines(fit)[3:]], table)
    same(run, _lines(bs.dabrowska(points.assign(z=-5), None))[3:], _lines(fit)[3:])
    page = fit._repr_html_()
    same(run, re.findall("<th>(.*?)</th>", page), table[0])
    same(run, [re.findall("<td>(.*?)</td>", row) for row in page.split("<tr>")[2:]], table[1:])
    run.holds("<br>P(&lt;b&gt;x &gt; s, y &gt; t):</p>" in page and "<b>" not in page, "the label is escaped")
    same(run, _lines(fit.marginal(1))[:2], [f"y, from {heading[0]}", "4 subjects; median 25"])
    same(run, _lines(fit.conditional(0, 2, 4))[0], f"y given 2 < <b>x <= 4, from {heading[0]}")

    # The quartiles are rounded to two digits, or to as many more as tell them apart.
    close = bs.dabrowska([[1.234, 1.014], [2.345, 1.024], [3.456, 1.034], [9, 9]], [[1, 1]] * 3 + [[1, 0]])
    same(run, _lines(close)[1], "4 subjects; events at known times: T1 4, T2 3")
    same(run, [line.split()[0] for line in _lines(close)[4:]], ["1.2", "2.3", "3.5"])
    same(run, _lines(close)[3].split()[3:], ["1.01", "1.02", "1.03"])
    # Only the first subject is seen in full, with weight 1/2.
    short = bs.burke([[1, 1], [2, 2]], [[1, 1], [0, 0]], survival="tail_sum").marginal(0)
    same(
        run, _lines(short)[2], "its masses add up to 0.5000; quantiles and means take the rest to be infinite"
    )


@by_hand("A regression and a test print their coefficients, counts and p-value", "GE-19")
def regressions_and_tests(run: Run) -> None:
    outcomes = pd.DataFrame({"a": Y, "b": 5 + 2 * np.arange(6)})
    designs = [pd.DataFrame({"arm": GROUP}), pd.DataFrame({"row": range(6)})]
    lines = _lines(
        bs.buckley_james(outcomes, np.c_[SEEN, [1] * 6], designs, imputation="marginal", weighting="ols")
    )
    run.holds(lines[0].startswith("buckley_james(imputation='marginal', weighting='ols'"), "the options")
    same(run, lines[1], "6 subjects; events: a 5, b 6")
    run.holds(lines[2].startswith("converged (marginal imputation, "), "how the iteration ended")
    same(
        run,
        lines[3:],
        ["     term        a  b", "Intercept  2.66667  5", "      arm        1   ", "      row           2"],
    )
    # At time 1 each group expects half an event, with variance 1/4; P(|Z| > 1) = 0.3173.
    lines = _lines(bs.logrank([1, 2], [1, 1], ["a", "b"]))
    same(run, lines[0], "Log-rank test: chi-square 1 on 1 df, p = 0.3173")
    same(
        run,
        [" ".join(line.split()) for line in lines[1:]],
        ["group n observed expected score", "a 1 1 0.5 0.5", "b 1 1 1.5 -0.5"],
    )


@by_hand("A picture is drawn from the fit's steps, censored times and imputed values", "GE-19", SOLVED)
def pictures(run: Run) -> None:
    curve = bs.kaplan_meier(TIME, EVENT)
    steps = [1, 0.8, 0.6, 0.3]
    run.close(curve.sf([0, 2, 4, 8]), steps, "the steps to be drawn")
    if not optional(run, "matplotlib"):
        return
    from matplotlib.figure import Figure

    axes = Figure().add_subplot()

    def drawn(fit: Any, **options: Any) -> Any:
        for artist in (*axes.lines, *axes.collections):
            artist.remove()
        run.holds(fit.plot(axes, **options) is axes, "the picture is on the given axes")
        return axes

    surface = bs.dabrowska(np.c_[np.ones(5), TIME], np.c_[np.ones(5), EVENT])
    censored = [[6, 0.6], [10, 0.3]]
    # Each curve, its marks, and its shaded areas: the limits, and the regions that the data leave open.
    for name, fit, marks, areas in (
        ("kaplan_meier", curve, [censored], 1),
        ("turnbull", bs.turnbull(TIME, np.where(EVENT, TIME, np.inf)), [], 2),
        ("a margin", surface.marginal(1), [censored], 1),
        ("a conditional curve", surface.conditional(0, after=0), [], 1),
    ):
        line, *ticks = drawn(fit, at_risk=False).lines
        x, y = line.get_data()
        run.close(y[np.searchsorted(x, [1.9, 2, 4, 8], "right") - 1], steps, f"{name}: steps")
        run.close([tick.get_xydata() for tick in ticks], marks, f"{name}: marks")
        run.close(len(axes.collections), areas, f"{name}: shaded areas")
    mesh = drawn(surface, colorbar=False).collections[0].get_array()
    run.close(np.unique(mesh.round(9)), [0, *steps[::-1]], "the surface's heights")
    rises = drawn(bs.buckley_james(Y, SEEN, GROUP), x=range(6)).collections
    segments = [
        segment for shape in rises if hasattr(shape, "get_segments") for segment in shape.get_segments()
    ]
    run.close(segments, [[[1, 2], [1, 4]]], "from the censored value to the imputed one")
