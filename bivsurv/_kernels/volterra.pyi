from bivsurv._kernels._arrays import Floats, Ints

def evaluate(
    first_margin: Floats,
    second_margin: Floats,
    low: Ints,
    reach: Ints,
    weight: Floats,
    queries: Ints,
    out: Floats,
) -> None: ...
