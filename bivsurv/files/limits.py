"""Limits on what a typed file unpacks to, which are checked before the memory is taken."""

from bivsurv.errors import DataError
from bivsurv.files import unpacking

MOST_CELLS = unpacking.MOST_BYTES // 8  # as numbers, they fill the limit on bytes
MOST_LOOSE_CELLS = 50_000_000  # in a workbook or JSON, where each takes some 100 bytes on its way
MOST_R_STRINGS = 10_000_000  # the reader of R's files makes some 400 bytes of objects for each


def check_unpacked(size: int) -> None:
    unpacking.check_size(size, "unpacks to")


def check_cells(count: int, most: int | None = None) -> None:
    if count > (most := most or MOST_CELLS):
        raise DataError(
            f"The file has at least {count:,} cells, and the limit for such cells is {most:,}. "
            "Save only the rows and columns that you need."
        )
