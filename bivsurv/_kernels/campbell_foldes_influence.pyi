from bivsurv._kernels._arrays import Floats, Ints

def add(
    low: Ints,
    weight: Floats,
    others: Ints,
    cells: int,
    hazard: bool,
    query_cell: Ints,
    conditions: Ints,
    coefficient: Floats,
    target: Ints,
    out: Floats,
) -> None: ...
