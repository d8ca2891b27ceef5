from bivsurv._kernels._arrays import Floats, Ints

def smoothed(
    first: Ints,
    first_time: Floats,
    second: Ints,
    mass: Floats,
    near_time: Floats,
    near_second: Ints,
    near_weight: Floats,
    bandwidth: float,
    epanechnikov: bool,
    tie: float,
    levels: Ints,
    query_level: Ints,
    query_first: Ints,
    out: Floats,
) -> None: ...
