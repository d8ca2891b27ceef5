"""How often each kind of 95% interval covers the truth: ``python -m bivsurv.validation.studies.coverage``.

It prints a Markdown table, a row as soon as it is known. Every sample has its own seed, so a design gives the
same figures alone (``--only``) as in the whole study.
"""

import zlib
from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
import typer

from bivsurv.data.notices import holding_warnings
from bivsurv.data.types import Floats
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.uncertainty.transforms import normal_quantile
from bivsurv.validation.studies.coverage_cells import DESIGNS, Limits, Warp

SIZES = (100, 500)
SOUND = (92.5, 97.5)


def percent_covered(outcomes: Sequence[Limits | Warp]) -> Floats:
    """For each quantity of a row. An interval that is NaN counts as a miss."""
    first, second, truth = (np.array([np.ravel(outcome[part]) for outcome in outcomes]) for part in range(3))
    if isinstance(outcomes[0], Limits):
        low, high = first, second
    elif outcomes[0].percentile:
        low, high = first + np.quantile(second - first, [0.025, 0.975], axis=0)[:, None]
    else:
        margin = normal_quantile(0.95) * (second - first).std(axis=0, ddof=1)
        low, high = first - margin, first + margin
    return 100 * ((low <= truth) & (truth <= high)).mean(axis=0)


def _shown(percent: float) -> str:
    return f"{percent:.1f}" if SOUND[0] <= round(percent, 1) <= SOUND[1] else f"**{percent:.1f}**"


def table_rows(name: str, samples: int | None, seed: int) -> Iterator[str]:
    design, count = DESIGNS[name], samples or DESIGNS[name].samples
    with holding_warnings(), one_blas_thread():
        runs = [
            [
                design.sample(n, np.random.default_rng([seed, zlib.crc32(name.encode()), n, i]))
                for i in range(count)
            ]
            for n in SIZES
        ]
    for label, example in runs[0][0].items():
        cells = [", ".join(map(_shown, percent_covered([rows[label] for rows in run]))) for run in runs]
        yield f"| {label} | {count}{' w' * isinstance(example, Warp)} | {' | '.join(cells)} |"


def main(
    only: Annotated[list[str] | None, typer.Option(help=f"One of: {', '.join(DESIGNS)}. Repeatable.")] = None,
    samples: Annotated[
        int | None, typer.Option(min=2, help="Samples a cell. By default 500 to 4,000.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> None:
    """Print the coverage, in percent, of each kind of 95% interval. "w" marks the warp-speed method."""
    if unknown := sorted(set(only or ()) - set(DESIGNS)):
        raise typer.BadParameter(f"{', '.join(unknown)}: choose from {', '.join(DESIGNS)}.")
    print(f"| Interval | Samples | {' | '.join(f'n = {n}' for n in SIZES)} |\n|---|---|{'---|' * len(SIZES)}")
    for name in only or DESIGNS:
        for row in table_rows(name, samples, seed):
            print(row, flush=True)


if __name__ == "__main__":
    typer.run(main)
