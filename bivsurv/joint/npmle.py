"""The nonparametric maximum likelihood estimate of several lifetimes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.samples import Boxes, intervals
from bivsurv.data.ties import row_order
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.errors import DataError
from bivsurv.joint.likelihood_surface import LikelihoodSurface
from bivsurv.joint.limits import COARSEN, MAX_INPUT_ROWS, admit, admitted
from bivsurv.results.fit import announce, stopping_rule
from bivsurv.results.values import Convergence
from bivsurv.solvers.blas import MAX_EQUATIONS, one_blas_thread
from bivsurv.solvers.boxes import maximise
from bivsurv.solvers.candidates import Candidates, Subjects, maximal_intersections, restricted_support
from bivsurv.solvers.line import SOLVERS
from bivsurv.solvers.maximisers import Maximisers

_MAX_MASSES = 5_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NpmleSurface(LikelihoodSurface):
    """A `Surface` that also has the covariance of its masses."""

    _boxes: Boxes
    _support: Ints
    _complete: bool

    @property
    def _formula(self) -> str | None:  # type: ignore[override]
        return "analytic" if len(self._mass) <= _MAX_MASSES and self._information is not None else None

    @property
    def se_method(self) -> str:
        """What `method="auto"` stands for: "analytic" or "bootstrap"."""
        return super().se_method if self.method == "npmle" else "bootstrap"

    @lazy
    def _subjects(self) -> Subjects:
        return Subjects(self._boxes.low, self._boxes.high)

    def _candidates(self) -> Candidates:
        """Found again when needed: there can be far more than n of them."""
        return (maximal_intersections if self._complete else restricted_support)(self._subjects)

    def _find_maximisers(self) -> tuple[Ints, Ints, Maximisers]:
        candidates, weights = self._candidates(), self._boxes.weights / self.n
        mass, probability = np.zeros(len(candidates.low)), np.empty(len(weights))
        mass[self._support] = self._mass
        _, gap = candidates.tree.em(weights, mass, probability, 0.0, 0)
        # A maximiser has mass only where the derivative is as large as it can be.
        tight = candidates.tree.spread(weights / probability) > 1 - max(1e-7, 1e3 * gap)
        return (
            candidates.low[tight],
            candidates.high[tight],
            Maximisers(self._subjects.holders(candidates.high[tight]), mass[tight]),
        )

    @lazy
    def _information(self) -> tuple[Ints, Floats] | None:
        """The support's upper corners and the covariance of its masses, if no other masses fit as well."""
        maximisers = self._maximisers[2]
        if self.options["solver"] == "em":
            # The plain loop leaves traces of mass off the support, which would count as free parameters.
            exact = self._function(
                **self.sample.arguments(), **{**self.options, "solver": "auto", "max_iter": None}
            )
            return exact._information
        matrix = self._subjects.holders(self._high)
        if not Maximisers(matrix, self._mass).independent or maximisers.gain(maximisers.mass == 0) > 1e-9:
            return None
        information = matrix.column_gram(self._boxes.weights / matrix.forward(self._mass) ** 2)
        information += np.tril(information, -1).T
        scale = np.outer(*[information.diagonal() ** -0.5] * 2)
        # The information times the masses is n in every row, which gives the constraint sum(p) = 1 this form.
        with one_blas_thread():
            return self._high, np.linalg.inv(information * scale) * scale - np.outer(
                self._mass, self._mass
            ) / self.n

    def _identified(self) -> tuple[Ints, Floats]:
        checks.require_size(
            "The observed information", len(self._mass), _MAX_MASSES, "masses", "Use the bootstrap."
        )
        if self._information is None:
            raise DataError(
                "Other masses fit these data equally well, so they have no covariance. See bounds(), and use "
                'se(..., method="bootstrap") where the bounds coincide.'
            )
        return self._information

    def covariance(self) -> Floats:
        """The covariance matrix of the rows of `masses()`, from the observed information on the support."""
        corners, matrix = self._identified()
        place = {corner.tobytes(): row for row, corner in enumerate(corners)}
        rows = [place.get(corner.tobytes(), -1) for corner in self._high[row_order(self._high)]]
        return np.pad(matrix, (0, 1))[np.ix_(rows, rows)]

    def _variance(self, cells: Ints) -> Floats:
        corners, matrix = self._identified()
        out = np.empty(len(cells))
        for first in range(0, len(cells), 1000):
            beyond = ((corners | 1) > cells[first : first + 1000, None]).all(axis=2)
            # The two sides have one variance, and the smaller rounds less.
            beyond ^= 2 * beyond.sum(axis=1, keepdims=True) > len(corners)
            out[first : first + 1000] = (beyond @ matrix * beyond).sum(axis=1)
        return np.maximum(out, 0)


