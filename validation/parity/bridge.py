'''R's answers: live where the package is installed, and otherwise as recorded from a real run.

Write R's side once, as a function that returns a named list of numbers, and ask the `Run` for it::

    SURVDIFF = RCall(["survival"], """
    function(time, event, group) {
      test <- survival::survdiff(survival::Surv(time, event) ~ group)
      list(statistic = test$chisq, expected = test$exp)
    }""")

    @check("The log-rank test equals survdiff", requirements=["LR-1"], kind="R",
           reference="survival::survdiff", tolerance=ROUNDING)
    def logrank(run: Run) -> None:
        theirs = run.r(SURVDIFF, time=time, event=event, group=group)
        run.close(bs.logrank(time, event, group).statistic, theirs["statistic"][0], "statistic")

Inputs are numbers, booleans, strings, None, or arrays of them (a matrix stays one). They reach R as values.
Outputs are float arrays of at least one dimension, with NaN for NA. An error in R raises `RError`.

``bivsurv validate --record`` runs the R checks live and rewrites recorded/CHECK.json (``--only TEXT`` picks
checks by name). Commit those files. Each holds the versions, the R source, and each output under a hash of
that source and its input, so a recording never answers another question: the check fails until it is
re-recorded. Hence the inputs must not depend on the profile, on the product's output or on an unrounded
random draw. Data from `Run.for_all` are fine, as they are stored too.
'''

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from bivsurv.validation.harness import jsonio
from bivsurv.validation.parity import embedded
from bivsurv.validation.parity.embedded import RError

__all__ = ["RCall", "RError"]

RECORDED = Path(__file__).with_name("recorded")
DEBIAN_PACKAGES = ("survival", "prodlim", "npsurv", "rms")
OTHER_PACKAGES = ("interval", "MLEcens", "icenReg", "mhazard", "survSpearman")
Mode = Literal["auto", "require", "off", "record"]
Outputs = dict[str, NDArray[np.float64]]


@dataclass(frozen=True)
class RCall:
    """The source of an R function, and the packages that it needs."""

    packages: Sequence[str]
    source: str


class NotInstalled(Exception):
    """R or a package is absent, so the check must start again from its recording."""


class RequiredError(RuntimeError):
    """R or a package is absent, and the user asked that this be a failure."""


def why_not_live(packages: Sequence[str]) -> str:
    """What keeps these packages from being called; empty if nothing does."""
    absent = [name for name in packages if embedded.version(name) is None]
    return embedded.why_absent() or (f"R package {', '.join(absent)} is not installed" if absent else "")


def require_r(packages: Sequence[str]) -> None:
    if problem := why_not_live(packages):
        raise RequiredError(f"R is required, but {problem}.")


@dataclass
class Session:
    """One check's dealings with R. It is live unless it was given a `recording`."""

    mode: Mode = "auto"
    recording: dict[str, Any] | None = None
    versions: dict[str, str | None] = field(default_factory=dict)
    sources: list[str] = field(default_factory=list)
    _answers: dict[str, Any] = field(default_factory=dict)
    _examples: list[list[Any]] = field(default_factory=list)

    def answer(self, call: RCall, inputs: Mapping[str, Any]) -> Outputs:
        source = call.source.strip()
        if source not in self.sources:
            self.sources.append(source)
        if self.recording is not None:
            return self._replay(_key(source, inputs))
        reason = "R was turned off" if self.mode == "off" else why_not_live(call.packages)
        if reason:
            if self.mode == "require":
                require_r([name for name in call.packages if name in DEBIAN_PACKAGES])
            raise NotInstalled(reason)
        self.versions |= {"R": embedded.version("base")} | {p: embedded.version(p) for p in call.packages}
        if self.mode != "record":
            return embedded.evaluate(source, inputs)
        key = _key(source, inputs)
        try:
            outputs = embedded.evaluate(source, inputs)
        except RError as error:
            self._answers[key] = {"error": str(error)}
            raise
        self._answers[key] = {"outputs": jsonio.encode(outputs, digits=15)}
        return outputs

    def _replay(self, key: str) -> Outputs:
        assert self.recording is not None
        if not self._answers:
            self._answers = {entry["input"]: entry for entry in self.recording["answers"]}
            self.versions = self.recording["versions"]
        if key not in self._answers:
            raise AssertionError(
                "R's output was recorded for another call or input: bivsurv validate --record"
            )
        if "error" in self._answers[key]:
            raise RError(self._answers[key]["error"])
        outputs = jsonio.decode(self._answers[key]["outputs"])
        return {name: np.array(values, dtype=float) for name, values in outputs.items()}

    def stored_examples(self) -> list[dict[str, Any]] | None:
        """The recorded examples of the check's next `for_all`, or None if it is to draw its own."""
        self._examples.append([])
        if self.recording is None:
            return None
        return [
            {name: _restore(value) for name, value in jsonio.decode(entry["data"]).items()}
            for entry in self.recording["examples"]
            if entry["set"] == len(self._examples)
        ]

    def keep_example(self, example: Any) -> None:
        if self.mode == "record":
            self._examples[-1].append(jsonio.encode(example))

    def save(self, name: str) -> None:
        document = {
            "format": 1,
            "check": name,
            "date": datetime.now(UTC).date().isoformat(),
            "versions": self.versions,
            "calls": self.sources,
            "examples": [
                {"set": number, "data": data}
                for number, examples in enumerate(self._examples, 1)
                for data in examples
            ],
            "answers": [{"input": key, **answer} for key, answer in self._answers.items()],
        }
        (RECORDED / f"{name}.json").write_text(jsonio.dumps_by_line(document), encoding="utf-8")


def load_recording(name: str) -> dict[str, Any] | None:
    path = RECORDED / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def _key(source: str, inputs: Mapping[str, Any]) -> str:
    # Twelve digits, so that a logarithm's last bit on another processor finds the same recording.
    return jsonio.fingerprint({"call": source, "inputs": dict(sorted(inputs.items()))}, digits=12)[:32]


def _restore(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    array = np.array(value)
    return array.astype(float) if array.dtype.kind == "i" else array
