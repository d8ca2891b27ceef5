"""bivsurv's own answers to the vectors. Run as a module, it is a program for `conform` to test."""

import json
import sys
import warnings
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import vectors
from bivsurv.validation.harness import jsonio
from bivsurv.validation.harness.checks import ROUNDING, Run, check
from bivsurv.validation.harness.requirements import defining
from bivsurv.validation.vectors.conformance import comparison, judge, request
from bivsurv.validation.vectors.questions import OF_BOOTSTRAP, QUANTITIES, of_measures, read, resampled

_QUANTITIES: dict[str, Callable[..., Any]] = {
    **QUANTITIES,
    **of_measures(lambda name, fit, **how: getattr(fit, name)(**how)),
    "independence_test": lambda fit, at, **how: attrgetter("statistic", "pvalue")(
        fit.independence_test(**how)
    ),
    "restricted_mean": lambda fit, at: [fit.restricted_mean(tau).value for tau in at],
    "restricted_mean_se": lambda fit, at: [fit.restricted_mean(tau).se for tau in at],
    "restricted_mean_limits": lambda fit, at, **how: [
        attrgetter("low", "high")(fit.restricted_mean(tau, **how)) for tau in at
    ],
    "coef": lambda fit, at: fit.coef.to_numpy().T,
    "imputed": lambda fit, at: fit.imputed.to_numpy().T,
}


def _bootstrap(value: Any, replicates: Any, n: int = 1, **scaling: Any) -> bs.Bootstrap:
    """`bs.bootstrap` of a stand-in for a fit, whose refits are the stated replicates, whatever is drawn."""
    stated = iter(replicates)
    fit = SimpleNamespace(
        value=value,
        sample=SimpleNamespace(weights=[n]),
        refit=lambda weights: SimpleNamespace(value=next(stated)),
    )
    count = len(replicates)
    return bs.bootstrap(
        fit, attrgetter("value"), n_resamples=count, rng=0, n_jobs=1, progress=False, **scaling
    )


def _values(asked: dict[str, Any]) -> Any:
    question = read(asked)
    if question.estimator == "bootstrap":
        value, replicates, scaling = resampled(asked, _values)
        found = _bootstrap(value, replicates, **scaling)
        return np.ravel(OF_BOOTSTRAP[question.quantity](found, **question.how))
    estimate = partial(getattr(bs, question.estimator), **question.data, **question.options)
    if question.quantity == "coef_se":
        return np.std([estimate(weights=w).coef.to_numpy().T for w in question.at], axis=0, ddof=1).ravel()
    fit = question.view(estimate())
    return np.ravel(_QUANTITIES[question.quantity](fit, question.at, **question.how))


def answer(asked: dict[str, Any]) -> dict[str, Any]:
    """The reply to one request."""
    try:
        return {"id": asked["id"], "values": jsonio.encode(_values(asked))}
    except bs.DataError as error:
        return {"id": asked["id"], "error": str(error)}


def passes(estimator: str, run: Run) -> None:
    for vector in vectors.load():
        if vector["estimator"] == estimator:
            reply = answer(request(vector))
            if "values" in reply and vector["expected"] != "error":
                compared = comparison(vector, jsonio.decode(reply["values"]))
                run.close(compared.ours, compared.expected, vector["id"], compared.tolerance, compared.at)
            else:
                run.holds(not (wrong := judge(vector, reply)), f"{vector['id']} passes: {wrong}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bs.AssumptionWarning)
    for line in sys.stdin:
        print(jsonio.dumps(answer(json.loads(line))))
else:
    for name in sorted(path.stem for path in vectors.FOLDER.glob("*.json")):
        check(
            f"{name} passes the vectors for ports, edge cases and bad input included",
            requirements=[defining(name), "GE-12"],
            kind="reference",
            reference=f"vectors/{name}.json, in which each vector names its source",
            tolerance=ROUNDING,
            name=name,
        )(partial(passes, name))
