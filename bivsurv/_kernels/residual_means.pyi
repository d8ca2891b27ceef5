from typing import Any

from numpy.typing import NDArray

from bivsurv.data.types import Floats

class ResidualMeans:
    def __init__(self, event: NDArray[Any], weight: Floats, tie: float) -> None: ...
    def impute(self, residual: Floats) -> None: ...
