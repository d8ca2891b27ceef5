from bivsurv._kernels._arrays import Floats, Ints

def add(
    row_reach: Ints,
    column_reach: Ints,
    weight: Floats,
    query_rows: Ints,
    query_columns: Ints,
    coefficient: Floats,
    target: Ints,
    out: Floats,
) -> None: ...
