from bivsurv._kernels._arrays import Floats, Ints

def evaluate(
    odds_by_time: Floats,
    column_odds: Floats,
    low: Ints,
    reach: Ints,
    weight: Floats,
    queries: Ints,
    out: Floats,
) -> None: ...
