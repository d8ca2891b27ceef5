from bivsurv._kernels._arrays import Floats, Ints

def fit(
    parent: Ints, weight: Floats, is_trial: Ints, is_leaf: Ints, later: Floats, reach: Floats, mass: Floats
) -> tuple[float, float]: ...
def variances(
    parent: Ints,
    weight: Floats,
    is_trial: Ints,
    is_leaf: Ints,
    later: Floats,
    reach: Floats,
    corners: Ints,
    queries: Ints,
    out: Floats,
) -> None: ...
