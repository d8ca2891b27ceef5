"""A result beside its plain twin, and the filling of their cells."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.notices import holding_warnings
from bivsurv.validation import reference
from bivsurv.validation.harness.comparison import Run, Tolerance
from bivsurv.validation.harness.guided import plain_regression
from bivsurv.validation.matrix.samples import Arguments
from bivsurv.validation.reference.bootstrap import draws

# A few resamples show as well as many that each is drawn, fitted and summed up rightly.
RESAMPLING: dict[str, Any] = {"n_resamples": 4, "rng": 7}
_BY_ROW = ("time", "event", "entry", "limits", "sampling_weights", "left", "right", "truncation", "y", "X")
_COUNTS = ("deaths", "losses", "left_censored")
# Defaults that depend on the data, and that a refit does not choose anew.
_CHOSEN_ONCE = {
    "tsai_leurgans_crowley": ("bandwidth",),
    "van_der_laan": ("bins",),
    "buckley_james": ("bins",),
}

FORMULA = Tolerance(1e-11, "Both sides are closed forms, so only rounding separates them.", relative=True)
ITERATED = Tolerance(1e-8, "Both sides stop an iteration at 1e-12, which may be a slow one.", relative=True)
VARIANCE = Tolerance(
    1e-6, "The twin differentiates numerically, or inverts a matrix at an iterated value.", True, floor=1e-5
)
LIMIT = Tolerance(1e-6, "A limit inherits the error of its variance, or is found by a search.", relative=True)


class DoesNotApply(Exception):
    """A cell with nothing to compare. The message is the reason."""


@dataclass(frozen=True)
class Pair:
    """`resamples()` gives twins fitted to the resamples that `RESAMPLING` draws; `rng` varies what is asked.

    Errors rest on the fast solver's refits. `resamples(True)` gives those of the plain loop, where the row has it.
    """

    run: Run
    ours: Any
    plain: Any
    arguments: Arguments
    resamples: Callable[..., list[Any]]
    rng: np.random.Generator

    @property
    def tolerance(self) -> Tolerance:
        return ITERATED if "tol" in self.arguments else FORMULA

    def close(self, ours: Any, plain: Any, what: str = "", tolerance: Tolerance | None = None) -> None:
        self.run.close(np.asarray(ours, float), np.asarray(plain, float), what, tolerance or self.tolerance)

    def same(self, member: str, *at: Any) -> None:
        """Compare an attribute, or a method's values."""
        ours, plain = getattr(self.ours, member), getattr(self.plain, member)
        self.close(*((ours(*at), plain(*at)) if callable(ours) else (ours, plain)))

    def both(self, ours: Callable[..., Any], plain: Callable[..., Any], *at: Any, **how: Any) -> Any:
        """Both answers to a request that may resample; None if the twin refuses it, as the product then must."""
        method = how.get("method", "auto")
        may_resample = method == "bootstrap" or (method == "auto" and self.plain.se_method != "influence")
        try:
            expected = plain(*at, **how, resamples=self.resamples() if may_resample else None)
        except ValueError as reason:
            try:
                ours(*at, **how, **RESAMPLING)
            except bs.DataError:
                return None
            raise AssertionError(f"{how} is answered, although the twin refuses it: {reason}") from reason
        return ours(*at, **how, **RESAMPLING), expected

    def each(self, member: str, ways: list[dict[str, Any]], *at: Any, plain: str = "") -> Any:
        """For each way of asking that is not refused: its words, and both answers."""
        for how in ways:
            if found := self.both(
                getattr(self.ours, member), getattr(self.plain, plain or member), *at, **how
            ):
                yield str(how), *found

    def derived(self, view: Callable[[Any], Any]) -> "Pair":
        """The same marginal or conditional curve of both, and of each resample."""

        @cache
        def resamples(plain_loop: bool = False) -> list[Any]:
            return _those_that_exist(view, self.resamples(plain_loop))

        return replace(self, ours=view(self.ours), plain=view(self.plain), resamples=resamples)


def _those_that_exist(make: Callable[[Any], Any], items: Any) -> list[Any]:
    """A resample that is refused is left out."""
    found = []
    for item in items:
        try:
            found.append(make(item))
        except ValueError:
            continue
    return found


