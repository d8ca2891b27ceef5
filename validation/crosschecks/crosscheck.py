"""Compares a fit or a test with R and with its plain twin, and lists the differences."""

import base64
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

import bivsurv as bs
from bivsurv.data.notices import holding_warnings
from bivsurv.errors import DataError, TooLargeError
from bivsurv.results.fit import Fit
from bivsurv.validation.crosschecks import counterparts, curves, group_tests, surfaces
from bivsurv.validation.crosschecks.counterpart import Counterpart, Log, NotComparable
from bivsurv.validation.crosschecks.request import Request
from bivsurv.validation.crosschecks.twins import Twins
from bivsurv.validation.harness import jsonio
from bivsurv.validation.harness.comparison import Comparison
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.bridge import NotInstalled, RCall, RError, Session, require_r
from bivsurv.validation.parity.script import script
from bivsurv.validation.reference.common import merge_ties
from bivsurv.validation.report import environment
from bivsurv.validation.report.document import Document

# How many of an axis's distinct times are compared, by the number of axes.
_TIMES = {1: 1000, 2: 15, 3: 6}
_ROWS_SHOWN = 10


@dataclass(frozen=True, repr=False)
class Crosscheck(Document):
    """The outcome of `crosscheck`.

    Attributes
    ----------
    fit : dict
        The method, its options, the labels, the numbers of subjects and rows, the data's SHA-256, and what was
        `asked` of it.
    quantities : list of dict
        For each quantity: what it was compared `against`, the `kind`, `tolerance`, `largest` difference,
        `verdict`, and all the `values`, worst first.
    notes : list of str
        What was not used, and why.
    r_script : str or None
        R's side as a stand-alone script that holds the data. None where R has nothing for this fit.
    environment : dict
    not_compared : tuple of dict
        Each `quantity` that the command prints and the reference did not repeat, with the `reason`.
    """

    fit: dict[str, Any]
    quantities: list[dict[str, Any]]
    notes: list[str]
    r_script: str | None
    environment: dict[str, Any]
    not_compared: tuple[dict[str, str], ...] = ()

    _template = "crosscheck.html.jinja"

    @property
    def passed(self) -> bool:
        """Whether every quantity that was compared agrees within its tolerance."""
        return {item["verdict"] for item in self.quantities} == {"pass"}

    def __repr__(self) -> str:
        lines = [f"{'PASS' if self.passed else 'FAIL'}: {self.fit['method']}, {self.fit['n']:g} subjects"]
        if self.not_compared:
            lines[0] += f"; {len(self.not_compared)} not compared with the reference"
        lines += [
            f"{item['verdict']}  {item['quantity']} against {item['against']} ({item['kind']}): "
            f"largest difference {item['largest']:.2g} in {len(item['values'])}, "
            f"tolerance {item['tolerance']['value']:.2g}"
            for item in self.quantities
        ]
        lines += [f"not compared  {item['quantity']}: {item['reason']}." for item in self.not_compared]
        return "\n".join([*lines, *self.notes])

    def _content(self) -> dict[str, Any]:
        return {"passed": self.passed, **vars(self), "not_compared": list(self.not_compared)}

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
    if isinstance(fit, bs.Curve) and len(fit.sample.labels) > 1:
        raise DataError("fit is a margin or a conditional curve. Crosscheck the surface that it came from.")
    data = {name: value for name, value in fit.sample.arguments().items() if value is not None}
    if "sampling_weights" in data:  # This sample alone keeps its times as they were given.
        names = [name for name in ("time", "entry") if name in data]
        data.update(zip(names, merge_ties([data[name] for name in names]), strict=True))
    return data


@dataclass
class _Findings:
    """What the counterparts have shown so far."""

    session: Session
    quantities: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    not_compared: dict[str, str] = field(default_factory=dict)
    calls: list[tuple[RCall, Mapping[str, Any]]] = field(default_factory=list)

    def add(self, log: Log, against: str, kind: str) -> None:
        self.quantities += [_summary(item, against, kind) for item in log.comparisons]
        self.notes += log.notes
        self.not_compared |= log.not_compared

    def ask_r(self, others: list[Counterpart], fit: Any, data: Data, size: int) -> bool:
        """Try each in turn, until one has checked the whole estimate. Returns whether one has."""
        for other in others:
            log = Log(session=self.session)
            try:
                other.compare(log, fit, data, size)
            except NotInstalled as absent:
                self.notes.append(f"{other.name} did not run: {absent}.")
                self.calls = self.calls or log.calls
            except NotComparable as why:
                self.notes.append(f"{other.name} was not compared: {why}.")
                self.calls = log.calls
            except RError as error:
                self.notes.append(f"{other.name} stopped with an error on these data: {str(error).strip()}")
            else:
                self.calls = log.calls
                self.add(log, other.name, "live R")
                if other.complete and log.comparisons:
                    return True
        return False

    def ask_reference(self, other: Counterpart, fit: Any, data: Data, size: int) -> None:
        log = Log()
        other.compare(log, fit, data, size)
        self.add(log, other.name, "reference")

    def refusal(self, error: TooLargeError) -> TooLargeError:
        """The error, after the reasons why R did not serve."""
        return TooLargeError(" ".join([*self.notes, str(error)]))


