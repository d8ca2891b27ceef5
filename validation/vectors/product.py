"""bivsurv's own answers to the vectors. Run as a module, it is a program for `conform` to test."""

import json
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import vectors
from bivsurv.validation.harness import jsonio
from bivsurv.validation.harness.checks import ROUNDING, Run, check
from bivsurv.validation.harness.requirements import defining
from bivsurv.validation.vectors.conformance import comparison, judge, request

_QUANTITIES: dict[str, Callable[..., Any]] = {
    "sf": lambda fit, at: fit.sf(*at.reshape(len(at), -1).T),
    "se": lambda fit, at: fit.se(*at.reshape(len(at), -1).T),
    "at_risk": lambda fit, at: fit.at_risk(at),
    "low": lambda fit, at, **how: fit.confidence_interval(at, **how).low,
    "high": lambda fit, at, **how: fit.confidence_interval(at, **how).high,
    "quantile": lambda fit, at: fit.quantile(at),
    "restricted_mean": lambda fit, at: [fit.restricted_mean(tau).value for tau in at],
    "restricted_mean_se": lambda fit, at: [fit.restricted_mean(tau).se for tau in at],
    "log_likelihood": lambda fit, at: fit.log_likelihood,
    "coef": lambda fit, at: fit.coef.to_numpy().T,
    "imputed": lambda fit, at: fit.imputed.to_numpy().T,
}


def answer(asked: dict[str, Any]) -> dict[str, Any]:
    """The reply to one request."""
    data: dict[str, Any] = {
        name: np.array(value, dtype=float) for name, value in jsonio.decode(asked["data"]).items()
    }
    if "truncation" in data:
        data["truncation"] = tuple(data["truncation"].T)
    if np.ndim(data.get("X", 0)) == 3:
        data["X"] = list(data["X"])
    options = dict(asked["options"])
    if asked["quantity"] == "coef_se":
        refits = [bs.buckley_james(**data, **options, weights=w).coef.to_numpy().T for w in asked["at"]]
        return {"id": asked["id"], "values": jsonio.encode(np.std(refits, axis=0, ddof=1).ravel())}
    how = {name: options.pop(name) for name in ("transform", "confidence_level") if name in options}
    try:
        fit = getattr(bs, asked["estimator"])(**data, **options)
    except bs.DataError as error:
        return {"id": asked["id"], "error": str(error)}
    values = _QUANTITIES[asked["quantity"]](fit, np.array(jsonio.decode(asked["at"]), dtype=float), **how)
    return {"id": asked["id"], "values": jsonio.encode(np.ravel(values))}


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
