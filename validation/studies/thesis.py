"""Chapter VII of Anthonio (1988), rerun with more samples and with every estimator that applies.

Pairs from Cherian's gamma model are censored under three schemes. Each fit is scored by its average squared
error against the true surface (7.1.3) at the sample's own observed points. The tables go to standard output;
they are also saved, with the error maps of Figures 7.2.1 to 7.2.18, in thesis-study or the folder of --output.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Floats
from bivsurv.simulate import THESIS_SCHEMES, SimulatedSample, draw
from bivsurv.validation.studies import _running
from bivsurv.validation.studies._printed import EQUATIONS, SIZES, printed

# The schemes censor each axis at its own time, which rules out the estimators for common censoring.
# On these data interval_npmle is npmle.
NAMES = [
    *EQUATIONS,
    *(
        name
        for name, estimator in bs.ESTIMATORS.items()
        if name not in EQUATIONS and not estimator.homogeneous and estimator.data != "intervals"
    ),
]
_SLOW = {"korwar_dahiya": 3, "hutson": 3}  # Each gets one sample in this many.
_MAP_SIZE = 150
_STATISTICS: dict[str, Any] = {
    "Mean": np.mean,
    "Median": np.median,
    'Variance (the thesis prints it as the "standard deviation")': lambda errors: np.var(errors, ddof=1),
}


@dataclass(frozen=True)
class Cell:
    """For one scheme and sample size: each estimator's average squared errors, and its unconverged fits."""

    errors: dict[str, Floats]
    unsettled: dict[str, int]


def draw_sample(scheme: int, n: int, index: int, seed: int) -> SimulatedSample:
    return draw(n, censoring=THESIS_SCHEMES[scheme], rng=[seed, scheme, n, index])


