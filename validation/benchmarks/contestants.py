"""Each library's way through a job, from arrays to evaluated values, by its public interface."""

from typing import Any

import numpy as np
import pandas as pd

import bivsurv as bs
from bivsurv.files import Layout, lifetimes, parse_table, read_bytes
from bivsurv.validation.benchmarks.measure import Absent, Timed
from bivsurv.validation.benchmarks.workloads import GRID
from bivsurv.validation.parity import embedded


def _known(values: Any) -> Timed:
    return Timed(lambda: np.asarray(values, dtype=float))


def ours(method: str, answer: str, *arrays: Any, **options: Any) -> Timed:
    """Fit, and evaluate on the grid. The `answer` is "values" or an attribute of the fit."""
    fit = getattr(bs, method)(*arrays, **options)
    if method == "buckley_james":
        return Timed(lambda: fit.coef.to_numpy()[1:, 0] if answer == "values" else getattr(fit, answer))
    values = fit.grid(GRID, GRID) if isinstance(fit, bs.Surface) else fit.sf(GRID)
    if answer == "values" and isinstance(fit, bs.Surface):
        # Past the data each library has a convention of its own.
        return Timed(lambda: np.ma.masked_array(values, ~fit.supported(GRID[:, None], GRID)))
    return _known(values) if answer == "values" else Timed(lambda: getattr(fit, answer))


def our_bootstrap(n_jobs: int, resamples: int, time: Any, event: Any) -> Timed:
    fit = bs.dabrowska(time, event)
    return _known(
        bs.bootstrap(fit, _diagonal, n_resamples=resamples, rng=1, n_jobs=n_jobs, progress=False).se
    )


def _diagonal(fit: Any) -> Any:
    return fit.sf(GRID, GRID)


def whole_table(read: Any, file: Any) -> Timed:
    """The answer is every number, and each label's rank."""
    frame = read(file.name)

    def answer() -> Any:
        ranks = {name: pd.factorize(frame[name], sort=True)[0] for name in ("arm", "site")}
        return frame.assign(**ranks).to_numpy(float)

    return Timed(answer)


def our_observations(file: Any) -> Timed:
    """What a command does before it fits."""
    data = lifetimes(parse_table(read_bytes(file.name)), Layout(time=["time1"], event=["event1"], by="arm"))
    columns = data.left, data.event, data.group == "drug"
    return Timed(lambda: np.column_stack(columns))


def pandas_observations(file: Any) -> Timed:
    frame = pd.read_csv(file.name)
    return Timed(lambda: np.column_stack((frame["time1"], frame["event1"], frame["arm"] == "drug")))


def _log_likelihood(survival: Any, left: Any, right: Any) -> float:
    """Of any library's curve, from its values at the ends of the intervals."""
    ends = np.unique(np.concatenate((left, right[np.isfinite(right)])))
    values = np.concatenate(([1.0], np.where(ends > 0, np.nan_to_num(survival(ends)), 1.0), [0.0]))
    before = ends.searchsorted(left) + (left != right)
    return float(np.log(values[before] - values[ends.searchsorted(right) + 1]).sum())


def scipy_ecdf(time: Any, event: Any) -> Timed:
    from scipy import stats

    return _known(stats.ecdf(stats.CensoredData(time[event], right=time[~event])).sf.evaluate(GRID))


def lifelines_kaplan_meier(time: Any, event: Any) -> Timed:
    from lifelines import KaplanMeierFitter

    return _known(KaplanMeierFitter().fit(time, event).survival_function_at_times(GRID))


def surpyval_kaplan_meier(time: Any, event: Any) -> Timed:
    from surpyval import KaplanMeier

    return _known(KaplanMeier.fit(time, c=1 - event).sf(GRID))


def surpyval_turnbull(left: Any, right: Any) -> Timed:
    from surpyval import Turnbull

    model = Turnbull.fit(xl=left, xr=right, turnbull_estimator="Kaplan-Meier")
    model.sf(GRID)
    return Timed(lambda: _log_likelihood(model.sf, left, right))


def surpyval_dabrowska(time: Any, event: Any) -> Timed:
    from surpyval.multivariate import Dabrowska

    points = np.stack(np.meshgrid(GRID, GRID, indexing="ij"), axis=2).reshape(-1, 2)
    return _known(np.reshape(Dabrowska.fit(time, c=1 - event).sf(points), (len(GRID), len(GRID))))


def surpyval_buckley_james(y: Any, event: Any, covariates: Any) -> Timed:
    from surpyval import BuckleyJames

    return _known(-BuckleyJames.fit(np.exp(y), covariates, c=1 - event).beta)


def numpy_campbell_foldes(time: Any, event: Any) -> Timed:
    """One NumPy Kaplan-Meier for each row of the grid."""

    def survival(values: Any, seen: Any) -> Any:
        order = values.argsort()
        curve = np.cumprod(1 - seen[order] / np.arange(len(values), 0, -1))
        return np.append(1.0, curve)[values[order].searchsorted(GRID, "right")]

    rows = [survival(time[beyond, 1], event[beyond, 1]) for beyond in (time[:, 0] > s for s in GRID)]
    return _known(survival(time[:, 0], event[:, 0])[:, None] * rows)