def _of_fit(found: _Findings, fit: Any, request: Request) -> dict[str, Any]:
    """The estimate itself, and then all that is read off it. Returns the fit's description."""
    data, size = _data_of(fit), _TIMES.get(len(fit.labels), 2)
    if not found.ask_r(counterparts.in_r(fit, data, request), fit, data, size):
        try:
            other = counterparts.in_reference(fit, data, request)
        except TooLargeError as error:
            raise found.refusal(error) from None
        found.ask_reference(other, fit, data, size)
    if isinstance(fit, bs.Curve | bs.Surface):
        pair = Twins(Log(), fit, request)
        with holding_warnings():  # They are the command's, or are about a few resamples.
            (curves if isinstance(fit, bs.Curve) else surfaces).compare(pair)
        if request.method == "auto" and request.method_for(fit) is None:
            pair.log.note(
                "The fit has no formula for its errors. To compare resampled ones, ask for the bootstrap."
            )
        found.add(pair.log, f"reference.{fit.method}", "reference")
    return _described(fit.method, fit.options, fit.labels, fit.n, data) | {
        "asked": jsonio.encode(vars(request))
    }


def _of_test(found: _Findings, test: Any) -> dict[str, Any]:
    data = group_tests.data_of(test)
    found.ask_r(group_tests.in_r(data), test, data, 0)
    try:
        found.ask_reference(group_tests.in_reference(data), test, data, 0)
    except TooLargeError as error:
        if not found.quantities:
            raise found.refusal(error) from None
        done = {item["quantity"] for item in found.quantities}
        found.not_compared |= {
            name: str(error).rstrip(".") for name in group_tests.QUANTITIES if name not in done
        }
    options = {name: value for name, value in data.items() if isinstance(value, str)}
    rows = {name: value for name, value in data.items() if name not in options}
    return _described(group_tests.function_of(data), options, (), float(test.n.sum()), rows)


def _described(method: str, options: Any, labels: Any, n: float, data: Data) -> dict[str, Any]:
    return {
        "method": method,
        "options": jsonio.encode(options),
        "labels": list(labels),
        "n": n,
        "rows": len(next(iter(data.values()))),
        "sha256": jsonio.fingerprint(data),
    }


def crosscheck(
    fit: Any,
    *,
    r: Literal["auto", "require", "off"] = "auto",
    at: Any = None,
    paired: bool = False,
    tau: float | None = None,
    confidence_level: float = 0.95,
    transform: str | None = None,
    method: str = "auto",
    n_resamples: int = 999,
    rng: int = 0,
) -> Crosscheck:
    """Repeat a fit or a test in R and in the plain reference, and list the differences.

    R repeats what it can. The plain reference repeats every number that the fit's command prints: errors, limits,
    bounds, medians, means, masses and diagnostics. What would take it too long is listed in `not_compared`.
    Both sides get the fit's checked sample: tied times merged, and equal rows counted as weights. The data
    reach R as values, and their names not at all.

    Parameters
    ----------
    fit : Curve, Surface, regression or GroupTest
        What an estimator, `logrank` or `interval_logrank` returned.
    r : {"auto", "require", "off"}
        "auto" turns to the reference if R or the package is absent, and says so. "require" raises
        `RuntimeError` instead, for R itself and for survival, prodlim, npsurv and rms. "off" never starts R.
    at, paired
        The rows of the table, as for the fit's `to_frame`. By default a curve's `times`, and for a surface each
        lifetime's rounded quartiles.
    tau : float, optional
        Also compare a curve's mean restricted to this time.
    confidence_level, transform, method
        Of the errors and limits, as for `confidence_interval`. `method="none"` leaves them out, and so does
        "auto" for a curve or a surface that has no formula for them.
    n_resamples, rng : int
        The size and the seed of a bootstrap. Both sides repeat its first four resamples.

    Returns
    -------
    Crosscheck
        With `passed`, `quantities`, `not_compared`, `r_script`, `to_html()` and `to_json()`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> from bivsurv.validation import crosscheck
    >>> result = crosscheck(bs.kaplan_meier([2, 4, 6, 8], [1, 1, 0, 1]), tau=7, r="off")
    >>> result.passed, result.quantities[-1]["quantity"], result.quantities[-1]["against"]
    (True, 'summary.mean_high', 'reference.kaplan_meier')
    """
    if r not in ("auto", "require", "off"):
        raise DataError(f'r must be "auto", "require" or "off", not {r!r}.')
    if not isinstance(fit, Fit | bs.GroupTest):
        raise DataError(
            f"fit must be what an estimator or a test of groups returned, not {type(fit).__name__}."
        )
    request = Request(at, paired, tau, confidence_level, transform, method, n_resamples, rng)
    request.check(fit)
    if r == "require":
        require_r([])
    found = _Findings(Session(r))
    described = _of_test(found, fit) if isinstance(fit, bs.GroupTest) else _of_fit(found, fit, request)
    comments = [
        f"R's side of a crosscheck of {described['method']} in bivsurv {bs.__version__}. Run it with Rscript.",
        f"SHA-256 of the data: {described['sha256']}",
    ]
    used = [name for name in found.session.versions if name != "R"]
    return Crosscheck(
        described,
        found.quantities,
        found.notes,
        script(comments, found.calls) if found.calls else None,
        environment.describe(used if r != "off" else None),
        tuple({"quantity": name, "reason": reason} for name, reason in found.not_compared.items()),
    )
