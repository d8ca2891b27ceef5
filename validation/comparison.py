"""What a check is handed: comparisons that remember the largest difference they saw."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bivsurv.validation.parity.bridge import RCall, Session

Profile = Literal["quick", "deep"]


@dataclass(frozen=True)
class Tolerance:
    """The largest difference allowed, and why. If `relative`, it is divided by max(1, |expected|)."""

    value: float
    reason: str
    relative: bool = False


EXACT = Tolerance(0.0, "Counts, flags and observed times involve no arithmetic.")
ROUNDING = Tolerance(1e-10, "Both sides are closed forms, so only floating-point rounding separates them.")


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


def differences(ours: ArrayLike, expected: ArrayLike, relative: bool = False) -> NDArray[np.float64]:
    """ours - expected: 0 where both are NaN or the same infinity, and NaN where only one is NaN."""
    got, wanted = np.asarray(ours, dtype=float), np.asarray(expected, dtype=float)
    if wanted.ndim and got.shape != wanted.shape:
        raise AssertionError(f"shape {got.shape}, expected {wanted.shape}")
    with np.errstate(invalid="ignore"):
        gap = (got - wanted) / (np.maximum(1, np.abs(wanted)) if relative else 1)
    return np.where((got == wanted) | (np.isnan(got) & np.isnan(wanted)), 0.0, gap)


@dataclass
class Run:
    """One run of one check. A comparison that fails raises `AssertionError`."""

    tolerance: Tolerance = ROUNDING
    profile: Profile = "quick"
    session: Session = field(default_factory=Session)
    measures: dict[Tolerance, Measure] = field(default_factory=dict)
    known_differences: list[KnownDifference] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def close(
        self, ours: ArrayLike, expected: ArrayLike, what: str = "", tolerance: Tolerance | None = None
    ) -> None:
        """Require equality within the tolerance. NaN equals NaN. Only a scalar `expected` broadcasts."""
        self._compare(ours, expected, what, tolerance, np.abs, "expected")

    def at_most(
        self, ours: ArrayLike, limit: ArrayLike, what: str = "", tolerance: Tolerance | None = None
    ) -> None:
        """Require ours <= limit + tolerance. The difference seen is the excess."""
        self._compare(ours, limit, what, tolerance, lambda gap: np.maximum(gap, 0), "expected at most")

    def at_least(
        self, ours: ArrayLike, limit: ArrayLike, what: str = "", tolerance: Tolerance | None = None
    ) -> None:
        """Require ours >= limit - tolerance. The difference seen is the shortfall."""
        self._compare(ours, limit, what, tolerance, lambda gap: np.maximum(-gap, 0), "expected at least")

    def holds(self, condition: ArrayLike, what: str) -> None:
        """Require a statement, or each of an array of them, to be true."""
        self._compare(np.asarray(condition, dtype=bool), 1, what, EXACT, np.abs, "expected")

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
        `theirs_expected`; leave that out where it is a printed number.
        """
        tolerance = tolerance or self.tolerance
        self.close(ours, right, f"{what}: bivsurv", tolerance)
        if theirs_expected is not None:
            self.close(theirs, theirs_expected, f"{what}: {source}", tolerance)
        agree = np.abs(differences(ours, theirs, tolerance.relative)) <= tolerance.value
        self.holds(not agree.all(), f"{what}: {source} still differs")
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
        from hypothesis import HealthCheck, given, settings

        @settings(
            max_examples=self.size(quick, deep),
            derandomize=True,
            database=None,
            deadline=None,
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

    def _compare(
        self,
        ours: ArrayLike,
        expected: ArrayLike,
        what: str,
        tolerance: Tolerance | None,
        size: Callable[[Any], Any],
        relation: str,
    ) -> None:
        tolerance = tolerance or self.tolerance
        try:
            gaps = size(differences(ours, expected, tolerance.relative))
        except AssertionError as error:
            raise AssertionError(f"{what}: {error}") from None
        gaps = np.where(np.isnan(gaps), np.inf, gaps)
        if not gaps.size:
            return
        measure = self.measures.setdefault(tolerance, Measure(tolerance))
        measure.values += gaps.size
        worst = tuple(int(index) for index in np.unravel_index(gaps.argmax(), gaps.shape))
        if gaps[worst] > measure.largest:
            measure.largest, measure.where = float(gaps[worst]), what
        if gaps[worst] <= tolerance.value:
            return
        if np.asarray(ours).dtype == bool and np.ndim(expected) == 0:
            raise AssertionError(f"not true: {what}")
        got, wanted = (
            np.broadcast_to(np.asarray(side, float), gaps.shape)[worst] for side in (ours, expected)
        )
        raise AssertionError(
            f"{what}{list(worst) or ''}: {float(got)!r}, {relation} {float(wanted)!r} "
            f"(off by {gaps[worst]:.3g}, tolerance {tolerance.value:g})"
        )
