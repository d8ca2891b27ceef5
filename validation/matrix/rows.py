"""One check for each row of the matrix."""

import inspect
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import Run, check
from bivsurv.validation.harness.requirements import REQUIREMENTS
from bivsurv.validation.matrix import curves, surfaces, tables
from bivsurv.validation.matrix.pairs import FORMULA, Pair, fill, members, paired
from bivsurv.validation.matrix.variants import NO_ROW, Variant, estimators, variants

_DEEP_SAMPLES = 5


def _refused(pair: Pair, view: Callable[[Any], Any]) -> bool:
    return pair.both(lambda **_: view(pair.ours), lambda **_: view(pair.plain)) is None


def _failures(pair: Pair) -> list[str]:
    ours = pair.ours
    if isinstance(ours, bs.GroupTest):
        return fill(pair, tables.GROUP_TEST, members(ours))
    if not isinstance(ours, bs.Fit):
        lines = [name for name, entry in bs.ESTIMATORS.items() if entry.data != "intervals"]
        return fill(pair, {name: partial(tables.compared_estimator, name) for name in lines}, lines)
    names = [*members(ours), "bootstrap"]
    if not isinstance(ours, bs.Surface):
        return fill(pair, tables.REGRESSION if isinstance(ours, bs.Regression) else curves.COLUMNS, names)
    failures = fill(
        pair, surfaces.COLUMNS, [name for name in names if name not in ("marginal", "conditional")]
    )
    for name, view in surfaces.views(pair).items():
        if _refused(pair, view):
            pair.run.cells.setdefault(name, "The condition has no probability, and both sides refuse it.")
            continue
        curve = pair.derived(view)
        failures += fill(curve, curves.derived_columns(view), [*members(curve.ours), "bootstrap"], f"{name}.")
    return failures


def fill_row(variant: Variant, run: Run) -> None:
    if variant.lacks:
        raise AssertionError(f"The cells of {variant.estimator} are not filled: add {variant.lacks}.")
    if variant.name == "default":
        options = inspect.signature(getattr(bs, variant.estimator)).parameters
        run.cells |= {f"{name}=": reason for name, reason in NO_ROW.items() if name in options}
    # The twin leaves the same resamples out.
    warnings.filterwarnings("ignore", r"\d+ of \d+ resamples failed", bs.ConvergenceWarning)
    for draw in range(run.size(1, _DEEP_SAMPLES)):
        arguments = variant.arguments(draw)
        rng = np.random.default_rng([draw, *variant.name.encode(), *variant.estimator.encode()])
        if failures := _failures(paired(run, variant.estimator, arguments, rng)):
            raise AssertionError("\n".join([f"{len(failures)} cells fail in sample {draw}.", *failures]))


for _estimator in estimators():
    _numbers = [item.number for item in REQUIREMENTS.values() if item.subject == _estimator]
    for _variant in variants(_estimator):
        check(
            f"{_estimator}, {_variant.name.replace('_', ' ')}: all that its result reports",
            requirements=["GE-21", *_numbers[:1]],
            kind="reference",
            reference=f"reference.{_estimator}, and its summaries. Of several maximisers it takes the "
            "product's, once it has certified it",
            tolerance=FORMULA,
            name=f"{_estimator}.{_variant.name}",
        )(partial(fill_row, _variant))
