"""The results of simulate."""

import secrets
from typing import Any

from bivsurv import DataError, simulate
from bivsurv.cli.document import Document, Section
from bivsurv.cli.options import Censoring, Family, Scheme, flag, numbers
from bivsurv.cli.running import say


def sample(scheme: Scheme) -> Document:
    seed = secrets.randbelow(2**32) if scheme.seed is None else scheme.seed
    drawn = simulate.draw(scheme.n, _model(scheme), _censoring(scheme), rng=seed)
    frame = drawn.to_frame(limits=scheme.with_limits, lifetimes=scheme.with_truth)
    for line in f"Drew {drawn!r}\nseed: {seed}".splitlines():
        say(line)
    return Document("simulate", "Simulated data", [Section("data", "Simulated data", frame)])


def _refuse(scheme: Scheme, name: str, choice: str) -> None:
    if getattr(scheme, name) is not None:
        raise DataError(f"{flag(name)} does not go with {choice}.")


def _model(scheme: Scheme) -> simulate.Model:
    values: dict[str, Any] = {"scale": 1.0, "shape": 1.0}
    for name in values:
        if (text := getattr(scheme, name)) is not None:
            values[name] = numbers(name, text)
            if len(values[name]) not in (1, scheme.lifetimes):
                raise DataError(
                    f"{flag(name)} takes one number, or one for each of the {scheme.lifetimes} lifetimes."
                )
            values[name] = values[name][0] if len(values[name]) == 1 else tuple(values[name])
    if scheme.model == Family.clayton:
        _refuse(scheme, "shared", "--model clayton")
        return simulate.Clayton(
            2.0 if scheme.theta is None else scheme.theta, ndim=scheme.lifetimes, **values
        )
    _refuse(scheme, "theta", "--model cherian")
    shapes = values["shape"] if isinstance(values["shape"], tuple) else (values["shape"],) * scheme.lifetimes
    return simulate.Cherian(shapes, 1.0 if scheme.shared is None else scheme.shared, scale=values["scale"])


def _censoring(scheme: Scheme) -> Any:
    kind, mean = scheme.censoring, 3.0 if scheme.censoring_mean is None else scheme.censoring_mean
    if kind != Censoring.visits:
        _refuse(scheme, "visits", f"--censoring {kind}")
    if kind == Censoring.common:
        return simulate.CommonCensoring(mean)
    if kind == Censoring.independent:
        return simulate.IndependentCensoring(mean)
    if kind == Censoring.dependent:
        return simulate.DependentCensoring(simulate.Clayton(ndim=scheme.lifetimes, scale=mean))
    _refuse(scheme, "censoring_mean", f"--censoring {kind}")
    if kind == Censoring.visits:
        return simulate.Visits(scheme.visits or 6)
    return None if kind == Censoring.none else simulate.THESIS_SCHEMES[int(kind.removeprefix("thesis-"))]
