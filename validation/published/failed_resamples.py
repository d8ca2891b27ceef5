"""What the bootstrap does with bad arguments and with resamples that fail, and what it prints."""

from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import EXACT, Run
from bivsurv.validation.published._messages import as_stated, quiet, refuses, same, warns
from bivsurv.validation.published._shared import of_itself


@dataclass
class Share:
    """The least that `bootstrap` asks of a fit. `trouble` is called if a resample lacks the first row."""

    sample: SimpleNamespace
    trouble: Any = None

    def refit(self, weights: Any) -> "Share":
        if self.trouble and weights[0] == 0:
            self.trouble()
        return Share(SimpleNamespace(weights=weights))

    def first(self) -> float:
        return float(self.sample.weights[0] / self.sample.weights.sum())


def _shares(trouble: Any = None, statistic: Any = Share.first, **how: Any) -> Any:
    fit = Share(SimpleNamespace(weights=np.array([1.0, 4, 5])), trouble)
    how = {"n_resamples": 20, "rng": 0} | how
    return bs.bootstrap(fit, statistic, **how)


@of_itself(
    "Resamples that fail are left out, counted and reported once",
    "BS-1",
    "the same resamples, of a statistic that never fails",
)
def failures(run: Run) -> None:
    every = quiet(run, _shares).replicates
    failed, kept = int((every == 0).sum()), every[every > 0]
    run.at_least(failed, 1, "resamples without the first row")
    stops_short = partial(bs.turnbull, [0, 1, 2, 0], [2, 3, 4, 1], solver="em", max_iter=1)
    for trouble, kind, cause in (
        (lambda: bs.kaplan_meier([]), bs.AssumptionWarning, "DataError: time is empty"),
        (lambda: 1 / 0, bs.AssumptionWarning, "ZeroDivisionError: division by zero"),
        (stops_short, bs.ConvergenceWarning, "the fit did not converge"),
    ):
        found = warns(
            run, partial(_shares, trouble), f"{failed} of 20 resamples failed: {failed} because {cause}", kind
        )
        run.close(found.replicates, kept, cause)
        run.close([found.n_failed, found.se], [failed, kept.std(ddof=1)], cause)
        same(run, repr(found).splitlines()[0], f"20 resamples of 10 subjects, {failed} failed")
        run.holds(repr(found).splitlines()[1].startswith(f"  {failed}: {cause}"), "the cause is printed")

    found = warns(
        run, lambda: _shares(None, lambda fit: [fit.first(), fit.first() or np.nan, np.nan]), "not finite"
    )
    run.close(found.se, [every.std(ddof=1), kept.std(ddof=1), np.nan], "each element has its own resamples")
    run.close(
        [found.n_failed, found.low[2], found.band().high[2]], [failed, np.nan, np.nan], "undefined elements"
    )
    refuses(run, lambda: _shares(lambda: {"": 0}["a mistake"]), "a mistake", KeyError)
    # Up to the first resample that can be fitted there are too few; with the second there are enough.
    second = int(np.flatnonzero(every)[1])
    divides = partial(_shares, lambda: 1 / 0)
    refuses(
        run,
        partial(divides, n_resamples=second),
        f"{second - 1} of {second} resamples failed, which leaves too few",
    )
    run.close(divides(n_resamples=second + 1).replicates, kept[:2], "two resamples")


@as_stated("The bootstrap refuses bad arguments", "BS-1 GE-12")
def bad_arguments(run: Run) -> None:
    curve = bs.kaplan_meier(range(1, 11))
    usual: dict[str, Any] = {"fit": curve, "statistic": lambda fit: fit.sf(5), "n_resamples": 2, "rng": 0}
    cases: list[tuple[dict[str, Any], str]] = [
        ({"fit": bs.kaplan_meier([1, 2], weights=[1.5, 2])}, "weights must be whole numbers"),
        ({"fit": bs.kaplan_meier([1, 2], weights=[2**53, 2])}, "with a sum below 9e15"),
        ({"fit": [1, 2]}, "takes a fit and a function"),
        ({"statistic": 3}, "takes a fit and a function"),
        ({"statistic": lambda fit: fit.times}, "shape (10,) for the fit…fixed times"),
        ({"n_resamples": 1}, "n_resamples must be a whole number, 2 or more"),
        ({"confidence_level": 95}, "confidence_level must lie"),
        ({"resample_size": 11}, "at most the number of subjects, 10, not 11"),
        ({"resample_size": 0}, "resample_size must be a whole number, 1 or more"),
        ({"resample_size": 5, "rate": 2}, "rate must lie"),
        ({"rng": "seed"}, "rng must be a seed"),
        ({"n_jobs": 0}, "n_jobs must be a number of workers"),
        ({"n_jobs": 1.5}, "n_jobs must be a number of workers"),
    ]
    for change, words in cases:
        refuses(run, partial(bs.bootstrap, **usual | change), words)
    largest = bs.bootstrap(
        bs.kaplan_meier([1, 9], weights=[2**52] * 2), lambda fit: fit.n, n_resamples=2, rng=0
    )
    run.close(largest.replicates, [2**53] * 2, "the most subjects")
    run.close(_shares(resample_size=10).replicates, _shares().replicates, "all the subjects")
    for value in (-0.01, 1.01):
        outside = _shares(None, lambda fit, value=value: [0.5, value])
        refuses(run, partial(outside.band, transform="arcsine"), "is for values in [0, 1]")
    run.close(
        _shares(None, lambda fit: [0, 1]).band(transform="arcsine"), [[0, 1], [0, 1]], "the ends of [0, 1]"
    )


@of_itself(
    "A bootstrap prints its own value, error and limits", "BS-1 GE-19", "NumPy's summaries of the replicates"
)
def printed(run: Run) -> None:
    found = _shares(n_resamples=19, confidence_level=0.9)
    values = found.replicates
    # With 19 resamples, the 90% limits are the least and the greatest.
    expected = {"value": 0.1, "se": values.std(ddof=1), "90% low": values.min(), "90% high": values.max()}
    lines = [f"{name:>9} {np.format_float_positional(value, 4)}" for name, value in expected.items()]
    same(run, repr(found).splitlines(), ["19 resamples of 10 subjects, 0 failed", *lines])


@of_itself(
    "A backend that returns its results all at once gives the same numbers",
    "BS-2",
    "the default backend",
    EXACT,
)
def backends(run: Run) -> None:
    from joblib import parallel_config

    expected = _shares().replicates
    # With one worker joblib starts no process, which a report must not need.
    with parallel_config("multiprocessing", n_jobs=1):
        run.close(_shares(None, lambda fit: fit.first()).replicates, expected, "multiprocessing")
