"""The plain references' answers to requests. It needs only `questions` and the folder `reference`."""

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .. import reference
from .questions import OF_BOOTSTRAP, QUANTITIES, of_measures, read, resampled

_QUANTITIES: dict[str, Callable[..., Any]] = {
    **QUANTITIES,
    **of_measures(lambda name, fit, **how: getattr(reference.dependence, name)(fit, **how)),
    "independence_test": lambda fit, at, **how: reference.dependence.independence_test(fit, **how),
    "restricted_mean": lambda fit, at: [fit.mean_at(tau, "sf") for tau in fit.snapped(at)],
    "restricted_mean_se": lambda fit, at: [fit.restricted_mean(tau)[1] for tau in at],
    "restricted_mean_limits": lambda fit, at, **how: [fit.restricted_mean_interval(tau, **how) for tau in at],
    "coef": lambda fit, at: fit.coef.T,
    "imputed": lambda fit, at: fit.imputed.T,
}


def fitted(estimator: str, data: dict[str, Any], options: dict[str, Any]) -> Any:
    """The twin's fit to the data and options of a request, as JSON has them."""
    return _fitted(json.dumps({"estimator": estimator, "data": data, "options": options}))


@lru_cache(maxsize=1)  # the requests about one fit come together
def _fitted(text: str) -> Any:
    question = read(json.loads(text) | {"quantity": "sf", "at": []})
    data = question.data
    ends = [data.pop(name) for name in ("left", "right", "time", "event") if name in data and "y" not in data]
    return getattr(reference, question.estimator)(*ends, **data, **question.options)


def values(asked: dict[str, Any]) -> Any:
    """The numbers that a request asks for. Its input is taken to be valid."""
    question = read(asked)
    if question.estimator == "bootstrap":
        value, replicates, scaling = resampled(asked, values)
        found = reference.bootstrap(value, replicates, **scaling)
        return np.ravel(OF_BOOTSTRAP[question.quantity](found, **question.how))
    fit = fitted(question.estimator, asked["data"], question.options)
    if question.quantity == "coef_se":
        refits = [
            fitted(question.estimator, asked["data"] | {"weights": w}, question.options) for w in asked["at"]
        ]
        return fit.summary(resamples=refits)[1]
    return np.ravel(_QUANTITIES[question.quantity](question.view(fit), question.at, **question.how))