def cvxpy_hutson(time: Any, event: Any) -> Timed:
    """The convex program as it stands: a variable for each cell that lies in some subject's region."""
    import cvxpy
    from scipy import sparse

    margins = [bs.kaplan_meier(time[:, axis], event[:, axis]).masses() for axis in range(2)]
    inside = []
    for axis, margin in enumerate(margins):
        support, observed = margin["right"].to_numpy(), time[:, axis, None]
        inside.append(np.where(event[:, axis, None], support == observed, support > observed))
    regions = sparse.csr_array((inside[0][:, :, None] & inside[1][:, None, :]).reshape(len(time), -1))
    cells = np.unique(regions.indices)
    mass, constraints = cvxpy.Variable(len(cells), nonneg=True), []
    for margin, index in zip(margins, np.divmod(cells, len(margins[1])), strict=True):
        lines = sparse.csr_array((np.ones(len(cells)), (index, np.arange(len(cells)))))
        constraints.append(lines @ mass == margin["mass"].to_numpy())
    problem = cvxpy.Problem(
        cvxpy.Maximize(cvxpy.sum(cvxpy.log(regions[:, cells].astype(float) @ mass))), constraints
    )
    problem.solve(solver="CLARABEL")

    def log_likelihoods() -> tuple[float, float]:
        """The solver misses the margins, which buys it likelihood: its value with that mended, and as it is."""
        table = np.maximum(mass.value, 0)
        for _ in range(2000):
            for margin, index in zip(margins, np.divmod(cells, len(margins[1])), strict=True):
                table *= (margin["mass"].to_numpy() / np.bincount(index, table))[index]
        return float(np.log(regions[:, cells] @ table).sum()), problem.value

    return Timed(log_likelihoods)


def _in_r(package: str, timed: str, answer: str, setup: str = "", **inputs: Any) -> tuple[Any, float]:
    """Only `timed` is on the clock: not the way into R, the `setup`, or the `answer`."""
    if embedded.version(package) is None:
        raise Absent(embedded.why_absent() or f"R has no package {package}")
    source = f"""function({", ".join(inputs)}) {{
        loadNamespace("{package}"); {setup}
        start <- Sys.time(); {timed}; seconds <- as.numeric(Sys.time() - start, units = "secs")
        list(seconds = seconds, answer = {answer})
    }}"""
    found = embedded.evaluate(source, inputs)
    return found["answer"], float(found["seconds"][0])


def _r_values(package: str, timed: str, answer: str = "values", setup: str = "", **inputs: Any) -> Timed:
    values, seconds = _in_r(package, timed, answer, setup, **inputs)
    return Timed(lambda: values, seconds)


def survfit(time: Any, event: Any) -> Timed:
    call = "fit <- survival::survfit(survival::Surv(time, event) ~ 1, se.fit = FALSE, timefix = FALSE)"
    timed = f"{call}; values <- c(1, fit$surv)[findInterval(at, fit$time) + 1]"
    return _r_values("survival", timed, time=time, event=event, at=GRID)


def prodlim(time: Any, event: Any) -> Timed:
    timed = "values <- predict(prodlim::prodlim(Hist(time, event) ~ 1, data = rows, conf.int = FALSE), times = at)"
    setup = "Hist <- prodlim::Hist; rows <- data.frame(time = time, event = as.integer(event))"
    return _r_values("prodlim", timed, setup=setup, time=time, event=event, at=GRID)


def _r_turnbull(package: str, timed: str, ends_and_masses: str, left: Any, right: Any) -> Timed:
    table, seconds = _in_r(package, timed, f"rbind({ends_and_masses})", left=left, right=right)
    beyond = np.append(table[1, ::-1].cumsum()[::-1], 0)
    return Timed(
        lambda: _log_likelihood(lambda t: beyond[table[0].searchsorted(t, "right")], left, right), seconds
    )


def icenreg(left: Any, right: Any) -> Timed:
    return _r_turnbull(
        "icenReg",
        "fit <- icenReg::ic_np(cbind(left, right))",
        "fit$T_bull_Intervals[2, ], fit$p_hat",
        left,
        right,
    )


def icfit(left: Any, right: Any) -> Timed:
    return _r_turnbull(
        "interval", "fit <- interval::icfit(left, right)", "fit$intmap[2, ], fit$pf", left, right
    )


def mlecens(left: Any, right: Any) -> Timed:
    setup = "top <- 2 * max(left); right[is.infinite(right)] <- top; exact <- 1 * (left == right)"
    boxes = "cbind(left[, 1], right[, 1], left[, 2], right[, 2]), cbind(exact[, 1], 1, exact[, 2], 1)"
    return _r_values(
        "MLEcens", f"fit <- MLEcens::computeMLE({boxes})", "fit$llh", setup, left=left, right=right
    )


def mlecens_right_censored(time: Any, event: Any) -> Timed:
    return mlecens(time, np.where(event, time, np.inf))


def mhazard(time: Any, event: Any) -> Timed:
    timed = (
        "fit <- mhazard::npSurv2(time[, 1], time[, 2], event[, 1], event[, 2]); "
        "values <- fit$Fhat[findInterval(at, fit$T1) + 1, findInterval(at, fit$T2) + 1]"
    )
    return _r_values("mhazard", timed, time=time, event=1.0 * event, at=GRID)


def rms_bj(y: Any, event: Any, covariates: Any) -> Timed:
    timed = 'values <- coef(rms::bj(survival::Surv(y, event) ~ x, link = "identity", control = list(eps = 1e-5)))[-1]'
    return _r_values("rms", timed, setup="suppressMessages(library(rms))", y=y, event=event, x=covariates)
