from bivsurv._kernels._arrays import Floats, Ints

def sweep(
    start: Ints, rows: Ints, weight: Floats, mass: Floats, probability: Floats, sweeps: int
) -> None: ...
def newton_step(
    start: Ints, rows: Ints, weight: Floats, mass: Floats, probability: Floats, most: int, step: Floats
) -> None: ...
