from bivsurv._kernels._arrays import Floats, Ints

def evaluate(
    kind: int,
    row: Ints,
    outlived: Ints,
    fails: Ints,
    weight: Floats,
    by_row: Floats,
    by_column: Floats,
    query_row: Ints,
    query_columns: Ints,
    out: Floats,
) -> None: ...