def run_cell(scheme: int, n: int, names: Sequence[str], samples: int, seed: int) -> Cell:
    """All estimators see the same samples."""
    errors: dict[str, list[float]] = {name: [] for name in names}
    unsettled = dict.fromkeys(names, 0)
    for index in range(samples):
        data = draw_sample(scheme, n, index, seed)
        truth = data.model.sf(*data.time.T)
        for name in names:
            if index < max(2, samples // _SLOW.get(name, 1)):
                fit = _running.fit(name, data)
                errors[name].append(np.mean((fit.sf(*data.time.T) - truth) ** 2))
                unsettled[name] += _running.unsettled(fit)
    return Cell({name: np.array(values) for name, values in errors.items()}, unsettled)


def _label(name: str) -> str:
    return f"{name} ({EQUATIONS[name]})" if name in EQUATIONS else name


def _scheme_table(scheme: int, cells: dict[int, Cell], names: Sequence[str], statistic: int) -> str:
    title, function = list(_STATISTICS.items())[statistic]
    digits = 6 if statistic == 2 else 4

    def entry(name: str, n: int) -> str:
        theirs = printed(scheme, n, name)
        return f"{function(cells[n].errors[name]):.{digits}f}" + (
            f" ({theirs[statistic]:.4f})" if theirs else ""
        )

    rows = [[_label(name), *(entry(name, n) for n in cells)] for name in names]
    number = 3 * list(SIZES).index(scheme) + statistic + 1
    heading = f"## {title}, {scheme}% scheme; in brackets Table 7.2.{number}"
    return f"{heading}\n\n{_running.markdown(['estimator', *(f'n = {n}' for n in cells)], rows)}"


def _ratio(cells: Sequence[Cell], name: str, base: str) -> str:
    """The mean over sizes of the ratio of mean errors on the same samples, with its delta-method error."""
    ratios, variances = [], []
    for cell in cells:
        ours = cell.errors[name]
        theirs = cell.errors[base][: len(ours)]
        ratios.append(ours.mean() / theirs.mean())
        variances.append(np.var(ours - ratios[-1] * theirs, ddof=1) / len(ours) / theirs.mean() ** 2)
    return f"{np.mean(ratios):.2f} ± {math.sqrt(sum(variances)) / len(cells):.2f}"


def report(results: dict[int, dict[int, Cell]], samples: int, seed: int) -> str:
    """The nine tables beside the printed ones, and a ranking."""
    cells = [cell for by_size in results.values() for cell in by_size.values()]
    names = list(cells[0].errors)
    fewer = "".join(f"; {len(cells[0].errors[name])} for {name}" for name in _SLOW if name in names)
    parts = [f"# Average squared errors: {samples} samples a cell{fewer}; seed {seed}"]
    for scheme, by_size in results.items():
        parts += [_scheme_table(scheme, by_size, names, statistic) for statistic in range(len(_STATISTICS))]
    if "dabrowska" in names:
        rows = [
            [_label(name), *(_ratio(list(sizes.values()), name, "dabrowska") for sizes in results.values())]
            for name in names
        ]
        header = ["estimator", *(f"{scheme}% scheme" for scheme in results)]
        parts.append("## Mean error over Dabrowska's, averaged over the sizes, ± one Monte Carlo error")
        parts.append(_running.markdown(header, sorted(rows, key=lambda row: float(row[-1].split()[0]))))
    short = {name: sum(cell.unsettled[name] for cell in cells) for name in names}
    counts = ", ".join(f"{name} {count}" for name, count in short.items() if count)
    parts.append(f"Fits that stopped short of their tolerance, and are included: {counts or 'none'}.")
    return "\n\n".join(parts) + "\n"


def error_maps(scheme: int, names: Sequence[str], seed: int) -> Any:
    """A figure of estimate - truth for one sample of 150. The thesis's maps have the opposite sign."""
    from matplotlib.figure import Figure

    from bivsurv.plotting import plot_difference

    across = min(len(names), 5)
    down = math.ceil(len(names) / across)
    figure = Figure(figsize=(3.2 * across + 1, 3.2 * down + 0.4), layout="constrained")
    data = draw_sample(scheme, _MAP_SIZE, 0, seed)
    for place, name in enumerate(names, start=1):
        ax = figure.add_subplot(down, across, place)
        fit = _running.fit(name, data)
        plot_difference(fit, data.model, ax, xlim=(0, 6), ylim=(0, 6), vmax=0.15, colorbar=False)
        ax.set_title(_label(name), size="medium")
    figure.colorbar(
        ax.collections[0], ax=figure.axes, label="Estimate − truth", extend="both", aspect=12 * down
    )
    figure.suptitle(f"One sample of {_MAP_SIZE} under the {scheme}% scheme")
    return figure


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _running.parser("thesis", __doc__, NAMES)
    parser.set_defaults(output=Path("thesis-study"))
    parser.add_argument(
        "--samples", type=_running.at_least(2), default=100, help="samples a cell (default: %(default)s)"
    )
    options = parser.parse_args(arguments)
    _running.prepare(parser, options.output)
    names = [name for name in NAMES if name in options.only]
    results: dict[int, dict[int, Cell]] = {scheme: {} for scheme in SIZES}
    for scheme, sizes in SIZES.items():
        for n in sizes:
            _running.progress(f"{scheme}% scheme, n = {n}")
            results[scheme][n] = run_cell(scheme, n, names, options.samples, options.seed)
    text = report(results, options.samples, options.seed)
    print(text, end="", flush=True)
    (options.output / "tables.md").write_text(text, encoding="utf-8")
    if find_spec("matplotlib") is None:
        parser.exit(1, 'The error maps need matplotlib: run pip install ".[plot]" in the source folder.\n')
    for scheme in SIZES:
        error_maps(scheme, names, options.seed).savefig(options.output / f"errors-{scheme}.png", dpi=110)
    _running.progress(f"The tables and error maps are in {options.output}")


if __name__ == "__main__":
    main()
