from bivsurv._kernels._arrays import Floats, Ints

def remaining(events: Floats, censored: Floats, beyond: Floats) -> None: ...
def survival(events: Floats, censored: Floats, beyond: Floats, out: Floats) -> None: ...
def conditional(
    slot: Ints,
    counted: Floats,
    uncounted: Floats,
    others: Ints,
    query_slot: Ints,
    query_others: Ints,
    hazard: bool,
    out: Floats,
) -> None: ...
