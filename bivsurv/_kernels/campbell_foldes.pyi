from bivsurv._kernels._arrays import Floats, Ints

def arrange(subjects: Ints, weight: Floats, own: int, hazard: bool, reverse: bool) -> None: ...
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
