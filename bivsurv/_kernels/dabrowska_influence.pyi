from bivsurv._kernels._arrays import Floats, Ints

def add_each(
    row_reach: Ints,
    column_reach: Ints,
    weight: Floats,
    query_rows: Ints,
    query_columns: Ints,
    coefficient: Floats,
    target: Ints,
    out: Floats,
) -> None: ...
def add_sum(
    row_reach: Ints,
    column_reach: Ints,
    weight: Floats,
    query_rows: Ints,
    query_columns: Ints,
    coefficient: Floats,
    out: Floats,
) -> None: ...
