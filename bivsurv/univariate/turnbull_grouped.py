"""Turnbull's estimate for a grouped, doubly censored life table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bivsurv._kernels import turnbull_grouped as kernel
from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.cells import cell_count, cell_of_time, last_cell, times_before
from bivsurv.data.grouped import GroupedCounts, grouped_counts
from bivsurv.data.life_table import LifeTable
from bivsurv.data.sums import suffix_sums
from bivsurv.data.ties import locate
from bivsurv.data.types import Floats, Ints
from bivsurv.results.fit import announce, stopping_rule
from bivsurv.results.values import Convergence
from bivsurv.solvers.line import SOLVERS, Line, default_steps, innermost, maximise
from bivsurv.uncertainty.likelihood import Rows
from bivsurv.univariate.interval_curve import IntervalCurve

if TYPE_CHECKING:
    import pandas as pd

TIMINGS = ("start", "end", "joint", "half")
# No distance is below this tolerance, so the kernel takes just the steps that it is asked for.
_NEVER_MET = -1.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupedCurve(IntervalCurve):
    """A `Curve` that also shows the paper's iteration.

    Attributes
    ----------
    adjusted_deaths : ndarray
        Each period's deaths, with its expected share of the left-censored subjects.
    """

    sample: GroupedCounts
    adjusted_deaths: Floats

    @property
    def _formula(self) -> str | None:
        return "analytic" if self.options["loss_timing"] == "start" else None

    def iterates(self, steps: int = 3) -> "pd.DataFrame":
        """The first steps of the iteration: columns step, time, adjusted_deaths and survival.

        Step 0 is the paper's start, the product-limit estimate without the left-censored subjects.
        """
        import pandas as pd

        counts, tables = self.sample.counts, []
        mass, adjusted = _product_limit(*counts[:2]), counts[0]
        for step in range(checks.whole_number("steps", steps, 0) + 1):
            table = {"time": self.times, "adjusted_deaths": adjusted, "survival": suffix_sums(mass)[1:-1]}
            tables.append(pd.DataFrame({"step": step, **table}))
            adjusted = _adjusted_deaths(counts, self.options["loss_timing"], mass)
            _iterate(counts, self.options["loss_timing"], mass, _NEVER_MET, 1)
        return pd.concat(tables, ignore_index=True)

    @property
    def _rows(self) -> Rows:
        return _subjects(self.sample.counts)

    @property
    def _floor(self) -> float:
        """The paper's first period starts at 0."""
        return 0.0 if self.times[0] > 0 else -np.inf

    def _at_risk(self, points: Floats) -> Floats:
        return suffix_sums(self.sample.counts[:2].sum(axis=0))[times_before(locate(self.times, points))]


def _iterate(counts: Floats, timing: str, mass: Floats, tol: float, most: int) -> tuple[int, float, Floats]:
    """Update `mass` in place. The rows of `counts` are the deaths, the losses and the left-censored."""
    adjusted = np.empty(counts.shape[1])
    steps, distance = kernel.iterate(
        counts[0], counts[1], counts[2], TIMINGS.index(timing), mass, adjusted, np.empty(len(mass)), tol, most
    )
    return steps, distance, adjusted


def _adjusted_deaths(counts: Floats, timing: str, mass: Floats) -> Floats:
    return _iterate(counts, timing, mass, _NEVER_MET, 0)[2]


def _product_limit(deaths: Floats, losses: Floats) -> Floats:
    """Masses of the periods, and of the time after them."""
    table = LifeTable(
        np.arange(len(deaths), dtype=float), deaths, losses, suffix_sums(deaths + losses)[1:].copy()
    )
    hazard = np.divide(deaths, table.at_risk, out=np.zeros(len(deaths)), where=deaths > 0)
    return np.append(1.0, table.survival) * np.append(hazard, 1.0)


def _closed_form(deaths: Floats, losses: Floats, left_censored: Floats) -> Floats | None:
    """Section 3: if no loss comes before a left-censored subject, the two halves are product-limit estimates."""
    split = int(np.flatnonzero(left_censored).max(initial=-1)) + 1
    if losses[: max(split - 1, 0)].any():
        return None
    lost_at_split = losses[split - 1] if split else 0.0
    before, after = (deaths + left_censored)[:split].sum(), (deaths + losses)[split:].sum() + lost_at_split
    # With time reversed, left-censoring at t_j is a loss after period j + 1, and so is a death in period 1.
    earlier = left_censored[:split] + deaths[:split] * (np.arange(split) == 0)
    early = _product_limit(deaths[1:split][::-1].copy(), earlier[:-1][::-1].copy())[::-1][:split]
    late = _product_limit(deaths[split:].copy(), losses[split:].copy())
    return np.concatenate((before * early, after * late)) / (before + after)


def _openings(periods: int) -> Ints:
    """The first cell of each period: the gap before its end."""
    return cell_of_time(np.arange(periods, dtype=np.int32)) - 1


def _subjects(counts: Floats) -> Rows:
    """A death is in its period, a loss after it, and a left-censored subject in it or earlier."""
    first = _openings(counts.shape[1])
    end = first + 1
    low = np.array([first, end + 1, np.zeros_like(first)])[counts > 0]
    high = np.array([end, np.full_like(first, last_cell(first)), end])[counts > 0]
    return Rows(low, high, counts[counts > 0], None)


