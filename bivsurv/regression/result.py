"""What `buckley_james` returns."""

from dataclasses import dataclass, replace
from operator import methodcaller
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats, Ints
from bivsurv.errors import DataError
from bivsurv.regression.covariates import is_per_outcome
from bivsurv.regression.fitting import solve
from bivsurv.regression.formulas import INTERCEPT
from bivsurv.regression.orbit import Ending
from bivsurv.regression.sample import RegressionSample, Rows
from bivsurv.results.fit import Fit
from bivsurv.uncertainty.resampling import bootstrap

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Regression(Fit):
    """A Buckley-James fit.

    `y`, `event`, `fitted`, `imputed` and `residuals` are DataFrames with the input's rows, in its order, and a
    column an outcome. Each is a fresh copy.

    Attributes
    ----------
    convergence : Convergence
        Also has `period` (1 at a fixed point, the length of an averaged cycle, None if no iterate came back)
        and `spread` (how far the averaged iterates are from their mean, in residual standard deviations).
    """

    sample: RegressionSample
    convergence: Ending
    _rows: Rows
    # Which of `_rows.distinct` are in `sample`.
    _present: Ints
    _coefficients: tuple[Floats, ...]
    _imputed: Floats

    def _all_coefficients(self) -> Floats:
        return np.concatenate(self._coefficients)

    def _names(self, outcome: int) -> tuple[str, ...]:
        return INTERCEPT, *self.sample.terms[self.sample.design_of(outcome)].names

    def _table(self) -> tuple[list[str], Floats]:
        own = [self._names(outcome) for outcome in range(len(self.labels))]
        row = {name: place for place, name in enumerate(dict.fromkeys(sum(own, ())))}
        table = np.full((len(row), len(own)), np.nan)
        for outcome, names in enumerate(own):
            table[[row[name] for name in names], outcome] = self._coefficients[outcome]
        return list(row), table

    def _frame(self, values: Any, index: Any) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(values, index=index, columns=list(self.labels))

    def _by_input_row(self, values: Any) -> "DataFrame":
        return self._frame(values.T[self._rows.place], self._rows.index)

    def _linear(self, designs: Any) -> Floats:
        means = [
            own[0] + own[1:] @ designs[self.sample.design_of(j)] for j, own in enumerate(self._coefficients)
        ]
        return np.array(means)

    @property
    def coef(self) -> "DataFrame":
        """Terms down, the intercept first, and outcomes across; NaN where an outcome does not have the term."""
        names, table = self._table()
        return self._frame(table, names)

    @property
    def y(self) -> "DataFrame":
        """The outcomes as observed."""
        return self._by_input_row(self._rows.distinct.y)

    @property
    def event(self) -> "DataFrame":
        """True where the outcome was seen, and False where it is censored."""
        return self._by_input_row(self._rows.distinct.event)

    @property
    def used(self) -> Any:
        """A flag for each of the input's rows: False if weights of 0 kept it, and all rows equal to it, out."""
        return np.isin(self._rows.place, self._present)

    @property
    def fitted(self) -> "DataFrame":
        """The estimated mean of each outcome at the subject's covariates."""
        return self._by_input_row(self._linear(self._rows.distinct.designs))

    @property
    def residuals(self) -> "DataFrame":
        """`y - fitted`, censored where `y` is. For completed residuals take `imputed - fitted`."""
        return self.y - self.fitted.to_numpy()

    @property
    def imputed(self) -> "DataFrame":
        """`y` with each censored value replaced by its conditional mean, or by NaN if it took no part."""
        values = np.where(self._rows.distinct.event, self._rows.distinct.y, np.nan)
        values[:, self._present] = self._imputed
        return self._by_input_row(values)

    def predict(self, X: Any = None, *, data: Any = None) -> "DataFrame":
        """The estimated mean of each outcome, on the scale of `y`.

        Parameters
        ----------
        X : array_like, DataFrame or list of them, optional
            New covariates, in the form that the fit took: a matrix, a list with one for each outcome, or for a
            formula a table. Named columns are matched by name. By default, the fit's own.
        data : DataFrame, optional
            Another name for `X`, as in the fit.

        Returns
        -------
        DataFrame
            A row for each new row, and a column an outcome.

        Examples
        --------
        >>> import bivsurv as bs
        >>> fit = bs.buckley_james([1, 3, 5, 6], [1, 1, 1, 0], [0, 1, 2, 3])
        >>> fit.predict([10]).round(6).values.tolist()
        [[21.0]]
        """
        if X is not None and data is not None:
            raise DataError("predict takes the new covariates once: as X, or as data.")
        if X is None and data is None:
            return self.fitted
        new, terms = data if X is None else X, self.sample.terms
        listed = is_per_outcome(new)
        if listed or (len(terms) > 1 and not all(own.formula or own.by_name for own in terms)):
            if not listed or len(new) != len(terms):
                wanted = (
                    f"a list of {len(terms)} matrices, one an outcome" if len(terms) > 1 else "one matrix"
                )
                raise DataError(f"X must be {wanted}, as it was in the fit.")
        elif len(terms) > 1 and not (hasattr(new, "columns") or hasattr(new, "keys")):
            raise DataError("X must be a table with every outcome's covariates, or a list with one for each.")
        sources = list(new) if listed else [new] * len(terms)
        designs = [own.matrix(source, "X").T for own, source in zip(terms, sources, strict=True)]
        if len({design.shape[1] for design in designs}) > 1:
            raise DataError("The matrices in X differ in their number of rows. Give each a row a subject.")
        return self._frame(self._linear(designs).T, sources[0].index if hasattr(sources[0], "iloc") else None)

    def summary(
        self,
        *,
        confidence_level: float = 0.95,
        method: Literal["auto", "bootstrap"] = "auto",
        n_resamples: int = 999,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> "DataFrame":
        """The coefficients with bootstrap errors and intervals. Subjects are resampled whole.

        Parameters
        ----------
        confidence_level, n_resamples, rng, n_jobs, progress
            As for `bootstrap`.
        method : {"auto", "bootstrap"}
            Both are the bootstrap: the estimator has no variance formula.

        Returns
        -------
        DataFrame
            Columns outcome, term, coef, se, low and high. Its `attrs` hold `method`, `confidence_level`,
            `n_resamples` and `n_failed`.

        Examples
        --------
        >>> import bivsurv as bs
        >>> fit = bs.buckley_james([1, 3, 2, 5, 4, 6, 8, 7], [1, 1, 1, 1, 1, 1, 0, 1], range(8))
        >>> fit.summary(n_resamples=20, rng=1).columns.tolist()
        ['outcome', 'term', 'coef', 'se', 'low', 'high']
        """
        from pandas import DataFrame

        method_used = self._resolve(method)
        found = bootstrap(
            self,
            methodcaller("_all_coefficients"),
            n_resamples=n_resamples,
            confidence_level=confidence_level,
            rng=rng,
            n_jobs=n_jobs,
            progress=progress,
        )
        rows = [(label, name) for j, label in enumerate(self.labels) for name in self._names(j)]
        table = DataFrame(rows, columns=["outcome", "term"]).assign(
            coef=self._all_coefficients(), se=found.se, low=found.low, high=found.high
        )
        table.attrs = {
            "method": method_used,
            "confidence_level": confidence_level,
            "n_resamples": n_resamples,
            "n_failed": found.n_failed,
        }
        return table

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the imputed values and return the axes; see `bivsurv.plotting.plot_imputations`."""
        from bivsurv.plotting import plot_imputations

        return plot_imputations(self, ax=ax, **options)

    def refit(self, weights: Any) -> Self:
        """The same model with other weights on the rows of `sample`. Its tables keep the input's rows."""
        given = checks.as_weights(weights, "the sample", len(self._present))
        given = np.ones(len(self._present)) if given is None else given
        rows = np.flatnonzero(given)
        return replace(self, **estimated(self._rows, self._present[rows], given[rows], self.options))

    def _overview(self) -> tuple[list[str], list[list[str]]]:
        events = self.sample.event @ self.sample.weights
        counts = ", ".join(f"{label} {count:.10g}" for label, count in zip(self.labels, events, strict=True))
        first, *rest = self._heading()
        names, table = self._table()
        rows = [
            [name, *("" if np.isnan(value) else f"{value:.6g}" for value in row)]
            for name, row in zip(names, table, strict=True)
        ]
        return [first, f"{self.n:.10g} subjects; events: {counts}", *rest], [["term", *self.labels], *rows]


def estimated(rows: Rows, present: Ints, weights: Floats, options: dict[str, Any]) -> dict[str, Any]:
    """The fields of the fit to the `present` ones of the distinct rows."""
    whole = rows.distinct
    sample = (
        replace(whole, weights=weights)
        if len(present) == len(whole.weights)
        else whole.take(present, weights)
    )
    coefficients, imputed, ending = solve(sample, options)
    return {
        "sample": sample,
        "options": dict(options),
        "convergence": ending,
        "_rows": rows,
        "_present": present,
        "_coefficients": coefficients,
        "_imputed": imputed,
    }
