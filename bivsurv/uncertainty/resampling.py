"""The bootstrap over subjects, for any fit that can be repeated with other weights."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.assumptions import are_counts
from bivsurv.data.notices import holding_warnings, refitting, warn
from bivsurv.data.types import Floats, Ints, lazy, plain
from bivsurv.errors import AssumptionWarning, ConvergenceWarning, DataError
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.uncertainty.progress import progress_bar
from bivsurv.uncertainty.replicates import Bootstrap

_MAX_VALUES = 100_000_000
_BATCHES = 100
_NOT_CONVERGED = "the fit did not converge to a single answer"
_UNDEFINED = "the statistic was not finite"


def whole_weights(job: str, weights: Floats) -> Ints:
    """Weights as counts of subjects."""
    if not are_counts(weights) or weights.sum() > 2**53:
        raise DataError(
            f"{job} counts subjects, so weights must be whole numbers with a sum below 9e15. "
            "Sampling weights and other fractional weights need a method that knows the design."
        )
    return np.rint(weights).astype(np.int64)


def seed_of(rng: Any) -> int:
    """One number from which every resample's own generator is made."""
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise DataError(f"rng must be a seed (0 or more), a numpy Generator or None, not {rng!r}.") from None


@dataclass(frozen=True, eq=False)
class Resampler:
    """Resample i depends on `seed` and i alone, so it does not matter who computes it, or when."""

    counts: Ints
    size: int
    seed: int

    @lazy
    def _row_of_subject(self) -> Ints | None:
        few = max(self.counts.sum(), self.size) <= 4 * len(self.counts)
        return np.repeat(np.arange(len(self.counts)), self.counts) if few else None

    def __call__(self, index: int) -> Floats:
        generator, rows = np.random.default_rng([self.seed, index]), self._row_of_subject
        if rows is not None:
            drawn = rows.take(generator.integers(len(rows), size=self.size))
            return np.bincount(drawn, minlength=len(self.counts)).astype(float)
        weights, present = np.zeros(len(self.counts)), self.counts > 0
        weights[present] = generator.multinomial(self.size, self.counts[present] / self.counts.sum())
        return weights


def _replicate(fit: Any, statistic: Callable[[Any], Any], weights: Floats) -> Floats | str:
    """The statistic of one resample, or why there is none."""
    with holding_warnings() as held, refitting():
        try:
            refit = fit.refit(weights)
            value = checks.as_numbers("statistic", _number(statistic(refit)))
        except (DataError, ArithmeticError, np.linalg.LinAlgError) as error:
            return f"{type(error).__name__}: {error}"
    converged = getattr(getattr(refit, "convergence", None), "converged", True)
    warned = any(isinstance(warning, ConvergenceWarning) for warning in held)
    return value if converged and not warned else _NOT_CONVERGED


def _number(value: Any) -> Any:
    """An `Estimate` stands for its value."""
    return value if np.ndim(value) or not hasattr(value, "__float__") else float(value)


def _batch(fit: Any, statistic: Callable[[Any], Any], draw: Resampler, indices: range) -> list[Floats | str]:
    with one_blas_thread():
        return [_replicate(fit, statistic, draw(index)) for index in indices]


