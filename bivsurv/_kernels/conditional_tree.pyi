from bivsurv._kernels._arrays import Floats, Ints

def conditional(
    slot: Ints,
    counted: Floats,
    uncounted: Floats,
    other: Ints,
    query_slot: Ints,
    query_other: Ints,
    hazard: bool,
    out: Floats,
) -> None: ...
