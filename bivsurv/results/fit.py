"""What curves and surfaces have in common."""

import html
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import is_exact
from bivsurv.data.notices import holding_warnings, refitting, warn
from bivsurv.data.samples import Intervals, Sample
from bivsurv.data.types import ReadOnly, lazy
from bivsurv.errors import DataError, TooLargeError
from bivsurv.results.values import Convergence

Method = Literal["auto", "analytic", "influence", "bootstrap"]


def stopping_rule(tol: Any, max_iter: Any, default: int) -> tuple[float, int]:
    limit = default if max_iter is None else checks.whole_number("max_iter", max_iter, 0)
    return checks.fraction("tol", tol), min(limit, 2**62)


def announce(method: str, convergence: Convergence) -> Convergence:
    if not convergence.converged:
        cure = (
            'Use solver="auto", or raise max_iter.'
            if convergence.solver == "em"
            else "Raise max_iter or tol."
        )
        warn(f"{method} stopped short of its tolerance: {convergence}. {cure}")
    return convergence


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(ReadOnly):
    """An estimate, with the data and options that made it.

    Attributes
    ----------
    sample : Sample
        The checked data, as distinct rows with `weights`. `sample.arguments()` gives them as arrays.
    options : dict
        The estimator's other arguments.
    log_likelihood : float or None
    convergence : Convergence or None
        None for an estimate that is a formula.
    """

    _function: Callable[..., Any]
    sample: Sample
    options: dict[str, Any]
    log_likelihood: float | None = None
    convergence: Convergence | None = None

    @property
    def _formula(self) -> str | None:
        """The kind of standard error that the fit can compute without resampling."""
        return None

    @property
    def method(self) -> str:
        """The name of the estimator."""
        return self._function.__name__

    @property
    def n(self) -> float:
        """The number of subjects: the sum of the weights."""
        return self.sample.total

    @property
    def labels(self) -> tuple[str, ...]:
        """The name of each lifetime."""
        return self.sample.labels

    @property
    def se_method(self) -> str:
        """What `method="auto"` stands for: "analytic", "influence" or "bootstrap"."""
        return self._formula or "bootstrap"

    @property
    def _rate(self) -> float:
        """The error shrinks as n ** -rate: slowly, if a lifetime is only seen at visits off any schedule."""
        sample = self.sample
        if not isinstance(sample, Intervals):
            return 0.5
        exact = is_exact(sample.low, sample.high).any(axis=0)
        scattered = np.array([len(times) for times in sample.times]) > 2 * np.sqrt(self.n)
        return 1 / 3 if (scattered & ~exact).any() else 0.5

    def refit(self, weights: Any) -> Self:
        """The same estimator with other weights on the rows of `sample`."""
        return self._again(weights)

    def _again(self, weights: Any = None, **changes: Any) -> Self:
        with refitting():
            fit = self._function(**self.sample.arguments(weights), **{**self.options, **changes})
        object.__setattr__(fit.sample, "labels", self.labels)
        return fit

    @lazy
    def _fast_twin(self) -> Self | None:
        if self.options.get("solver") != "em" or self.log_likelihood is None:
            return None
        with holding_warnings(), suppress(TooLargeError):
            return self._again(solver="auto", max_iter=None)
        return None

    @property
    def _basis(self) -> Self:
        """The fit that errors and limits rest on.

        The plain loop leaves traces of mass off the support, which would count as free parameters and hide an
        estimate of 0 or 1. The fast solver has the same maximum without them.
        """
        settled = self.convergence is not None and self.convergence.converged
        return (self._fast_twin if settled else None) or self

    @property
    def _has_likelihood_ratio(self) -> bool:
        return False

    def _resolve(self, method: str) -> str:
        checks.choose("method", method, (*get_args(Method), "likelihood"))
        if method == "auto":
            return self.se_method
        if method == "likelihood" and not self._has_likelihood_ratio:
            raise DataError(
                f"This {self.method} fit has no likelihood-ratio limits: they are for one lifetime whose estimate "
                f"maximises the likelihood of counts. Use method={self.se_method!r}."
            )
        if method not in ("bootstrap", "likelihood") and method != self._formula:
            others = " or ".join(repr(name) for name in (self._formula, "bootstrap") if name)
            raise DataError(f"This {self.method} fit has no {method} standard errors. Use method={others}.")
        return method

    def _heading(self) -> list[str]:
        shown = ", ".join(f"{key}={value!r}" for key, value in self.options.items() if value is not None)
        lines = [f"{self.method}({shown})"]
        if self.log_likelihood is not None:
            lines.append(f"log-likelihood {self.log_likelihood:.8f}")
        if self.convergence is not None:
            lines.append(str(self.convergence))
        return lines

    def _overview(self) -> tuple[list[str], list[list[str]]]:
        """Lines of text, and a small table whose first row is its header."""
        return self._heading(), []

    def __repr__(self) -> str:
        lines, table = self._overview()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = [
            "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in table
        ]
        return "\n".join([*lines, *rows])

    def _repr_html_(self) -> str:
        lines, table = self._overview()
        rows = [
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for row, tag in zip(table, ["th"] + ["td"] * len(table), strict=False)
        ]
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<div><p>{'<br>'.join(map(html.escape, lines))}</p><table>{body}</table></div>"
