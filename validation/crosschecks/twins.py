"""A user's curve or surface beside its plain twin, and what the two kinds of table share."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bivsurv.errors import DataError
from bivsurv.validation.crosschecks import costs
from bivsurv.validation.crosschecks.counterpart import Log, NotComparable
from bivsurv.validation.crosschecks.request import Request
from bivsurv.validation.harness.comparison import ERRORS, ROUNDING, Tolerance
from bivsurv.validation.matrix.pairs import regions_of, twin
from bivsurv.validation.parity.agreement import Array, likelihood_tolerance, solver_tolerance
from bivsurv.validation.reference.bootstrap import draws
from bivsurv.validation.reference.hutson import Constrained
from bivsurv.validation.reference.transport import Transport

LIMITS = ("survival.se", "survival.low", "survival.high")
_ADOPTED = "The reference certified the fit's own masses as a maximum, and read its table off them."
_NUMERICAL = Tolerance(
    1e-6, "The reference differentiates numerically, inverts a matrix, or searches for a limit."
)


class _Adopted(Transport):
    """Hutson's problem, with a solution that `counterparts` has certified."""

    mass: Array

    def solve(self) -> Array:
        return self.mass


@dataclass
class Twins:
    """Each quantity is named as in the command's JSON: its table, a dot, and its column."""

    log: Log
    fit: Any
    request: Request

    def _twin(self, weights: Array | None = None) -> Any:
        data = {
            name: value for name, value in self.fit.sample.arguments(weights).items() if value is not None
        }
        options = {name: value for name, value in self.fit.options.items() if name != "max_iter"}
        if weights is not None and options.get("solver") == "em":
            options["solver"] = "auto"  # Errors never rest on the plain loop.
        if self.fit.method == "hutson" and len((problem := _Adopted(**data)).cells) > costs.SOLVED_CELLS:
            if weights is not None:
                raise NotComparable("the plain reference takes too long to fit each resample")
            self.log.note(_ADOPTED)
            problem.mass = problem.on_cells(*regions_of(self.fit)[1:])
            return Constrained(problem)
        return twin(self.fit.method, data | options)

    @cached_property
    def plain(self) -> Any:
        """The twin. It is fitted on its own, but of several maximisers takes the product's, once certified."""
        costs.require_fit(self.fit)
        if self.fit.method == "turnbull" and "does not exist" in self.fit.convergence.note:
            raise NotComparable("the truncated likelihood has no single maximum")
        plain = self._twin()
        if self.fit.method != "hutson" and not getattr(plain, "unique", True):
            self.log.note(f"Other masses fit as well. {_ADOPTED}")
        return plain

    @cached_property
    def _resamples(self) -> list[Any]:
        found = []
        for weights in draws(self.fit.sample.weights, **self.request.resampling):
            with suppress(ValueError):  # The product leaves it out too.
                found.append(self._twin(weights))
        # So it does one with no single maximum.
        found = [each for each in found if getattr(each, "identified", True)]
        if len(found) < 2:
            raise NotComparable("too few of the first resamples can be fitted")
        self.log.note(self.request.resampling_note)
        return found

    def how(self, method: str) -> dict[str, Any]:
        """The twin's keywords for this method."""
        resampled = "bootstrap" in (method, self.fit.se_method if method == "auto" else None)
        if not resampled and self.plain.se_method == "bootstrap":
            raise NotComparable("the plain reference has no formula for the errors of this fit")
        return {"method": method, "resamples": self._resamples if resampled else None}

    def table(self, *at: Any, **layout: Any) -> Any:
        """The columns se, low and high of the product's table."""
        request = self.request
        how = {"confidence_level": request.confidence_level, "transform": request.transform}
        try:
            table = self.fit.to_frame(
                *at, **layout, **how, method=request.method_for(self.fit), **request.resampling
            )
        except DataError as error:
            if request.method != "auto":
                raise
            raise NotComparable(f"the fit does not give it. {error}") from None
        # A lifetime may have any name, so the columns are found from the end.
        first = table.shape[1] - 1 - list(table.columns)[::-1].index("se")
        return table.iloc[:, first : first + 3].to_numpy(float).T

    @property
    def of_values(self) -> Tolerance:
        """For probabilities."""
        return solver_tolerance(self.fit) if "tol" in self.fit.options else ROUNDING

    @property
    def of_limits(self) -> Tolerance:
        """For their errors and limits."""
        if self.fit.method == "kaplan_meier" and self.request.method not in ("likelihood", "bootstrap"):
            return ERRORS
        return max(_NUMERICAL, self.of_values, key=lambda tolerance: tolerance.value)

    def some(self, points: Array, most: int, *quantities: str) -> Array:
        """The places of up to `most` of the points, spread evenly. The report says if any are left out."""
        if len(points) > most:
            self.log.thinned(quantities, f"compared at {most} of the {len(points)} rows, to save time")
        return spread(len(points), most)

    def owed_of_fit(self) -> list[str]:
        """The likelihood's columns in the table of fits."""
        has_gap = getattr(self.fit.convergence, "gap", None) is not None
        return [] if self.fit.log_likelihood is None else ["fit.log_likelihood", *["fit.gap"] * has_gap]

    def same_likelihood(self) -> None:
        """The log-likelihood, and the certificate's claim that the maximum is within N times the gap of it."""
        fit, owed = self.fit, self.owed_of_fit()
        if owed:
            each, theirs = likelihood_tolerance(fit), self.plain.log_likelihood
            total = Tolerance(each.value * fit.n, f"N times {each.value:g}. {each.reason}")
            self.log.close(fit.log_likelihood, theirs, owed[0], total)
        if len(owed) > 1:
            self.log.at_least(fit.convergence.gap, (theirs - fit.log_likelihood) / fit.n, owed[1], each)


def spread(count: int, most: int) -> Array:
    """Up to `most` of the places 0 to count - 1, evenly."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
