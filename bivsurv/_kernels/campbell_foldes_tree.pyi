from bivsurv._kernels._arrays import Floats, Ints

def conditional(
    other_low: Ints,
    slot: Ints,
    weight: Floats,
    counted: Ints,
    condition: Ints,
    query_slot: Ints,
    hazard: bool,
    out: Floats,
) -> None: ...
