from bivsurv._kernels._arrays import Floats, Ints

def add(
    low: Ints,
    weight: Floats,
    others: Ints,
    size: int,
    hazard: bool,
    query_cell: Ints,
    query_others: Ints,
    coefficient: Floats,
    target: Ints,
    out: Floats,
) -> None: ...
