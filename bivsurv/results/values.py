"""The small records that fits and their methods return."""

from dataclasses import dataclass

from bivsurv.uncertainty.intervals import ConfidenceInterval as ConfidenceInterval
from bivsurv.uncertainty.intervals import Interval as Interval


@dataclass(frozen=True)
class Estimate:
    """A number with its standard error and confidence limits, and the `method` that gave them."""

    value: float
    se: float
    low: float
    high: float
    method: str = "analytic"
    confidence_level: float = 0.95

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True)
class Dependence(Estimate):
    """An `Estimate` of dependence, with the upper limits `until` of the region that it describes.

    `note` says if it describes grouped times, and not the lifetimes themselves.
    """

    until: tuple[float, ...] = ()
    note: str = ""


@dataclass(frozen=True)
class IndependenceTest:
    """`statistic` is standard normal under independence, and positive if long lifetimes go together.

    `pvalue` is two-sided.
    """

    statistic: float
    pvalue: float
    method: str


@dataclass(frozen=True)
class Convergence:
    """How an iterative fit ended.

    Attributes
    ----------
    converged : bool
        Whether `gap`, or for a fixed point `residual`, reached the tolerance.
    iterations : int
    gap : float or None
        The certificate: with total weight N, the log-likelihood is within N * gap of its maximum. Under
        truncation it shows a stationary point only. None for a fixed point that maximises no likelihood.
    residual : float or None
        For such a fixed point, the largest change in its last step.
    solver : str
    note : str
        Anything that limits what the above shows.
    """

    converged: bool
    iterations: int
    gap: float | None = None
    residual: float | None = None
    solver: str = ""
    note: str = ""

    def __str__(self) -> str:
        parts = [self.solver, f"{self.iterations} iteration{'' if self.iterations == 1 else 's'}"]
        measures = (("gap", self.gap), ("residual", self.residual))
        parts += [f"{name} {value:.1e}" for name, value in measures if value is not None]
        text = f"{'converged' if self.converged else 'NOT CONVERGED'} ({', '.join(filter(None, parts))})"
        return f"{text}; {self.note}" if self.note else text


@dataclass(frozen=True)
class Diagnostics:
    """How far a surface is from a proper distribution with Kaplan-Meier margins.

    Attributes
    ----------
    negative_mass : float
        The total size of the negative masses, as a number that is 0 or more.
    negative_cells : int
        How many there are.
    worst_cell : tuple of float or None
        Where the most negative one is.
    largest_rise : float
        The most that the surface rises in one step along an axis; 0 if it is monotone.
    margin_distance : float
        The largest distance of any margin from Kaplan-Meier's; NaN for interval-censored data.
    exact : bool
        False if the grid was thinned for its size. The figures are then lower bounds.
    """

    negative_mass: float
    negative_cells: int
    worst_cell: tuple[float, ...] | None
    largest_rise: float
    margin_distance: float
    exact: bool
