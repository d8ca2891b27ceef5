from bivsurv._kernels._arrays import Floats, Ints

def remaining(events: Floats, censored: Floats, beyond: Floats) -> None: ...
def survival(events: Floats, censored: Floats, beyond: Floats, out: Floats) -> None: ...
def arrange(
    low: Ints,
    weight: Floats,
    order: Ints,
    axes: Ints,
    hazard: bool,
    reverse: bool,
    subjects: Ints,
    signed_weight: Floats,
) -> None: ...
def conditional(
    subjects: Ints,
    weight: Floats,
    lanes: Ints,
    query_lane: Ints,
    query_slot: Ints,
    order: Ints,
    hazard: bool,
    out: Floats,
) -> None: ...
