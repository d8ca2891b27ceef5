"""What a fitted curve or surface refuses to be asked, and what it keeps when it is saved."""

import operator
import pickle
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import EXACT, Run
from bivsurv.validation.published._messages import as_stated, refuses, refuses_each, same, warns
from bivsurv.validation.published._shared import of_itself

INF = np.inf
# Mass 1/4 on each of four points. Of their six pairs, two are discordant in the first two lifetimes.
POINTS = np.array([[1, 2, 4], [2, 1, 3], [3, 4, 2], [4, 3, 1]])


@as_stated("A curve refuses a bad level, horizon or method")
def of_a_curve(run: Run) -> None:
    curve: Any = bs.kaplan_meier([1, 2, 3, 4])
    refuses_each(
        run,
        *((partial(curve.quantile, p), "The median is p=0.5") for p in (0, 1.01, [0.5, 50])),
        *((partial(curve.restricted_mean, tau), "tau must be one finite time") for tau in (INF, [1, 2])),
        (lambda: curve.confidence_interval(3, 95), "confidence_level must lie"),
        (lambda: curve.se(3, method="influence"), "has no influence standard errors"),
        (lambda: curve.se(3, method="likelihood"), "gives limits, and no standard error"),
        (lambda: curve.confidence_interval(3, 0.95, "log", method="likelihood"), "Leave transform out"),
    )
    run.close(curve.quantile([1e-3, 1]), [1, 4], "the ends of the range of p")
    run.close(float(curve.restricted_mean(4)), 2.5, "an estimate as a number")


@as_stated("A surface refuses points, axes and regions that it does not have")
def of_a_surface(run: Run) -> None:
    two, three = bs.dabrowska(POINTS[:, :2], None), bs.dabrowska(POINTS, None)
    refuses_each(
        run,
        (lambda: two.sf(1), "has 2 lifetimes: give one argument for each, not 1"),
        (lambda: two.sf([1, 2], [1, 2, 3]), "shapes (2,) and (3,) do not pair up…grid()"),
        *(
            (partial(two.marginal, axis), "axis must be 0 to 1 or one of ('T1', 'T2')")
            for axis in ("z", 2, -3)
        ),
        (lambda: two.conditional(0, after=4), "no probability"),
        (lambda: three.conditional(0, after=2), "say whose curve you want with of="),
        (lambda: three.conditional(0, after=2, of=0), "of and axis must be different"),
        (lambda: three.kendall_tau(), "axes must name two of the lifetimes"),
        (lambda: three.kendall_tau(axes=(0, 1, 2)), "axes must name two of the lifetimes"),
        (lambda: three.kendall_tau(axes=(0, "T1")), "axes must be two different lifetimes"),
        (lambda: two.kendall_tau(until=[1, 2, 3]), "until must be one time, or one for each"),
        (lambda: two.kendall_tau(until=np.nan), "until must be one time, or one for each"),
        (lambda: two.cross_ratio(after=[0, 3], until=[4, 3]), "after must be before until"),
    )
    run.close(two.marginal(-2).sf(1), 0.75, "an axis counted from the end")
    run.close(three.conditional(0, after=2, of=2).sf([0, 1, 2]), [1, 0.5, 0], "the third, given the first")
    open_ended = bs.dabrowska([[1, 1], [2, 2]], [[1, 1], [0, 0]])
    warns(run, lambda: open_ended.conditional(0, after=9), "Nobody is known to have outlived T1 = 9")


@of_itself(
    "A result cannot be changed, and is the same after pickling",
    "GE-19",
    "the result before it was saved",
    EXACT,
)
def saved(run: Run) -> None:
    time, event = np.array([[1, 2], [3, 3], [5, 4], [2, 4.5]]), np.array([[1, 1], [0, 0], [1, 1], [1, 0]])
    extra: dict[str, Any] = {
        "right-censored": [event],
        "limits": [event, [9, 3, 9, 4.5]],
        "intervals": [time + 1],
    }
    for name, estimator in bs.ESTIMATORS.items():
        fit = estimator.fit(time, *extra[estimator.data])
        before = [fit.sf(2, 3), *fit.bounds(2, 3)]
        copy = pickle.loads(pickle.dumps(fit))
        run.close([copy.sf(2, 3), *copy.bounds(2, 3)], before, name)
        same(run, (repr(copy), copy.options), (repr(fit), fit.options))
        for own in (fit, copy):
            refuses(run, partial(operator.setitem, own.options, "tail", "zero"), "read-only", TypeError)
        for array in (fit.times[0], fit.sample.weights):
            refuses(run, partial(operator.setitem, array, 0, 0), "read-only", ValueError)
    tree = bs.hanley_parnes(time, event)
    run.close(pickle.loads(pickle.dumps(tree)).se(2, 3), tree.se(2, 3), "hanley_parnes's error")
    for curve in (
        bs.kaplan_meier(time[:, 0], event[:, 0]),
        bs.turnbull([0, 1, 2], [2, 3, 4]),
        bs.turnbull_grouped([1, 2], [1, 1], [1, 1], [0, 1]),
    ):
        table = curve.to_frame()
        run.close(pickle.loads(pickle.dumps(curve)).to_frame(), table, curve.method)
        refuses(run, partial(setattr, curve, "times", None), "times", AttributeError)
