"""What a check is handed: comparisons that remember the largest difference they saw."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bivsurv.validation.parity.bridge import RCall, Session

Profile = Literal["quick", "deep"]


@dataclass(frozen=True)
class Tolerance:
    """The largest difference allowed, and why.

    If `relative`, the difference is divided by max(`floor`, |expected|). For a variance, an error or a p-value,
    set `floor` to the size below which only rounding is left of it.
    """

    value: float
    reason: str
    relative: bool = False
    floor: float = 1.0

    def relative_above(self, floor: float) -> "Tolerance":
        """The same allowance, as a share of each expected value that exceeds `floor`."""
        return replace(self, relative=True, floor=floor)


EXACT = Tolerance(0.0, "Counts, flags and observed times involve no arithmetic.")
ROUNDING = Tolerance(1e-10, "Both sides are closed forms, so only floating-point rounding separates them.")
# Sums of terms near 1 leave a rounding error of about 1e-15, however small the result.
ERRORS = ROUNDING.relative_above(1e-3)
VARIANCES = ROUNDING.relative_above(1e-4)
P_VALUES = ROUNDING.relative_above(1e-300)


@dataclass
class Measure:
    """The comparisons made under one tolerance."""

    tolerance: Tolerance
    values: int = 0
    largest: float = 0.0
    where: str = ""


@dataclass(frozen=True)
class KnownDifference:
    """A value on which bivsurv deliberately differs from R or from a paper."""

    what: str
    source: str
    ours: Any
    theirs: Any
    reason: str


def differences(
    ours: ArrayLike, expected: ArrayLike, relative: bool = False, floor: float = 1.0
) -> NDArray[np.float64]:
    """ours - expected: 0 where both are NaN or the same infinity, and NaN where only one is NaN."""
    got, wanted = np.asarray(ours, dtype=float), np.asarray(expected, dtype=float)
    with np.errstate(invalid="ignore", divide="ignore"):
        gap = (got - wanted) / (np.maximum(floor, np.abs(wanted)) if relative else 1)
    return np.where((got == wanted) | (np.isnan(got) & np.isnan(wanted)), 0.0, gap)


@dataclass(frozen=True)
class Comparison:
    """Our values, what they must be, and how closely."""

    what: str
    relation: Literal["=", "≤", "≥", "is"]
    ours: Any
    expected: Any
    tolerance: Tolerance
    at: Any = None

    def gaps(self) -> NDArray[np.float64]:
        """By how much each value misses; infinite where only one side is NaN."""
        if np.ndim(self.expected) and np.shape(self.ours) != np.shape(self.expected):
            raise AssertionError(
                f"{self.what}: shape {np.shape(self.ours)}, expected {np.shape(self.expected)}"
            )
        signed = differences(self.ours, self.expected, self.tolerance.relative, self.tolerance.floor).ravel()
        gaps = np.maximum({"≤": signed, "≥": -signed}.get(self.relation, np.abs(signed)), 0)
        return np.where(np.isnan(gaps), np.inf, gaps)

    def row(self, index: int) -> dict[str, Any]:
        """One of the values, by its place in `gaps`."""
        ours, expected = np.broadcast_arrays(np.asarray(self.ours, float), np.asarray(self.expected, float))
        at = None if self.at is None else np.asarray(self.at, dtype=float)[index].tolist()
        return {"at": at, "ours": float(ours.flat[index]), "expected": float(expected.flat[index])}

    def failure(self) -> str:
        """The worst miss, in words."""
        if self.relation == "is":
            return f"not true: {self.what}"
        gaps = self.gaps()
        row = self.row(int(gaps.argmax()))
        place = (
            f" at {row['at']}" if row["at"] is not None else f" [{gaps.argmax()}]" if gaps.size > 1 else ""
        )
        wanted = {"=": "expected", "≤": "expected at most", "≥": "expected at least"}[self.relation]
        return (
            f"{self.what}{place}: {row['ours']!r}, {wanted} {row['expected']!r} "
            f"(off by {gaps.max():.3g}, tolerance {self.tolerance.value:g}{' relative' * self.tolerance.relative})"
        )


@dataclass
class Run:
    """One run of one check. A comparison that fails raises `AssertionError`."""

    tolerance: Tolerance = ROUNDING
    profile: Profile = "quick"
    session: Session = field(default_factory=Session)
    measures: dict[Tolerance, Measure] = field(default_factory=dict)
    known_differences: list[KnownDifference] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # For a row of the matrix: each cell is "compared", has "failed", or has the reason why it does not apply.
    cells: dict[str, str] = field(default_factory=dict)

    @property
    def compared(self) -> int:
        """How many values have been compared so far."""
        return sum(measure.values for measure in self.measures.values())

    def close(
        self, ours: Any, expected: Any, what: str = "", tolerance: Tolerance | None = None, at: Any = None
    ) -> None:
        """Require equality within the tolerance. NaN equals NaN. Only a scalar `expected` broadcasts.

        `at` has the time or point of each value, for the message.
        """
        self._compare(Comparison(what, "=", ours, expected, tolerance or self.tolerance, at))

    def at_most(
        self, ours: Any, limit: Any, what: str = "", tolerance: Tolerance | None = None, at: Any = None
    ) -> None:
        """Require ours <= limit + tolerance. The difference seen is the excess."""
        self._compare(Comparison(what, "≤", ours, limit, tolerance or self.tolerance, at))

    def at_least(
        self, ours: Any, limit: Any, what: str = "", tolerance: Tolerance | None = None, at: Any = None
    ) -> None:
        """Require ours >= limit - tolerance. The difference seen is the shortfall."""
        self._compare(Comparison(what, "≥", ours, limit, tolerance or self.tolerance, at))

    def holds(self, condition: ArrayLike, what: str) -> None:
        """Require a statement, or each of an array of them, to be true."""
        self._compare(Comparison(what, "is", np.asarray(condition, dtype=bool), True, EXACT))

    def known_difference(
        self,
        what: str,
        *,
        source: str,
        ours: ArrayLike,
        right: ArrayLike,
        theirs: ArrayLike,
        theirs_expected: ArrayLike | None = None,
        reason: str,
        tolerance: Tolerance | None = None,
    ) -> None:
        """Assert both sides of a disagreement with `source`, and list it in the report.

        `ours` must equal `right`, and `theirs` must not. Where `theirs` was computed (by R), it must equal
        `theirs_expected`, unless the installed version now gives the right value, which is noted. Leave
        `theirs_expected` out where `theirs` is a printed number.
        """
        tolerance = tolerance or self.tolerance
        self.close(ours, right, f"{what}: bivsurv", tolerance)

        def same(one: ArrayLike, other: ArrayLike) -> bool:
            gaps = differences(one, other, tolerance.relative, tolerance.floor)
            return bool((np.abs(gaps) <= tolerance.value).all())

        agree = same(ours, theirs)
        if theirs_expected is not None:
            if agree and not same(right, theirs_expected):
                self.note(f"{what}: this version of {source} agrees with bivsurv.")
                return
            self.close(theirs, theirs_expected, f"{what}: {source}", tolerance)
        self.holds(not agree, f"{what}: {source} still differs")
        values = [np.asarray(side, dtype=float).tolist() for side in (ours, theirs)]
        self.known_differences.append(KnownDifference(what, source, values[0], values[1], reason))

    def note(self, text: str) -> None:
        """Add a remark, such as a measured figure, to this check's entry in the report."""
        if text not in self.notes:
            self.notes.append(text)

    def size(self, quick: int, deep: int) -> int:
        """The one of two sizes that the profile asks for."""
        return deep if self.profile == "deep" else quick

    def for_all(self, strategy: Any, test: Callable[[Any], None], quick: int = 20, deep: int = 500) -> None:
        """Call `test` on examples of a hypothesis strategy, the same ones each time, and shrink a failure.

        In a check that calls R the examples must be dicts of arrays, numbers and strings. They are recorded
        with R's outputs and replayed with them, because each version of hypothesis draws different ones.
        """
        stored = self.session.stored_examples()
        if stored is not None:
            for example in stored:
                test(example)
            return
        from hypothesis import HealthCheck, Phase, given, settings

        @settings(
            max_examples=self.size(quick, deep),
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate, Phase.shrink],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        )
        @given(strategy)
        def each(example: Any) -> None:
            test(example)
            self.session.keep_example(example)

        each()

    def r(self, call: RCall, **inputs: Any) -> Mapping[str, NDArray[np.float64]]:
        """R's answer to `call`, live or recorded. See `parity.bridge`."""
        return self.session.answer(call, inputs)

    def _compare(self, comparison: Comparison) -> None:
        gaps, tolerance = comparison.gaps(), comparison.tolerance
        if not gaps.size:
            return
        measure = self.measures.setdefault(tolerance, Measure(tolerance))
        measure.values += gaps.size
        if gaps.max() > measure.largest:
            measure.largest, measure.where = float(gaps.max()), comparison.what
        if gaps.max() > tolerance.value:
            raise AssertionError(comparison.failure())
