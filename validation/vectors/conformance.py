"""Feeds the vectors to another program, a line of JSON each, and judges its replies."""

import json
import subprocess
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import Any, Literal, NamedTuple

import numpy as np

from bivsurv.errors import DataError
from bivsurv.validation import vectors
from bivsurv.validation.harness import jsonio
from bivsurv.validation.harness.comparison import Comparison, Tolerance
from bivsurv.validation.vectors import Vector

_SENT = ("id", "estimator", "data", "options", "quantity", "at")


class Outcome(NamedTuple):
    id: str
    verdict: Literal["pass", "fail", "unsupported"]
    message: str = ""


@dataclass(frozen=True, repr=False)
class Conformance:
    """The outcome of `conform`.

    Attributes
    ----------
    outcomes : list
        For each vector its `id`, `verdict` ("pass", "fail" or "unsupported") and `message`.
    problems : list of str
        What went wrong with the program itself: its exit status, a time-out, a line that is no reply.
    """

    outcomes: list[Outcome]
    problems: list[str]

    @property
    def passed(self) -> bool:
        """Whether some vector passed, none failed, and the program behaved."""
        verdicts = {outcome.verdict for outcome in self.outcomes}
        return "pass" in verdicts and "fail" not in verdicts and not self.problems

    def to_json(self) -> str:
        """The outcomes and problems, as JSON."""
        outcomes = [outcome._asdict() for outcome in self.outcomes]
        head = {"format": vectors.FORMAT, "version": vectors.VERSION, "passed": self.passed}
        return jsonio.dumps_by_line({**head, "problems": self.problems, "outcomes": outcomes})

    def __repr__(self) -> str:
        counts = Counter(outcome.verdict for outcome in self.outcomes)
        return (
            f"{'PASS' if self.passed else 'FAIL'}: {counts['pass']} passed, {counts['fail']} failed, "
            f"{counts['unsupported']} unsupported (vectors version {vectors.VERSION})"
        )


def request(vector: Vector) -> dict[str, Any]:
    """What the program is told: all but the answer."""
    return {"format": vectors.FORMAT, **{name: vector[name] for name in _SENT}}


def comparison(vector: Vector, values: Any) -> Comparison:
    reason = (
        "Each vector's own: rounding for a closed form, the stopping rule for a solver, a table's digits."
    )
    tolerance = Tolerance(vector["tolerance"], reason, relative=True)
    at = jsonio.decode(vector["at"]) if len(vector["at"]) == len(vector["expected"]) else None
    return Comparison(vector["quantity"], "=", values, jsonio.decode(vector["expected"]), tolerance, at)


def judge(vector: Vector, reply: dict[str, Any]) -> str:
    """What is wrong with a reply; empty if nothing is."""
    if vector["expected"] == "error":
        return "" if "error" in reply else f"this input must be refused ({vector['source']})"
    if "error" in reply:
        return f"refused: {reply['error']}"
    values = jsonio.decode(reply.get("values", []))
    values = [
        np.nan if value is None else value for value in (values if isinstance(values, list) else [values])
    ]
    if len(values) != len(vector["expected"]) or not all(type(value) in (int, float) for value in values):
        given = str(reply.get("values"))[:80]
        return f'"values" must be a list of {len(vector["expected"])} numbers, not {given}'
    compared = comparison(vector, values)
    return (
        f"{compared.failure()}; from {vector['source']}"
        if compared.gaps().max() > vector["tolerance"]
        else ""
    )


def _execute(command: Sequence[str], requests: str, timeout: float) -> tuple[list[str], list[str]]:
    """The lines that the program wrote, and its misbehaviour. Files, since a full pipe would block."""
    with TemporaryFile() as source, TemporaryFile() as sink:
        source.write(requests.encode())
        source.seek(0)
        try:
            status = subprocess.run(
                command, stdin=source, stdout=sink, timeout=timeout, check=False
            ).returncode
            problems = [f"The program ended with status {status}."] if status else []
        except subprocess.TimeoutExpired:
            problems = [f"The program was stopped after {timeout:g} seconds."]
        except OSError as error:
            raise DataError(f"Cannot start {command[0]!r}: {error.strerror}.") from None
        sink.seek(0)
        return [line.decode("utf-8-sig", "replace") for line in sink if line.strip()], problems


def _replies(lines: list[str], ids: set[str]) -> tuple[dict[str, Any], list[str]]:
    replies: dict[str, Any] = {}
    stray = []
    for line in lines:
        try:
            reply = json.loads(line)
        except ValueError:
            reply = None
        if isinstance(reply, dict) and str(reply.get("id")) in ids and reply["id"] not in replies:
            replies[reply["id"]] = reply
        else:
            stray.append(line.strip()[:80])
    if not stray:
        return replies, []
    return replies, [
        f"{len(stray)} line(s) of output are not the one JSON reply to a request, the first being "
        f"{stray[0]!r}. Write messages to standard error."
    ]


def conform(
    command: Sequence[str], *, only: str | Sequence[str] = (), strict: bool = False, timeout: float = 600.0
) -> Conformance:
    """Test another program against the vectors.

    The program is started once, without a shell. It reads one JSON request a line from standard input, and
    writes one reply a line: ``{"id": ..., "values": [...]}``, ``{"id": ..., "error": "why"}`` or
    ``{"id": ..., "unsupported": true}``.

    Parameters
    ----------
    command : sequence of str
        The program and its arguments.
    only : str or sequence of str
        Send just the vectors with these ids, or under these leading parts of an id, such as "turnbull".
    strict : bool
        Count an unsupported vector as a failure.
    timeout : float
        Seconds allowed for the whole run.

    Returns
    -------
    Conformance
        With `passed`, `outcomes`, `problems` and `to_json()`.

    Examples
    --------
    >>> import sys
    >>> from bivsurv.validation import conform
    >>> conform([sys.executable, "-m", "bivsurv.validation.vectors.product"], only="lin_ying").passed
    True
    """
    if isinstance(command, str) or not command:
        raise DataError(
            'command must be a list of the program and its arguments, such as ["Rscript", "port.R"].'
        )
    everything = vectors.load()
    chosen = {} if only else {vector["id"]: vector for vector in everything}
    for start in [only] if isinstance(only, str) and only else only:
        under = {v["id"]: v for v in everything if f"{v['id']}/".startswith(f"{start.rstrip('/')}/")}
        if not under:
            names = ", ".join(dict.fromkeys(vector["estimator"] for vector in everything))
            raise DataError(f"No vector is under {start!r}. The estimators are {names}.")
        chosen |= under
    lines, problems = _execute(
        command, "".join(jsonio.dumps(request(v)) + "\n" for v in chosen.values()), timeout
    )
    replies, strays = _replies(lines, set(chosen))
    outcomes = []
    for name, vector in chosen.items():
        if name in replies and replies[name].get("unsupported") is True:
            outcomes.append(Outcome(name, "fail", "unsupported") if strict else Outcome(name, "unsupported"))
        else:
            message = judge(vector, replies[name]) if name in replies else "no reply"
            outcomes.append(Outcome(name, "fail" if message else "pass", message))
    return Conformance(outcomes, problems + strays)
