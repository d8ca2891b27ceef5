"""Which of a fit's numbers the user reported: the options of its command."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

import bivsurv as bs
from bivsurv.data import checks
from bivsurv.errors import DataError
from bivsurv.uncertainty.transforms import Transform

METHODS = ("auto", "analytic", "influence", "likelihood", "bootstrap", "none")
# A few resamples show as well as many that each is drawn, fitted and summed up rightly.
RESAMPLES = 4


@dataclass(frozen=True)
class Request:
    """The keywords of `crosscheck`."""

    at: Any
    paired: bool
    tau: float | None
    confidence_level: float
    transform: str | None
    method: str
    n_resamples: int
    rng: int

    def check(self, fit: Any) -> None:
        """An option that means nothing for this fit is an error, never ignored."""
        checks.fraction("confidence_level", self.confidence_level)
        checks.choose("method", self.method, METHODS)
        checks.whole_number("n_resamples", self.n_resamples, 2)
        checks.whole_number("rng", self.rng, 0)
        if self.transform is not None:
            checks.choose("transform", self.transform, get_args(Transform))
        if self.tau is not None:
            tau = checks.as_numbers("tau", self.tau)
            if tau.ndim or not np.isfinite(tau):
                raise DataError(f"tau must be one finite time, not {self.tau!r}.")
        given = {name: getattr(self, name) is not None for name in ("at", "tau", "transform")}
        given |= {"paired": self.paired, "method": self.method != "auto"}
        if isinstance(fit, bs.Curve):
            kind, foreign = "curve", ["paired"]
        elif isinstance(fit, bs.Surface):
            kind, foreign = "surface", ["tau"]
        elif isinstance(fit, bs.GroupTest):
            kind, foreign = "test", list(given)
        else:
            kind, foreign = "regression", ["at", "paired", "tau", "transform"]
            checks.choose("method", self.method, ("auto", "bootstrap", "none"))
        for name in filter(given.get, foreign):
            raise DataError(f"The crosscheck of a {kind} does not take {name}.")

    def method_for(self, fit: Any) -> str | None:
        """That of the table's errors and limits. As in the commands, "auto" does not resample for them."""
        if self.method == "none" or (self.method == "auto" and fit.se_method == "bootstrap"):
            return None
        return "influence" if self.method == "analytic" and fit.se_method == "influence" else self.method

    @property
    def resampling(self) -> dict[str, Any]:
        """Resample i depends on the seed and on i alone, so these are the first of the user's own."""
        return {"n_resamples": min(int(self.n_resamples), RESAMPLES), "rng": int(self.rng)}

    @property
    def resampling_note(self) -> str:
        """What a report says of them."""
        few, note = self.resampling["n_resamples"], "Both sides' bootstrap errors and limits are those of"
        if few == self.n_resamples:
            return f"{note} all {few} resamples of seed {self.rng}."
        return (
            f"{note} the first {few} of the {self.n_resamples} resamples of seed {self.rng}. They check the "
            "calculation, and are too rough to report."
        )