def twin(estimator: str, arguments: Arguments, adopt: bool = False) -> Any:
    """The plain fit. Of several maximisers, or if told to, it takes the product's, once it has certified that one."""
    if estimator == "buckley_james":
        return plain_regression(**arguments)
    if "truncation" in arguments and not _has_one_maximum(arguments):
        raise ValueError("The likelihood has no single maximum.")
    ends = [arguments[name] for name in ("left", "right", "time", "event") if name in arguments]
    rest = {name: value for name, value in arguments.items() if not any(value is end for end in ends)}
    options = {name: value for name, value in rest.items() if name not in ("tol", "solver")}
    plain = getattr(reference, estimator)(*ends, **options)
    if (getattr(plain, "unique", True) and not adopt) or estimator == "hutson":
        return plain
    return plain.adopt(*regions_of(getattr(bs, estimator)(**arguments)))


def _has_one_maximum(arguments: Arguments) -> bool:
    """The product's verdict on a truncated sample or resample, which `properties.truncation` checks."""
    with holding_warnings() as held:
        bs.turnbull(**arguments)
    return not any(isinstance(warning, bs.ConvergenceWarning) for warning in held)


def regions_of(fit: Any) -> tuple[Any, Any, Any]:
    """`masses()` as left ends, right ends and masses."""
    table = fit.masses().to_numpy(float)
    return table[:, :-1:2], table[:, 1:-1:2], table[:, -1]


def _rows(arguments: Arguments, names: list[str]) -> Any:
    rows, columns = len(arguments[names[0]]), []
    for name in names:
        parts = arguments[name] if isinstance(arguments[name], list | tuple) else [arguments[name]]
        columns += [
            np.reshape(part, (rows, -1)) if np.ndim(part) else np.full((rows, 1), part) for part in parts
        ]
    return np.hstack(columns)


def equal_rows(fit: Any, arguments: Arguments) -> Any:
    """For each row of the fit's `sample`, which rows of the input it equals, in every array that was given."""
    names = [name for name in _BY_ROW if name in arguments]
    return (_rows(fit.sample.arguments(), names)[:, None] == _rows(arguments, names)).all(axis=2)


def reweighted(fit: Any, arguments: Arguments, weights: Any) -> Arguments:
    """The input as it was given, but with these weights on the rows of the fit's `sample`."""
    if "deaths" in arguments:
        return arguments | dict(zip(_COUNTS, np.reshape(weights, (3, -1)), strict=True)) | {"weights": None}
    equal = equal_rows(fit, arguments)
    kept = {name: fit.options[name] for name in _CHOSEN_ONCE.get(fit.method, ())}
    return arguments | kept | {"weights": np.bincount(equal.argmax(axis=1), weights, equal.shape[1])}


def paired(run: Run, estimator: str, arguments: Arguments, rng: np.random.Generator) -> Pair:
    ours = getattr(bs, estimator)(**arguments)
    has_loop = arguments.get("solver") == "em" and isinstance(ours, bs.Surface) and estimator != "hutson"

    @cache
    def refits(plain_loop: bool) -> list[Any]:
        # The plain loop may end on another maximiser, or crawl to one on the boundary: its end is certified.
        given = arguments | {"solver": "auto"} if has_loop and not plain_loop else arguments
        drawn = draws(ours.sample.weights, **RESAMPLING)
        return _those_that_exist(lambda w: twin(estimator, reweighted(ours, given, w), plain_loop), drawn)

    def resamples(plain_loop: bool = False) -> list[Any]:
        return refits(plain_loop and has_loop)

    plain = None if estimator == "compare" else twin(estimator, arguments)
    return Pair(run, ours, plain, arguments, resamples, rng)


Column = Callable[[Pair], None] | str


def members(result: Any) -> list[str]:
    """The public methods and attributes."""
    fields = [item.name for item in dataclasses.fields(result)]
    return sorted(name for name in {*dir(type(result)), *fields} if not name.startswith("_"))


def fill(pair: Pair, columns: Mapping[str, Column], names: list[str], prefix: str = "") -> list[str]:
    """Compare each named cell, or note why it does not apply. Returns the failures: one does not hide the next."""
    run, failures = pair.run, []
    for name in names:
        column, before, cell = columns.get(name), run.compared, prefix + name
        try:
            if column is None:
                raise AssertionError("the matrix has no column for it")
            if isinstance(column, str):
                raise DoesNotApply(column)
            column(pair)
            if run.compared == before:
                raise AssertionError("nothing was compared")
            run.cells[cell] = "compared"
        except DoesNotApply as reason:
            run.cells.setdefault(cell, str(reason))
        except Exception as error:
            run.cells[cell] = "failed"
            failures.append(f"{cell}: {error if isinstance(error, AssertionError) else repr(error)}")
    return failures