def _batches(
    fit: Any, statistic: Callable[[Any], Any], draw: Resampler, count: int, n_jobs: int | None
) -> Iterator[list[Floats | str]]:
    from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects
    from joblib.parallel import get_active_backend

    if n_jobs is not None and (not isinstance(n_jobs, int | np.integer) or n_jobs == 0):
        raise DataError(f"n_jobs must be a number of workers, -1 for all cores, or None, not {n_jobs!r}.")
    # Asked for here, since Parallel forgets the n_jobs of `parallel_config` when it prefers threads.
    workers = effective_n_jobs(n_jobs)
    step = -(-count // max(_BATCHES, 4 * workers))
    parts = [range(count)[first : first + step] for first in range(0, count, step)]
    with one_blas_thread():
        if get_active_backend(prefer="threads")[0].supports_return_generator:
            yield from Parallel(workers, prefer="threads", return_as="generator", batch_size=1)(
                delayed(_batch)(fit, statistic, draw, part) for part in parts
            )
        else:
            # "multiprocessing" hands over its results all at once, and by itself cannot pickle a lambda.
            batch = wrap_non_picklable_objects(partial(_batch, fit, statistic, draw))
            yield from Parallel(workers, batch_size=1)(delayed(batch)(part) for part in parts)


def _report(failures: Counter[str], count: int, usable: int) -> None:
    causes = "; ".join(f"{number} because {cause.rstrip('.')}" for cause, number in failures.most_common(3))
    if usable < 2:
        raise DataError(f"{count - usable} of {count} resamples failed, which leaves too few: {causes}.")
    if failures:
        warn(
            f"{failures.total()} of {count} resamples failed: {causes}. The errors rest on the others, "
            "and may be too small.",
            ConvergenceWarning if _NOT_CONVERGED in failures else AssumptionWarning,
        )


def bootstrap(
    fit: Any,
    statistic: Callable[[Any], Any],
    *,
    n_resamples: int = 999,
    confidence_level: float = 0.95,
    resample_size: int | None = None,
    rate: float | None = None,
    rng: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Bootstrap:
    """Errors, intervals and bands for any statistic of a fit, by refitting on resampled subjects.

    Subjects are drawn whole and with replacement, so the weights must be whole numbers. A resample whose fit
    is refused or does not converge is left out, and so is an element that is NaN. They are counted in the
    result, and reported in one warning.

    Parameters
    ----------
    fit : Curve, Surface or regression result
        Or any object with `sample.weights` and `refit(weights)`.
    statistic : callable
        Takes a fit, and gives a number or an array whose shape is always the same.
    n_resamples : int
    confidence_level : float
    resample_size : int, optional
        Draw m subjects instead of n. This m-out-of-n bootstrap is for estimates that converge more slowly
        than root-n, for which the ordinary one is not consistent; n ** (2/3) is a usual choice.
    rate : float, optional
        The error shrinks as n ** -rate; it matters only with `resample_size`. By default 1/3 for
        `turnbull` and `interval_npmle` when a lifetime has no exact values and its intervals have more than
        2 sqrt(n) distinct ends, and otherwise 1/2. Give 1/2 for a smooth summary such as a mean.
    rng : int or numpy.random.Generator, optional
        A seed gives the same numbers for any `n_jobs` and any joblib backend.
    n_jobs : int, optional
        Threads; -1 for all cores. By default one, or what `joblib.parallel_config` says: its "dask"
        backend runs the resamples on a cluster.
    progress : bool, optional
        Show a bar on standard error. By default it appears in a terminal or notebook after two seconds.

    Returns
    -------
    Bootstrap
        With `value`, `se`, the percentile limits `low` and `high`, `confidence_interval()`, the simultaneous
        `band()`, `replicates`, `n_failed` and `failures`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> curve = bs.kaplan_meier(range(1, 101))
    >>> result = bs.bootstrap(curve, lambda fit: fit.sf(50), rng=1)
    >>> result.value, round(result.se, 2), result.n_failed
    (0.5, 0.05, 0)
    """
    if not hasattr(fit, "refit") or not callable(statistic):
        raise DataError("bootstrap takes a fit and a function of it, such as lambda fit: fit.sf(12).")
    count = checks.whole_number("n_resamples", n_resamples, 2)
    level = checks.fraction("confidence_level", confidence_level)
    counts = whole_weights("The bootstrap", np.asarray(fit.sample.weights, dtype=float))
    n = int(counts.sum())
    size = n if resample_size is None else checks.whole_number("resample_size", resample_size, 1)
    if size > n:
        raise DataError(f"resample_size must be at most the number of subjects, {n}, not {size}.")
    power = (
        getattr(fit, "_rate", 0.5) if rate is None else 1.0 if rate == 1 else checks.fraction("rate", rate)
    )
    with one_blas_thread():
        value = checks.as_numbers("statistic", _number(statistic(fit))).copy()
    checks.require_size(
        "The bootstrap", count * value.size, _MAX_VALUES, "values", "Ask for fewer points or resamples."
    )
    replicates, usable = np.empty((count, *value.shape)), 0
    failures: Counter[str] = Counter()
    with progress_bar("Resampling", count, progress) as advance:
        done = 0
        for batch in _batches(fit, statistic, Resampler(counts, size, seed_of(rng)), count, n_jobs):
            for outcome in batch:
                if isinstance(outcome, str):
                    failures[outcome] += 1
                    continue
                if outcome.shape != value.shape:
                    raise DataError(
                        f"statistic has shape {value.shape} for the fit but {outcome.shape} for a resample. "
                        "Evaluate it at fixed times, not at each fit's own."
                    )
                replicates[usable], usable = outcome, usable + 1
            advance(done := done + len(batch))
    replicates = replicates[:usable]
    if undefined := int(
        (np.isfinite(value) & ~np.isfinite(replicates)).reshape(usable, value.size).any(axis=1).sum()
    ):
        failures[_UNDEFINED] = undefined
    _report(failures, count, usable)
    if size < n:
        replicates = value + (size / n) ** power * (replicates - value)
    return Bootstrap(
        value=plain(value),
        replicates=replicates,
        n_resamples=count,
        failures=dict(failures.most_common()),
        confidence_level=level,
        resample_size=size,
        rate=power,
    )
