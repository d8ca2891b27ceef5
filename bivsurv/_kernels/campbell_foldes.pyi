from bivsurv._kernels._arrays import Floats, Ints

def conditional(
    low: Ints,
    weight: Floats,
    counted: Ints,
    conditions: Ints,
    query_lane: Ints,
    query_gap: Ints,
    order: Ints,
    hazard: bool,
    out: Floats,
) -> None: ...
