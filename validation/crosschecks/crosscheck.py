"""Compares a fit with its `counterparts`, and lists the differences."""

import base64
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

import bivsurv as bs
from bivsurv.errors import DataError, TooLargeError
from bivsurv.results.fit import Fit
from bivsurv.validation.crosschecks import counterparts
from bivsurv.validation.crosschecks.counterpart import NotComparable
from bivsurv.validation.harness import jsonio
from bivsurv.validation.harness.comparison import Comparison, Run
from bivsurv.validation.parity.bridge import NotInstalled, Outputs, RCall, RError, Session, require_r
from bivsurv.validation.parity.script import script
from bivsurv.validation.reference.common import merge_ties
from bivsurv.validation.report import environment
from bivsurv.validation.report.document import Document

# How many of an axis's distinct times are compared, by the number of axes.
_TIMES = {1: 1000, 2: 15, 3: 6}
_ROWS_SHOWN = 10


@dataclass
class _Log(Run):
    """Keeps every comparison and every call to R, and goes on after a difference."""

    comparisons: list[Comparison] = field(default_factory=list)
    calls: list[tuple[RCall, Mapping[str, Any]]] = field(default_factory=list)

    def _compare(self, comparison: Comparison) -> None:
        if comparison.gaps().size:
            self.comparisons.append(comparison)

    def r(self, call: RCall, **inputs: Any) -> Outputs:
        self.calls.append((call, inputs))
        return self.session.answer(call, inputs)


@dataclass(frozen=True, repr=False)
class Crosscheck(Document):
    """The outcome of `crosscheck`.

    Attributes
    ----------
    fit : dict
        The method, its options, the labels, the numbers of subjects and rows, and the data's SHA-256.
    quantities : list of dict
        For each quantity: what it was compared `against`, the `kind`, `tolerance`, `largest` difference,
        `verdict`, and all the `values`, worst first.
    notes : list of str
        What was not used, and why.
    r_script : str or None
        R's side as a stand-alone script that holds the data. None where R has nothing for this fit.
    environment : dict
    """

    fit: dict[str, Any]
    quantities: list[dict[str, Any]]
    notes: list[str]
    r_script: str | None
    environment: dict[str, Any]

    _template = "crosscheck.html.jinja"

    @property
    def passed(self) -> bool:
        """Whether every quantity agrees within its tolerance."""
        return {item["verdict"] for item in self.quantities} == {"pass"}

    def __repr__(self) -> str:
        lines = [f"{'PASS' if self.passed else 'FAIL'}: {self.fit['method']}, {self.fit['n']:g} subjects"]
        lines += [
            f"{item['verdict']}  {item['quantity']} against {item['against']} ({item['kind']}): "
            f"largest difference {item['largest']:.2g} in {len(item['values'])}, "
            f"tolerance {item['tolerance']['value']:.2g}"
            for item in self.quantities
        ]
        return "\n".join([*lines, *self.notes])

    def _content(self) -> dict[str, Any]:
        return {"passed": self.passed, **vars(self)}

    def _page_only(self) -> dict[str, Any]:
        return {
            "rows_shown": _ROWS_SHOWN,
            "download": base64.b64encode((self.r_script or "").encode()).decode(),
        }


def _summary(comparison: Comparison, against: str, kind: str) -> dict[str, Any]:
    gaps = comparison.gaps()
    return {
        "quantity": comparison.what,
        "against": against,
        "kind": kind,
        "relation": comparison.relation,
        "tolerance": asdict(comparison.tolerance),
        "largest": float(gaps.max()),
        "verdict": "pass" if gaps.max() <= comparison.tolerance.value else "fail",
        "values": [
            comparison.row(i) | {"difference": float(gaps[i])} for i in np.argsort(-gaps, kind="stable")
        ],
    }


def _data_of(fit: Any) -> dict[str, Any]:
    if not isinstance(fit, Fit):
        raise DataError(f"fit must be what an estimator returned, not {type(fit).__name__}.")
    if isinstance(fit, bs.Curve) and len(fit.sample.labels) > 1:
        raise DataError("fit is a margin or a conditional curve. Crosscheck the surface that it came from.")
    data = {name: value for name, value in fit.sample.arguments().items() if value is not None}
    if "sampling_weights" in data:  # This sample alone keeps its times as they were given.
        names = [name for name in ("time", "entry") if name in data]
        data.update(zip(names, merge_ties([data[name] for name in names]), strict=True))
    return data


def crosscheck(fit: Any, *, r: Literal["auto", "require", "off"] = "auto") -> Crosscheck:
    """Fit the same data in R, or in the plain reference where R has nothing, and list the differences.

    Both sides get the fit's checked sample: tied times merged, and equal rows counted as weights. The data
    reach R as values, and their names not at all. A curve is compared at up to 1,000 of its times, and a
    surface on a grid of up to 15 times an axis.

    Parameters
    ----------
    fit : Curve, Surface or regression
        What an estimator returned.
    r : {"auto", "require", "off"}
        "auto" turns to the reference if R or the package is absent, and says so. "require" raises
        `RuntimeError` instead, for R itself and for survival, prodlim, npsurv and rms. "off" never starts R.

    Returns
    -------
    Crosscheck
        With `passed`, `quantities`, `r_script`, `to_html()` and `to_json()`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> from bivsurv.validation import crosscheck
    >>> result = crosscheck(bs.kaplan_meier([2, 4, 6, 8], [1, 1, 0, 1]), r="off")
    >>> result.passed, result.quantities[0]["against"]
    (True, 'reference.kaplan_meier')
    """
    if r not in ("auto", "require", "off"):
        raise DataError(f'r must be "auto", "require" or "off", not {r!r}.')
    data = _data_of(fit)
    size = _TIMES.get(len(fit.labels), 2)
    session, quantities, notes, complete = Session(r), [], [], False
    calls: list[tuple[RCall, Mapping[str, Any]]] = []
    if r == "require":
        require_r([])
    for other in counterparts.in_r(fit, data):
        log = _Log(session=session)
        try:
            other.compare(log, fit, data, size)
        except NotInstalled as absent:
            notes.append(f"{other.name} did not run: {absent}.")
            calls = calls or log.calls
        except NotComparable as why:
            notes.append(f"{other.name} was not compared: {why}.")
            calls = log.calls
        except RError as error:
            notes.append(f"{other.name} stopped with an error on these data: {str(error).strip()}")
        else:
            calls = log.calls
            notes += log.notes
            quantities += [_summary(item, other.name, "live R") for item in log.comparisons]
            if complete := other.complete and bool(log.comparisons):
                break
    if not complete:
        try:
            other, log = counterparts.in_reference(fit, data), _Log()
        except TooLargeError as error:
            raise TooLargeError(" ".join([*notes, str(error)])) from None
        other.compare(log, fit, data, size)
        notes += log.notes
        quantities += [_summary(item, other.name, "reference") for item in log.comparisons]
    described = {
        "method": fit.method,
        "options": jsonio.encode(fit.options),
        "labels": list(fit.labels),
        "n": fit.n,
        "rows": len(next(iter(data.values()))),
        "sha256": jsonio.fingerprint(data),
    }
    comments = [
        f"R's side of a crosscheck of {fit.method} in bivsurv {bs.__version__}. Run it with Rscript.",
        f"SHA-256 of the data: {described['sha256']}",
    ]
    used = [name for name in session.versions if name != "R"]
    return Crosscheck(
        described,
        quantities,
        notes,
        script(comments, calls) if calls else None,
        environment.describe(used if r != "off" else None),
    )
