"""Sums between the cells of a grid and boxes that on each axis are one index, or all from an index on.

boxes[i] is (row, column, kind): bit 0 of the kind opens the rows onward and bit 1 the columns. `order` sorts
the boxes by row, and `cells` are flat indices in order. A sweep from the last row keeps in lines[kind] the sum
over the box of that kind at each column, so nothing is subtracted and no table is stored.
"""


cdef inline Py_ssize_t take_row(const int[::1] cells, const double[::1] values, Py_ssize_t e, Py_ssize_t row,
                                double[:, ::1] lines) noexcept nogil:
    """Move `lines` to `row`, whose last cell is at most cells[e]; returns the last cell before the row."""
    cdef Py_ssize_t b, width = lines.shape[1]
    cdef double total = 0
    lines[0, :] = 0
    while e >= 0 and cells[e] >= row * width:
        lines[0, cells[e] - row * width] = values[e]
        e -= 1
    for b in range(width - 1, -1, -1):
        total += lines[0, b]
        lines[2, b] = total
    for b in range(width):
        lines[1, b] += lines[0, b]
        lines[3, b] += lines[2, b]
    return e


def forward(const int[:, ::1] boxes, const Py_ssize_t[::1] order, const int[::1] cells, const double[::1] values,
            Py_ssize_t rows, double[:, ::1] lines, double[::1] out):
    """The sum of `values` in each box."""
    cdef Py_ssize_t a, i = order.shape[0] - 1, e = cells.shape[0] - 1
    with nogil:
        for a in range(rows - 1, -1, -1):
            e = take_row(cells, values, e, a, lines)
            while i >= 0 and boxes[order[i], 0] == a:
                out[order[i]] = lines[boxes[order[i], 2], boxes[order[i], 1]]
                i -= 1


def adjoint(const int[:, ::1] boxes, const Py_ssize_t[::1] order, const int[::1] cells, const double[::1] values,
            double[:, ::1] lines, double[::1] out):
    """The sum of `values` over the boxes that hold each cell."""
    cdef Py_ssize_t i = 0, e = 0, a = 0, b, box, line, width = lines.shape[1]
    cdef double value
    with nogil:
        while e < cells.shape[0]:
            # lines[1] has the boxes that go on to later rows, and lines[0] those of this row alone.
            lines[0, :] = 0
            while i < order.shape[0] and boxes[order[i], 0] == a:
                box = order[i]
                line, value = boxes[box, 2] & 1, values[box]
                for b in range(boxes[box, 1], width if boxes[box, 2] & 2 else boxes[box, 1] + 1):
                    lines[line, b] += value
                i += 1
            while e < cells.shape[0] and cells[e] < (a + 1) * width:
                out[e] = lines[0, cells[e] - a * width] + lines[1, cells[e] - a * width]
                e += 1
            a += 1


def gram(const int[:, ::1] boxes, const int[::1] cells, const double[::1] values, Py_ssize_t rows,
         double[:, ::1] lines, double[:, ::1] out):
    """The last rows of the lower triangle of the sums of `values` over each two boxes' intersection.

    Here the boxes are sorted by row, so an intersection starts in the row of the later one.
    """
    cdef Py_ssize_t a, i = boxes.shape[0] - 1, skipped = boxes.shape[0] - out.shape[0], e = cells.shape[0] - 1, j
    cdef int column, kind, other, theirs
    with nogil:
        for a in range(rows - 1, -1, -1):
            e = take_row(cells, values, e, a, lines)
            while i >= skipped and boxes[i, 0] == a:
                column, kind = boxes[i, 1], boxes[i, 2]
                for j in range(i + 1):
                    other, theirs = boxes[j, 1], boxes[j, 2]
                    if theirs & 1 or boxes[j, 0] == a:
                        if other == column or (kind if other > column else theirs) & 2:
                            out[i - skipped, j] = lines[kind & theirs, max(column, other)]
                i -= 1
