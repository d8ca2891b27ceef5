"""bivsurv and its peers on the same data. A time is shown only if the answers agree."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import bivsurv as bs
from bivsurv.validation.benchmarks import contestants as peer
from bivsurv.validation.benchmarks import workloads
from bivsurv.validation.benchmarks.measure import Measurement, Timed, measure

Contestant = Callable[..., Timed]
HEADER = ["Job", "Library", "Seconds", "Runs", "Extra MB", "Times as long", "Target", "Agreement"]


@dataclass(frozen=True)
class Race:
    """Values must agree to `tolerance`; if that is None the answer is a log-likelihood.

    `memory` is the most that ours may take, as a multiple of the peer's extra memory.
    """

    title: str
    workload: Callable[[int], workloads.Arrays]
    n: int
    ours: Contestant
    peers: dict[str, Contestant]
    target: float | None = None
    tolerance: float | None = None
    memory: float | None = None


def _values(method: str) -> Contestant:
    return partial(peer.ours, method, "values")


def _likelihood(method: str) -> Contestant:
    return partial(peer.ours, method, "log_likelihood")


_KAPLAN_MEIER = {
    "scipy": peer.scipy_ecdf,
    "surpyval": peer.surpyval_kaplan_meier,
    "lifelines": peer.lifelines_kaplan_meier,
    "prodlim": peer.prodlim,
    "survival": peer.survfit,
}
_TURNBULL = {"surpyval": peer.surpyval_turnbull, "icenReg": peer.icenreg}
_BUCKLEY_JAMES = {"surpyval": peer.surpyval_buckley_james, "rms": peer.rms_bj}


def _bootstrap(n: int, resamples: int, target: float | None) -> Race:
    one, two = (partial(peer.our_bootstrap, threads, resamples) for threads in (1, 2))
    return Race(
        "Bootstrap of Dabrowska, two threads", workloads.pairs, n, two, {"one thread": one}, target, 0
    )


def _reading(title: str, ours: Contestant, pandas: Contestant) -> Race:
    """At most twice pandas's time and memory. Some versions of pandas miss a number's last digit."""
    return Race(title, workloads.clean_csv, 1_000_000, ours, {"pandas": pandas}, 0.5, 1e-12, memory=2)


_RECTANGLES, _PAIRS = {"MLEcens": peer.mlecens}, {"MLEcens": peer.mlecens_right_censored}
_BY_ROWS = {"numpy": peer.numpy_campbell_foldes}
RACES = (
    Race("Kaplan-Meier", workloads.lifetimes, 1_000_000, _values("kaplan_meier"), _KAPLAN_MEIER, 4, 1e-9),
    Race("Turnbull, visits", workloads.visits, 100_000, _likelihood("turnbull"), _TURNBULL, 3),
    Race("Turnbull, visits", workloads.visits, 1_000, _likelihood("turnbull"), {"interval": peer.icfit}),
    Race("Turnbull, windows", workloads.windows, 100_000, _likelihood("turnbull"), _TURNBULL, 10),
    Race("Dabrowska", workloads.pairs, 10_000, _values("dabrowska"), {"surpyval": peer.surpyval_dabrowska}, 200, 1e-9),
    Race("Dabrowska", workloads.pairs, 2_000, _values("dabrowska"), {"mhazard": peer.mhazard}, None, 1e-9),
    Race("NPMLE, rectangles", workloads.rectangles, 1_000, _likelihood("interval_npmle"), _RECTANGLES, 30),
    Race("NPMLE, pairs", workloads.pairs, 1_000, _likelihood("npmle"), _PAIRS, 200),
    Race("Hutson", workloads.pairs, 400, _likelihood("hutson"), {"cvxpy": peer.cvxpy_hutson}, 30),
    # The peers stop when a step is under 1e-5, and the iteration ends in a cycle about that wide.
    Race("Buckley-James", workloads.regression, 100_000, _values("buckley_james"), _BUCKLEY_JAMES, 4, 1e-4),
    Race("Campbell-Földes", workloads.pairs, 1_000_000, _values("campbell_foldes"), _BY_ROWS, 10, 1e-9),
    _bootstrap(10_000, resamples=60, target=1.7),
    _bootstrap(200, resamples=999, target=None),
    _reading("CSV to a DataFrame", partial(peer.whole_table, bs.read_table), partial(peer.whole_table, pd.read_csv)),
    _reading("CSV to a command's data", peer.our_observations, peer.pandas_observations),
)  # fmt: skip


def agreement(race: Race, ours: Measurement, theirs: Measurement) -> tuple[bool, str]:
    if race.tolerance is not None:
        difference = float(np.max(np.abs(ours.answer - theirs.answer)))
        return difference <= race.tolerance, f"values within {difference:.0e}"
    # Ours may trail by its own certificate; a peer that trails by much has solved another problem.
    leads = ours.answer - np.ravel(theirs.answer)
    agreed = leads[0] >= -1e-9 * race.n and leads[-1] <= 1e-4 * race.n
    return bool(agreed), f"log-likelihood {' to '.join(f'{lead:+.0e}' for lead in leads)} on theirs"


def _cells(found: Measurement) -> list[str]:
    return [f"{found.seconds:.3g}", str(found.runs), f"{found.extra:.0f}"]


def rows(race: Race, budget: float, problems: list[str]) -> Iterator[list[str]]:
    """The table's rows for one race. Failures of ours, and disagreements, are added to `problems`."""
    title, ours = f"{race.title}, {race.n:,}", measure(race.ours, race.workload, race.n, budget)
    if ours.failure:
        problems.append(f"{title}: bivsurv {ours.failure}")
        yield [title, "bivsurv", "", "", "", "", "", ours.failure]
        return
    yield [title, "bivsurv", *_cells(ours), "", "", ""]
    for name, contestant in race.peers.items():
        theirs = measure(contestant, race.workload, race.n, budget)
        agreed, remark = (False, theirs.failure) if theirs.failure else agreement(race, ours, theirs)
        if agreed:
            ratio = theirs.seconds / ours.seconds
            target = (
                ""
                if race.target is None
                else f"{race.target:g}" + ("" if ratio >= race.target else ", missed")
            )
            if race.memory is not None:
                missed = ours.extra > race.memory * theirs.extra
                target += f"; memory within {race.memory:g} times" + (", missed" if missed else "")
            yield ["", name, *_cells(theirs), f"{ratio:,.1f}", target, remark]
            continue
        if not theirs.failure:
            problems.append(f"{title}: {name} disagrees ({remark})")
        yield ["", name, "", "", "", "", "", remark if theirs.failure else f"DISAGREES: {remark}"]