def fit_boxes(
    function: Callable[..., Any],
    sample: Boxes,
    boxes: Boxes,
    options: dict[str, Any],
    search: Callable[[Subjects], Candidates] = maximal_intersections,
) -> NpmleSurface:
    """The fit to `boxes`, which are the regions of `sample` or a coarsening of them."""
    solver = checks.choose("solver", options["solver"], SOLVERS)
    tol, most = stopping_rule(options["tol"], options["max_iter"], 0)
    if solver == "auto" and (boxes.low == boxes.high).any():
        # Exact coordinates make the support as large as the sample, and each censored row an equation.
        censored = int(np.count_nonzero((boxes.low != boxes.high).any(axis=1)))
        checks.require_size(function.__name__, censored, MAX_EQUATIONS, "distinct censored rows", COARSEN)
    candidates = search(Subjects(boxes.low, boxes.high))
    found = maximise(candidates, boxes.weights, solver, tol, None if options["max_iter"] is None else most)
    note = "" if candidates.complete else "the support was restricted, and the gap covers that support only"
    return NpmleSurface(
        _function=function,
        sample=sample,
        options=options,
        log_likelihood=float(boxes.weights @ np.log(found.probability)),
        convergence=announce(
            function.__name__, Convergence(found.gap <= tol, found.steps, found.gap, None, solver, note)
        ),
        times=boxes.times,
        _low=candidates.low[found.support],
        _high=candidates.high[found.support],
        _mass=found.mass,
        _boxes=boxes,
        _support=found.support,
        _complete=candidates.complete,
    )


def npmle(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
) -> NpmleSurface:
    """The maximum likelihood estimate from right-censored lifetimes, on their maximal intersections.

    This is section 4 of Hanley and Parnes (1983), and Campbell's self-consistent estimator, equation (1.2.2)
    of Anthonio (1988). It assumes independent censoring. Choose it for times on a schedule, such as cycles or
    months. On continuous times it is neither unique nor consistent: use `van_der_laan` or `dabrowska`.

    Parameters
    ----------
    time, event, weights
        As for `campbell_foldes`.
    solver : {"auto", "em"}
        "em" is the papers' self-consistency loop; "auto" is the fast way to the same likelihood. Where the
        maximum is not unique their masses can differ; `bounds` gives the range.
    tol : float
        The fit stops when its log-likelihood is certain to be within `tol` times n of the maximum.
    max_iter : int, optional
        The most steps to take. A fit that stops short warns.

    Returns
    -------
    Surface
        With `covariance()` of the masses, where they are identified.

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.npmle([[1, 0], [2, 0], [0, 1], [0, 2]], [[1, 0], [1, 0], [0, 1], [0, 1]])
    >>> [round(limit, 6) for limit in fit.bounds(1.5, 1.5)]
    [0.0, 0.5]
    """
    sample = admitted("npmle", time, event, weights)
    return fit_boxes(npmle, sample, sample, {"solver": solver, "tol": tol, "max_iter": max_iter})


def interval_npmle(
    left: Any,
    right: Any,
    *,
    weights: Any = None,
    closed: str = "right",
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
) -> NpmleSurface:
    """The maximum likelihood estimate when each subject is known to lie in a box.

    It is `npmle` for any mix of exact, left-, right- and interval-censored values, and `turnbull` for several
    lifetimes. It assumes that the inspection times are independent of the lifetimes. With visits at scattered
    times its bootstrap intervals can cover a few points less than stated.

    Parameters
    ----------
    left, right : array_like, shape (n, k)
        Each lifetime is in (left, right]. Equal ends are an exact time; an infinite or missing end is open.
    closed : {"right", "both"}
        "both" reads the intervals as [left, right].
    weights, solver, tol, max_iter
        As for `npmle`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.interval_npmle([[0, 0], [1, 1], [4, 4]], [[2, 2], [3, 3], [5, 5]])
    >>> round(fit.sf(2, 2), 4)
    0.3333
    """
    checks.require_rows("interval_npmle", left, MAX_INPUT_ROWS)
    sample = intervals(left, right, weights, joint=True, closed=closed)
    admit("interval_npmle", sample)
    options = {"closed": closed, "solver": solver, "tol": tol, "max_iter": max_iter}
    return fit_boxes(interval_npmle, sample, sample, options)
