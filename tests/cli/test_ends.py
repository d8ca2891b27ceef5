"""Interval ends, the side of censorings, truncation windows, and the test that goes with each curve."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv as bs

WELLS = "x,y,seen\n2,2,0\n2,1,0\n1,2,0\n3,3,1\n5,8,1\n8,5,1\n"
FLAGGED = "- --time t --event e --by arm"


def column(cells):
    return "t\n" + "\n".join(cells.split()) + "\n"


def arms(**groups):
    rows = [f"{arm},{t.rstrip('+')},{int('+' not in t)}" for arm, ts in groups.items() for t in ts.split()]
    return "\n".join(["arm,t,e", *rows, ""])


@pytest.mark.parametrize(
    ("below", "expected"), [("<4", [0.6, 0.4]), ("<=4", [0.68, 0.52]), ("4-", [0.68, 0.52])]
)
def test_below_4_is_not_at_most_4(tables, below, expected):
    # By hand. Below 4: the three share the masses under 1 and at 2, as 2 to 1. At most 4: also that at 4.
    text = column(f"<1 <1 {below} {below} {below} 4 4 2 8 6")
    found = tables("turnbull - --time t --at 1,2", stdin=text)
    assert_allclose(found["survival"].survival, expected, atol=1e-8)


@pytest.mark.parametrize(("above", "expected"), [(">4", 2 / 3), ("4+", 2 / 3), (">=4", 1 / 2), ("≥4", 1 / 2)])
def test_above_4_is_not_at_least_4(tables, above, expected):
    # By hand: the likelihood is p q q, or p q (p + q), for the masses at 4 and 6.
    found = tables("turnbull - --time t --at 4", stdin=column(f"4 6 {above}"))
    assert found["survival"].survival[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("first", "second", "meet"),
    [
        ("(1,2];[5,6)", "[2,3);(4,5]", True),
        ("(1,2);[5,6)", "[2,3);(4,5]", False),
        ("(1,2];(5,6)", "[2,3);(4,5]", False),
        ("(1,2];[5,6)", "(2,3);(4,5]", False),
        ("(1,2];[5,6)", "[2,3);<5", False),
    ],
)
def test_brackets_mix_by_row_and_by_lifetime(tables, first, second, meet):
    # The boxes can meet only at (2, 5). If they do, that point takes all the mass; if not, each takes half.
    found = tables("joint - --time a,b --se none", stdin=f"a;b\n{first}\n{second}\n")
    assert found["fit"].log_likelihood[0] == pytest.approx(0 if meet else np.log(1 / 4), abs=1e-8)


@pytest.mark.parametrize(
    ("closed", "meet"),
    [("both", True), ("both,left", False), ("neither --closed both", False), ("both,both", True)],
)
def test_closed_once_or_for_each_lifetime(tables, closed, meet):
    text = "a,b,c,d\n0,0,1,1\n1,1,2,2\n"  # two squares with a corner in common
    found = tables(f"joint - --left a,b --right c,d --se none --closed {closed}", stdin=text)
    assert found["fit"].log_likelihood[0] == pytest.approx(0 if meet else np.log(1 / 4), abs=1e-8)


def test_closed_overrules_marks_and_says_so(run):
    content = json.loads(run("turnbull - --time t --closed right --format json", stdin=column("<4 4")).stdout)
    assert content["options"]["closed"] == "right"
    assert "Warning: --closed overrules the marks in column 't' on line 2" in content["messages"][0]
    assert content["tables"]["fit"][0]["log_likelihood"] == pytest.approx(0)


@pytest.mark.parametrize("command", ["km", "turnbull"])
def test_non_detects(run, tables, command):
    line = f"{command} - --time x --event seen --at 3"
    assert "x: 3 events, 3 right-censored" in run(line, stdin=WELLS).stderr
    assert "x: 3 events, 3 left-censored" in run(f"{line} --censoring left", stdin=WELLS).stderr
    # Two of the six values are above 3.
    assert tables(f"{line} --censoring left", stdin=WELLS)["survival"].survival[0] == pytest.approx(1 / 3)


@pytest.mark.parametrize(("closed", "expected"), [("", 0.6), ("--closed right", 0.68)])
def test_a_non_detect_is_below_its_limit(tables, closed, expected):
    text = "t,e\n1,0\n1,0\n4,0\n4,0\n4,0\n4,1\n4,1\n2,1\n8,1\n6,1\n"  # the marked sample above
    found = tables(f"turnbull - --time t --event e --censoring left --at 1 {closed}", stdin=text)
    assert found["survival"].survival[0] == pytest.approx(expected)


def test_non_detects_jointly_and_crosschecked(run, tables):
    options = "- --time x,y --event seen,seen --censoring left"
    assert tables(f"joint {options} --at 3", stdin=WELLS)["survival"].survival[0] == pytest.approx(1 / 3)
    assert run(f"crosscheck {options} --no-r", stdin=WELLS).stdout.startswith("PASS: interval_npmle")
    single = run("crosscheck - --time x --event seen --censoring left --no-r", stdin=WELLS)
    assert single.stdout.startswith("PASS: turnbull")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("regress - --time x --event seen --censoring left --covariates y", "Use bivsurv turnbull."),
        ("compare - --time x,y --event seen,seen --censoring left", "Use bivsurv joint"),
        (
            "joint - --time x,y --event seen,seen --censoring left --method burke",
            "left-censored ones on lines 2",
        ),
        ("km - --time x --event seen --censoring left --reverse", "does not take --reverse"),
        ("turnbull - --time x --censoring left", "needs --event"),
        ("turnbull - --time x --event seen --censoring up", "--censoring must be one of right, left"),
        ("turnbull - --time x --event seen --closed both,left", "--closed has 2 values for 1 lifetime"),
        ("turnbull - --time x --event seen --truncation-closed both", "needs --entry"),
    ],
)
def test_what_cannot_be_done_is_refused(run, line, message):
    assert message in run(line, status=2, stdin=WELLS).stderr


def test_km_does_not_take_at_least_for_above(run):
    assert "T >= t on line 3. Use bivsurv turnbull" in run("km - --time t", 2, column("4 >=4")).stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,1,3\n2,1,3\n3,1,3\n", [2 / 3, 1 / 3, 0]),  # one window for all: the empirical curve
        ("1,0,2\n2,1,3\n3,2,4\n", [(5**0.5 - 1) / 2, (3 - 5**0.5) / 2, 0]),  # by hand: p^2 - 3p + 1 = 0
    ],
)
def test_closed_windows(tables, text, expected):
    line = "turnbull - --time t --entry u --right-truncation v --truncation-closed both --at 1,2,3"
    assert_allclose(tables(line, stdin="t,u,v\n" + text)["survival"].survival, expected, atol=1e-6)


def test_a_value_on_an_open_end_of_its_window_gets_the_flag(run):
    assert "--truncation-closed" in run("turnbull - --time t --entry u", 2, "t,u\n1,1\n2,1\n").stderr


def test_reverse_tests_the_censoring_times(run, tables):
    # survdiff(Surv(t, 1 - e) ~ arm), survival 3.5-3
    text = arms(A="2 4 5 7 20+ 24+", B="19+ 21+ 22+ 23+ 25+ 26+")
    assert tables(f"km {FLAGGED} --reverse", stdin=text)["test"].p_value[0] == pytest.approx(0.624, abs=5e-4)
    assert "censoring times are alike" in run(f"km {FLAGGED} --reverse", stdin=text).stdout


def test_an_event_is_not_at_risk_of_a_censoring_at_its_own_time(tables):
    # By hand: at 1, one of A and two of B are at risk, so O - E = 2/3 and V = 2/9. Then only B is left.
    found = tables(f"km {FLAGGED} --reverse", stdin=arms(A="1 1 1+", B="2+ 3+"))
    assert found["test"].chi_square[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("options", "left", "right", "closed"),
    [
        ("--censoring left", [1, -np.inf, 3, 2, -np.inf, 4], [1, 2, 3, 2, 3, 4], "neither"),
        ("--closed both", [1, 2, 3, 2, 3, 4], [1, np.inf, 3, 2, np.inf, 4], "both"),
    ],
)
def test_other_ends_get_the_test_for_intervals(tables, options, left, right, closed):
    found = tables(f"turnbull {FLAGGED} {options}", stdin=arms(A="1 2+ 3", B="2 3+ 4"))
    expected = bs.interval_logrank(left, right, list("AAABBB"), closed=closed)
    assert found["test"].chi_square[0] == pytest.approx(expected.statistic)


def test_a_closed_entry_is_at_risk_in_the_test(tables):
    # By hand: A's death at 1 has one of each group at risk, and at 2 one of A and one of B, who dies.
    text = "arm,t,e,u\nA,1,1,0\nB,2,1,1\nA,3,1,2\n"
    found = tables(f"turnbull {FLAGGED} --entry u --truncation-closed both", stdin=text)
    assert found["test"].chi_square[0] == pytest.approx(0, abs=1e-12)
    assert found["test"].df[0] == 1


def test_python_reads_the_same_ends(tables):
    Path("marks.csv").write_text(column("<1 <1 <4 <=4 [2,4) 4 >=4 2 8+ 6"))
    table = bs.read_table("marks.csv", intervals="t", closed="marked")
    fit = bs.turnbull(table["t_left"], table["t_right"], closed=table["t_closed"])
    assert tables("turnbull marks.csv --time t")["fit"].log_likelihood[0] == fit.log_likelihood


def advised(result, option):
    """The option and its value, as the last warning gives them."""
    return re.findall(rf"{option} [-\d.]*\d", result.stderr)[-1]


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("turnbull - --left l --right r --entry u", "l,r,u\n0,1,0\n2,3,2\n3,4,2\n"),
        ("km - --time t --event e --entry u", "t,e,u\n1,1,0\n3,1,2\n4,1,2\n"),
    ],
)
def test_the_advice_to_start_later_works(run, tables, line, text):
    # By hand: one of the two late entrants outlives 3, with the binomial error.
    after = advised(run(line, stdin=text), "--after")
    found = tables(f"{line} {after} --at 3 --fail-on-warning", stdin=text)["survival"]
    assert found.loc[0, ["survival", "se"]].tolist() == pytest.approx([0.5, 0.125**0.5])


def test_the_advice_on_weights_that_are_not_counts_works(run, tables):
    # survfit(Surv(t, e) ~ 1, weights = w, robust = TRUE), survival 3.5-3
    text = "t,w,arm\n2,12.5,A\n3,40.2,B\n5+,8.1,A\n7,33.3,B\n8,21.7,A\n11+,15.4,B\n13,60.9,A\n14+,9.6,B\n"
    assert "to bivsurv km as --sampling-weights;" in run("km - --time t --weights w", stdin=text).stderr
    line = "km - --time t --sampling-weights w --at 7"
    found = tables(f"{line} --fail-on-warning", stdin=text)
    assert found["survival"].se[0] == pytest.approx(0.2153936333, abs=1e-10)
    assert found["data"].subjects[0] == 8
    assert "test" not in tables(f"{line} --by arm", stdin=text)
    assert "not tested. The log-rank test does not allow" in run(f"{line} --by arm", stdin=text).stderr


@pytest.mark.parametrize("command", ["km", "turnbull", "km --reverse"])
def test_after_tests_those_who_outlive_that_time(tables, command):
    found = tables(f"{command} {FLAGGED} --after 2", stdin=arms(A="1 2 2+ 3 5+ 8", B="1+ 4+ 6 7 9+"))
    expected = tables(f"{command} {FLAGGED}", stdin=arms(A="3 5+ 8", B="4+ 6 7 9+"))
    assert found["test"].chi_square[0] == pytest.approx(expected["test"].chi_square[0])


def test_after_with_intervals_is_tested_only_if_it_is_known_who_outlives_it(run, tables):
    late = "arm;t\nA;(2,4]\nA;(3,5]\nB;(4,6]\nB;5+\n"
    line = "turnbull - --time t --by arm"
    found = tables(f"{line} --after 2", stdin=late + "A;(0,2]\nB;1+\nB;2\n")
    assert found["test"].chi_square[0] == pytest.approx(tables(line, stdin=late)["test"].chi_square[0])
    for spanning in ("(1,3]", "[2,3]"):
        assert "which is open on line 6" in run(f"{line} --after 2", stdin=f"{late}A;{spanning}\n").stderr
