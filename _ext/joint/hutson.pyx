"""Sums between the cells of a grid and boxes that on each axis are one index, or all from an index on.

boxes[i] is (row, column, kind). `order` sorts the boxes by row, and `cells` are flat indices in order. A sweep
from the last row keeps in lines[kind] the sum over the box of that kind at each column, so nothing is subtracted
and no table is stored.
"""

cdef enum:
    ROW, COLUMN, KIND

# A kind is a set of two flags, so the kind of an intersection is `&` of its boxes' kinds.
cdef enum:
    ONE_CELL = 0, ROWS_ONWARD = 1, COLUMNS_ONWARD = 2, QUADRANT = 3


cdef inline Py_ssize_t take_row(const int[::1] cells, const double[::1] values, Py_ssize_t e, Py_ssize_t row,
                                double[:, ::1] lines) noexcept nogil:
    """Move `lines` to `row`, whose last cell is at most cells[e]; returns the last cell before the row."""
    cdef Py_ssize_t column, width = lines.shape[1]
    cdef double total = 0
    lines[ONE_CELL, :] = 0
    while e >= 0 and cells[e] >= row * width:
        lines[ONE_CELL, cells[e] - row * width] = values[e]
        e -= 1
    for column in range(width - 1, -1, -1):
        total += lines[ONE_CELL, column]
        lines[COLUMNS_ONWARD, column] = total
    for column in range(width):
        lines[ROWS_ONWARD, column] += lines[ONE_CELL, column]
        lines[QUADRANT, column] += lines[COLUMNS_ONWARD, column]
    return e


def forward(const int[:, ::1] boxes, const Py_ssize_t[::1] order, const int[::1] cells, const double[::1] values,
            Py_ssize_t rows, double[:, ::1] lines, double[::1] out):
    """The sum of `values` in each box."""
    cdef Py_ssize_t row, box, i = order.shape[0] - 1, e = cells.shape[0] - 1
    with nogil:
        for row in range(rows - 1, -1, -1):
            e = take_row(cells, values, e, row, lines)
            while i >= 0 and boxes[order[i], ROW] == row:
                box = order[i]
                out[box] = lines[boxes[box, KIND], boxes[box, COLUMN]]
                i -= 1


def adjoint(const int[:, ::1] boxes, const Py_ssize_t[::1] order, const int[::1] cells, const double[::1] values,
            double[:, ::1] lines, double[::1] out):
    """The sum of `values` over the boxes that hold each cell.

    This sweep is from the first row. lines[ROWS_ONWARD] has the boxes that go on to later rows, and
    lines[ONE_CELL] those of the present row alone.
    """
    cdef Py_ssize_t i = 0, e = 0, row = 0, column, stop, box, line, width = lines.shape[1]
    cdef double value
    with nogil:
        while e < cells.shape[0]:
            lines[ONE_CELL, :] = 0
            while i < order.shape[0] and boxes[order[i], ROW] == row:
                box = order[i]
                line, value = boxes[box, KIND] & ROWS_ONWARD, values[box]
                stop = width if boxes[box, KIND] & COLUMNS_ONWARD else boxes[box, COLUMN] + 1
                for column in range(boxes[box, COLUMN], stop):
                    lines[line, column] += value
                i += 1
            while e < cells.shape[0] and cells[e] < (row + 1) * width:
                column = cells[e] - row * width
                out[e] = lines[ONE_CELL, column] + lines[ROWS_ONWARD, column]
                e += 1
            row += 1


cdef inline bint columns_meet(int column, int kind, int other_column, int other_kind) noexcept nogil:
    """They do if they start alike, or if the box that starts first goes on."""
    return column == other_column or (kind if column < other_column else other_kind) & COLUMNS_ONWARD


def gram(const int[:, ::1] boxes, const int[::1] cells, const double[::1] values, Py_ssize_t rows,
         double[:, ::1] lines, double[:, ::1] out):
    """The last rows of the lower triangle of the sums of `values` over each two boxes' intersection.

    Here the boxes are sorted by row, so an intersection starts in the row of the later one.
    """
    cdef Py_ssize_t row, j, i = boxes.shape[0] - 1, e = cells.shape[0] - 1, skipped = boxes.shape[0] - out.shape[0]
    cdef int column, kind, other_column, other_kind
    with nogil:
        for row in range(rows - 1, -1, -1):
            e = take_row(cells, values, e, row, lines)
            while i >= skipped and boxes[i, ROW] == row:
                column, kind = boxes[i, COLUMN], boxes[i, KIND]
                for j in range(i + 1):
                    other_column, other_kind = boxes[j, COLUMN], boxes[j, KIND]
                    if other_kind & ROWS_ONWARD or boxes[j, ROW] == row:
                        if columns_meet(column, kind, other_column, other_kind):
                            out[i - skipped, j] = lines[kind & other_kind, max(column, other_column)]
                i -= 1
