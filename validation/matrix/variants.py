"""The rows of the matrix: each estimator alone, with each value of each option, and with all at once."""

import inspect
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.coverage import NOT_STATISTICS, choices_of
from bivsurv.validation.matrix.samples import SCHEDULE, Arguments, shapes

Setting = Callable[[Arguments, np.random.Generator], Any]

# Options that get no row, each with the reason.
NO_ROW = {
    "data": "It names the input's columns.",
    "unit": "It turns durations into numbers, before any calculation.",
    "tol": "It says when to stop. Every row asks for 1e-12.",
    "max_iter": "It says when to give up.",
}
_TOL = 1e-12
# An option that does nothing without another.
_NEEDS = {"truncation_closed": "truncation"}
# Options that are refused together, so that each row of all options leaves one out. Marginal imputation has no bins.
_RIVALS = {"buckley_james": ("imputation", "bins")}


def _first(data: Arguments) -> Any:
    return next(iter(data.values()))


def _weights(data: Arguments, rng: np.random.Generator) -> Any:
    """Whole numbers, so that the rows can be resampled, and one of them 0."""
    weights = rng.integers(1, 4, size=len(_first(data)))
    return weights if "deaths" in data else weights * (np.arange(len(weights)) != 2)


def _entry(data: Arguments, rng: np.random.Generator) -> Any:
    """Half enter late, some of them at another's event time."""
    late = SCHEDULE[rng.integers(3, size=len(data["time"]))]
    return np.where((late < data["time"]) & (rng.random(len(late)) < 0.5), late, 0.5)


def _late_entry(data: Arguments, rng: np.random.Generator) -> Any:
    late = SCHEDULE[rng.integers(2, size=len(data["left"]))]
    return np.where((late < data["left"]) & (rng.random(len(late)) < 0.5), late, -np.inf), np.inf


def _windows(data: Arguments, rng: np.random.Generator) -> Any:
    early = SCHEDULE[rng.integers(4, 6, size=len(data["left"]))]
    cut = (early > data["right"]) & (rng.random(len(early)) < 0.4)
    return _late_entry(data, rng)[0], np.where(cut, early, np.inf)


def _ends_by_row(data: Arguments, rng: np.random.Generator) -> Any:
    """A function of the interval, so that equal rows agree."""
    place = SCHEDULE.searchsorted(data["left"]) + SCHEDULE.searchsorted(data["right"])
    return np.array(["right", "both", "left", "neither"])[place % 4]


def _limits(data: Arguments, rng: np.random.Generator) -> Any:
    return np.where(data["event"], data["time"].max(), data["time"])


# The values to try of the options whose signature lists none, and more values of some that do.
_SETTINGS: dict[str, dict[str, Setting]] = {
    "weights": {"": _weights},
    "sampling_weights": {"": lambda data, rng: rng.uniform(0.5, 20, len(_first(data))).round(1)},
    "entry": {"": _entry},
    "truncation": {"left": _late_entry, "both": _windows},
    "closed": {"by_row": _ends_by_row},
    "after": {"at_a_time": lambda *_: 2.0, "in_a_gap": lambda *_: 2.5},
    "path": {"reversed": lambda data, rng: tuple(range(data["time"].shape[1]))[::-1]},
    "bins": {"2": lambda *_: 2},
    "bandwidth": {"": lambda *_: 2.2},
    "strata": {"": lambda data, rng: rng.integers(2, size=len(_first(data)))},
    "at": {"": lambda *_: [[1, 2], [2.5, 1], [3.5, 3.5]]},
    "limits": {"": _limits},
}


@dataclass(frozen=True)
class Variant:
    """One row. `lacks` says what the matrix would need in order to fill it."""

    estimator: str
    name: str
    shape: str = "default"
    settings: dict[str, Setting] = field(default_factory=dict)
    lacks: str = ""

    def arguments(self, draw: int) -> Arguments:
        """The estimator's arguments in the row's `draw`-th sample."""
        rng = np.random.default_rng([zlib.crc32(f"{self.estimator}.{self.name}".encode()), draw])
        data = shapes(self.estimator)[self.shape](rng)
        iterates = "tol" in inspect.signature(getattr(bs, self.estimator)).parameters
        options = {name: setting(data, rng) for name, setting in self.settings.items()}
        return data | options | ({"tol": _TOL} if iterates else {})


def estimators() -> list[str]:
    """Every public function that estimates or tests. `bootstrap` takes a fit, so it is a column."""
    functions = [name for name in bs.__all__ if inspect.isfunction(getattr(bs, name))]
    return [name for name in functions if name not in {*NOT_STATISTICS, "bootstrap"}]


def _constant(value: Any) -> Setting:
    return lambda *_: value


def variants(estimator: str) -> Iterator[Variant]:
    makers = shapes(estimator)
    if not makers:
        yield Variant(estimator, "default", lacks="a sample of the data that it takes, in matrix.samples")
        return
    yield from (Variant(estimator, shape, shape) for shape in makers)
    signature = inspect.signature(getattr(bs, estimator))
    given = makers["default"](np.random.default_rng(0))
    tried: dict[str, dict[str, Setting]] = {}
    for option, choices in choices_of(estimator).items():
        if option not in NO_ROW and option not in given:
            default = signature.parameters[option].default
            own = {str(value).lower(): _constant(value) for value in choices if value != default}
            if values := own | _SETTINGS.get(option, {}):
                tried[option] = values
            else:
                yield Variant(estimator, option, lacks=f"values of {option} to try, in matrix.variants")
    for option, values in tried.items():
        needed = {_NEEDS[option]: list(tried[_NEEDS[option]].values())[-1]} if option in _NEEDS else {}
        for word, setting in values.items():
            yield Variant(estimator, f"{option}_{word}".rstrip("_"), settings={**needed, option: setting})
    if len(tried) > 1:
        # Each option's first other value together, on the usual data; and its last, on the last kind of data.
        for place, name, shape in (
            (0, "all_options", "default"),
            (-1, "all_options_again", list(makers)[-1]),
        ):
            settings = {option: list(values.values())[place] for option, values in tried.items()}
            if estimator in _RIVALS:
                del settings[_RIVALS[estimator][place]]
            yield Variant(estimator, name, shape, settings)