def _period(line: Line) -> Ints:
    """The period that each region ends in; one past the last for the region beyond them."""
    return times_before(line.high)


def _fit_likelihood(
    counts: Floats, solver: str, tol: float, most: int
) -> tuple[Line, Floats, float, Convergence]:
    line, steps = innermost(*_subjects(counts)[:3], cell_count(counts[0])), 0
    periods = _closed_form(*counts) if solver == "auto" else _product_limit(*counts[:2])
    if periods is None:
        state, steps = maximise(line, solver, tol, most)
    else:
        if solver == "em":
            # The iteration never leaves a mass of 0, so every region that could take mass must start with some.
            if not np.array_equal(np.flatnonzero(periods), _period(line)):
                periods = np.bincount(_period(line), minlength=len(periods)) / len(line.high)
            steps = _iterate(counts, "start", periods, tol, most)[0]
        # Mass that the formulas leave over belongs to the nearest region that can take it.
        region = np.minimum(line.high.searchsorted(_openings(len(periods))), len(line.high) - 1)
        state = line.solver(np.bincount(region, periods, len(line.high)).astype(float))
        state.em(tol, 0)  # No step: this only computes the certificate.
    name = "closed form" if solver == "auto" and periods is not None else solver
    return (
        line,
        np.asarray(state.mass),
        line.log_likelihood(state),
        Convergence(state.gap <= tol, steps, state.gap, solver=name),
    )


def _fit_fixed_point(
    counts: Floats, timing: str, tol: float, most: int
) -> tuple[Line, Floats, None, Convergence]:
    mass = _product_limit(*counts[:2])
    # The iteration never leaves a mass of 0, so each period open to a left-censored subject starts with some.
    if not mass[: np.flatnonzero(counts[2]).max(initial=-1) + 1].all():
        mass = np.full(len(mass), 1 / len(mass))
    steps, residual, _ = _iterate(counts, timing, mass, tol, most)
    # There is no likelihood, so the line has the periods as its regions, and no runs.
    first = _openings(len(mass))
    periods = Line(first, np.minimum(first + 1, first[-1]), first[:0], first[:0], np.empty(0), False)
    return periods, mass, None, Convergence(residual <= tol, steps, residual=residual, solver="fixed point")


def turnbull_grouped(
    times: Any,
    deaths: Any,
    losses: Any,
    left_censored: Any,
    *,
    weights: Any = None,
    loss_timing: str = "start",
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
    data: Any = None,
    unit: str | None = None,
) -> GroupedCurve:
    """The survival function at the ends of the periods of a doubly censored life table.

    This is the self-consistent estimate (4.1) of Turnbull (1972), with the closed forms of his section 3,
    the covariance of section 6 and the loss timings of section 7. It assumes that each subject's window of
    observation is independent of its lifetime. For ungrouped values use `turnbull`.

    Parameters
    ----------
    times : array_like, shape (m,)
        The end of each period.
    deaths, losses, left_censored : array_like, shape (m,)
        How many died in the period, were last seen alive at its end, and were first seen at its end, dead.
        The paper calls the last "late entries".
    weights : array_like, optional
        Multiplies each row's three counts.
    loss_timing : {"start", "end", "joint", "half"}
        When in the next period the losses leave: at its start, at its end, or throughout it, by the
        joint-risk formula or the half rule. Only "start" maximises a likelihood; the others are fixed points,
        and their errors come from the bootstrap.
    solver : {"auto", "em"}
        For "start": "em" is the paper's iteration, and "auto" a closed form or Newton steps.
    tol, max_iter
        As for `turnbull`. A fixed point stops when no value changes by more than `tol`.
    data, unit
        As for `kaplan_meier`.

    Returns
    -------
    Curve
        With `adjusted_deaths` and `iterates(steps)`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.turnbull_grouped([1, 2, 3, 4], [12, 6, 2, 3], [3, 2, 0, 3], [2, 4, 2, 5])
    >>> fit.sf([1, 2, 3, 4]).round(3)
    array([0.538, 0.295, 0.21 , 0.095])
    """
    times, deaths, losses, left_censored, weights = resolved(
        data, unit, times=times, deaths=deaths, losses=losses, left_censored=left_censored, weights=weights
    )
    checks.choose("loss_timing", loss_timing, TIMINGS)
    checks.choose("solver", solver, SOLVERS)
    sample = grouped_counts(times, deaths, losses, left_censored, weights)
    counts, likelihood = sample.counts, loss_timing == "start"
    rule = stopping_rule(tol, max_iter, default_steps(solver if likelihood else "em", counts.size))
    line, mass, log_likelihood, convergence = (
        _fit_likelihood(counts, solver, *rule) if likelihood else _fit_fixed_point(counts, loss_timing, *rule)
    )
    periods = np.bincount(_period(line), mass, counts.shape[1] + 1).astype(float)
    return GroupedCurve(
        _function=turnbull_grouped,
        sample=sample,
        options={"loss_timing": loss_timing, "solver": solver, "tol": tol, "max_iter": max_iter},
        log_likelihood=log_likelihood,
        convergence=announce("turnbull_grouped", convergence),
        times=sample.times,
        adjusted_deaths=_adjusted_deaths(counts, loss_timing, periods),
        _axis=sample.times,
        _line=line,
        _mass=mass,
    )
