from bivsurv._kernels._arrays import Floats

def iterate(
    deaths: Floats,
    losses: Floats,
    left_censored: Floats,
    timing: int,
    mass: Floats,
    adjusted: Floats,
    scratch: Floats,
    tolerance: float,
    most: int,
) -> tuple[int, float]: ...
