"""The registry of checks, which pytest and the report both run.

A check is a function of one `Run`, in any module under a subpackage of `PACKAGES`. It is found by itself,
and tests/validation/test_checks.py runs it: it needs no test of its own::

    import bivsurv as bs
    from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance, check

    PRINTED = Tolerance(5e-4, "The table prints three decimals.")

    @check("Table III's limit", requirements=["TG-1"], kind="published",
           reference="Turnbull (1972), Table III", tolerance=PRINTED)
    def table_three(run: Run) -> None:
        fit = bs.turnbull_grouped(...)
        run.close(fit.sf([1, 2]), [0.538, 0.295], "survival")

The check is named after its module and function (``published.turnbull.table_three``). To register one for
each estimator in a loop, pass ``name=``. The numbers of the requirements are in `requirements`. `Run` has
the comparisons, known differences, hypothesis and the quick/deep profile; `parity.bridge` has R.

What a check covers is observed, not declared: the runner notes each call made as ``bs.function(...)``, as
``bs.ESTIMATORS[name].fit(...)`` or on a result, with its options. So look functions up on ``bs`` inside the
check, not at import. A check that compares nothing fails, and so does one that lets a `ConvergenceWarning`
or `RuntimeWarning` escape.

Run some of them with ``pytest tests/validation/test_checks.py -k published.turnbull``.
"""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Literal, get_args

from bivsurv.validation.harness.comparison import EXACT, ROUNDING, Run, Tolerance
from bivsurv.validation.harness.requirements import REQUIREMENTS

__all__ = ["EXACT", "ROUNDING", "Check", "Run", "Tolerance", "all_checks", "check"]

PACKAGES = ["published", "parity", "properties", "matrix", "vectors"]
Kind = Literal["R", "published", "reference", "property"]
Body = Callable[[Run], None]


@dataclass(frozen=True)
class Check:
    """One comparison of the product with something independent of it."""

    name: str
    title: str
    requirements: tuple[str, ...]
    kind: Kind
    reference: str
    tolerance: Tolerance
    body: Body


_REGISTRY: dict[str, Check] = {}


def check(
    title: str,
    *,
    requirements: Sequence[str],
    kind: Kind,
    reference: str,
    tolerance: Tolerance,
    name: str | None = None,
) -> Callable[[Body], Body]:
    """Register the decorated function as a check.

    Parameters
    ----------
    title : str
        What is shown to hold, in one line for an auditor.
    requirements : sequence of str
        The numbers of the requirements that it is evidence for.
    kind : {"R", "published", "reference", "property"}
        Where the expectation comes from. "R" is reported as "live R" or "recorded R", as it turned out.
        A value derived by hand, or by a plain implementation, is a "reference".
    reference : str
        The table, R function, derivation or invariant that it is compared with.
    tolerance : Tolerance
        What applies to each comparison that names no other.
    name : str, optional
        Stands for the function's name.
    """
    unknown = [number for number in requirements if number not in REQUIREMENTS]
    if unknown or not requirements:
        raise ValueError(f"{title!r} must name known requirements, not {unknown}")
    if kind not in get_args(Kind):
        raise ValueError(f"{title!r}: kind must be one of {get_args(Kind)}, not {kind!r}")

    def register(body: Body) -> Body:
        # A functools.partial has neither a module nor a name of its own.
        function = getattr(body, "func", body)
        module = function.__module__.removeprefix("bivsurv.validation.")
        full_name = f"{module}.{name or function.__name__}"
        if full_name in _REGISTRY:
            raise ValueError(f"two checks are named {full_name}")
        _REGISTRY[full_name] = Check(full_name, title, tuple(requirements), kind, reference, tolerance, body)
        return body

    return register


def all_checks() -> list[Check]:
    """Every check, by subpackage and module, and within a module in the order written."""
    for module in pkgutil.iter_modules(import_module("bivsurv.validation").__path__, "bivsurv.validation."):
        if module.name.rpartition(".")[2] in PACKAGES:
            for found in pkgutil.walk_packages(import_module(module.name).__path__, f"{module.name}."):
                import_module(found.name)

    def position(item: Check) -> tuple[int, str]:
        package, module = item.name.split(".")[:2]
        return PACKAGES.index(package), module

    return sorted((item for item in _REGISTRY.values() if item.name.split(".")[0] in PACKAGES), key=position)
