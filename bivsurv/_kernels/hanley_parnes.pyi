from bivsurv._kernels._arrays import Floats, Ints

def fit(
    parent: Ints,
    weight: Floats,
    takes: Ints,
    leaf: Ints,
    later: Floats,
    reach: Floats,
    mass: Floats,
    gradient: Floats,
) -> tuple[float, float]: ...
def variances(
    parent: Ints,
    weight: Floats,
    takes: Ints,
    leaf: Ints,
    later: Floats,
    reach: Floats,
    corner: Ints,
    queries: Ints,
    value: Floats,
    out: Floats,
) -> None: ...
