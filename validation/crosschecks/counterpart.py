"""What a crosscheck asks of anything that repeats a fit."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bivsurv.errors import DataError, TooLargeError
from bivsurv.validation.harness.comparison import Comparison, Run
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.bridge import Outputs, RCall


class NotComparable(Exception):
    """The other side would take too long, or is known to answer another question on these data."""


@dataclass
class Log(Run):
    """Keeps every comparison and every call to R, and goes on after a difference."""

    comparisons: list[Comparison] = field(default_factory=list)
    calls: list[tuple[RCall, Mapping[str, Any]]] = field(default_factory=list)
    not_compared: dict[str, str] = field(default_factory=dict)  # each quantity's reason

    def _compare(self, comparison: Comparison) -> None:
        if comparison.gaps().size:
            self.comparisons.append(comparison)

    def r(self, call: RCall, **inputs: Any) -> Outputs:
        """R's answer, and a record of the call for the script."""
        self.calls.append((call, inputs))
        return self.session.answer(call, inputs)

    def thinned(self, quantities: tuple[str, ...], reason: str) -> None:
        """Say that some rows of these quantities were left out."""
        self.note(f"{', '.join(quantities)}: {reason}.")
        self.not_compared |= {f"{name}, its other rows": reason for name in quantities}

    @contextmanager
    def owing(self, *quantities: str) -> Iterator[None]:
        """If the block cannot finish, those of the quantities that it did not reach are listed with the reason."""
        try:
            yield
            return
        except NotComparable as why:
            reason = str(why)
        except DataError:
            raise  # The fit refuses the request, as its command would.
        except TooLargeError as error:
            reason = f"the fit does not give it. {error}"
        except (ValueError, ArithmeticError, np.linalg.LinAlgError) as error:
            reason = f"the plain reference stopped with an error. {error}"
        done = {comparison.what for comparison in self.comparisons}
        for name in quantities:
            if name not in done:
                self.not_compared.setdefault(name, reason.rstrip("."))


class Counterpart(NamedTuple):
    """`complete` is false for one that checks only a part of the fit, so that the search goes on."""

    name: str
    compare: Callable[[Log, Any, Data, int], None]
    complete: bool = True
