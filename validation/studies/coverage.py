"""How often each kind of 95% interval covers the truth: ``python -m bivsurv.validation.studies.coverage``.

It prints a Markdown table, a row as soon as it is known. Every sample has its own seed, so a design gives the
same figures alone (``--only``) as in the whole study.
"""

import zlib
from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
import typer
from joblib import Parallel, delayed

from bivsurv.data.notices import holding_warnings
from bivsurv.data.types import Floats
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.validation.studies.coverage_cells import DESIGNS
from bivsurv.validation.studies.coverage_truth import Limits, Rows, Warp

SIZES = (100, 500)
SOUND = 92.5


def judged(outcomes: Sequence[Limits | Warp]) -> tuple[Floats, Floats]:
    """For each quantity of a row: the percent covered, where NaN is a miss, and the mean of the finite widths."""
    low, high, truth = (np.array([np.ravel(outcome[part]) for outcome in outcomes]) for part in range(3))
    if isinstance(outcomes[0], Warp):
        low, high = low + np.quantile(high - low, [0.025, 0.975], axis=0)[:, None]
    covered, finite = (low <= truth) & (truth <= high), np.isfinite(high - low)
    return 100 * covered.mean(axis=0), (high - low).sum(axis=0, where=finite) / np.maximum(
        finite.sum(axis=0), 1
    )


def _shown(percent: float, samples: int) -> str:
    """In italics below the aim, and in bold if that is by more than twice the simulation's error."""
    error = np.sqrt(SOUND * (100 - SOUND) / samples)
    mark = "**" if percent < SOUND - 2 * error else "*" if round(percent, 1) < SOUND else ""
    return f"{mark}{percent:.1f}{mark}"


def _one_sample(name: str, seed: int, n: int, index: int) -> Rows:
    with holding_warnings(), one_blas_thread():
        return DESIGNS[name].sample(n, np.random.default_rng([seed, zlib.crc32(name.encode()), n, index]))


def table_rows(name: str, samples: int | None, seed: int, jobs: int = 1) -> Iterator[str]:
    count = samples or DESIGNS[name].samples
    runs = [
        Parallel(jobs)(delayed(_one_sample)(name, seed, n, index) for index in range(count)) for n in SIZES
    ]
    for label, example in runs[0][0].items():
        cells = []
        for run in runs:
            percents, widths = judged([rows[label] for rows in run])
            has_width = "accepts" not in label and "at once" not in label
            cells.append(", ".join(_shown(percent, count) for percent in percents))
            cells.append(", ".join(f"{width:.2g}" if width else "∞" for width in widths) if has_width else "")
        yield f"| {label} | {count}{' w' * isinstance(example, Warp)} | {' | '.join(cells)} |"


def main(
    only: Annotated[list[str] | None, typer.Option(help=f"One of: {', '.join(DESIGNS)}. Repeatable.")] = None,
    samples: Annotated[
        int | None, typer.Option(min=2, help="Samples a cell. By default 200 to 4,000.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    jobs: Annotated[int, typer.Option(min=1, help="Processes; the figures do not change.")] = 1,
) -> None:
    """Print the coverage, in percent, and mean width of each 95% interval. "w" marks the warp-speed method."""
    if unknown := sorted(set(only or ()) - set(DESIGNS)):
        raise typer.BadParameter(f"{', '.join(unknown)}: choose from {', '.join(DESIGNS)}.")
    columns = ["Interval", "Samples", *(text for n in SIZES for text in (f"n = {n}", "Mean width"))]
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for name in only or DESIGNS:
        for row in table_rows(name, samples, seed, jobs):
            print(row, flush=True)


if __name__ == "__main__":
    typer.run(main)
