from bivsurv._kernels._arrays import Floats, Ints

def add_terms(
    table: Floats, ranks: Ints, first_seen: Ints, weight: Floats, with_quadrants: bool, out: Floats
) -> None: ...
