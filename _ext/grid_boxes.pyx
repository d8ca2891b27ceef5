"""Sums between the cells of a grid and boxes that on each axis are one index, or all from an index on.

boxes[i] is (row, column, kind): bit 0 of the kind opens the rows onward and bit 1 the columns. tables[kind]
holds the sum over the box of that kind at each cell, so nothing is subtracted.
"""


cdef void accumulate(const int[::1] cells, const double[::1] values, double[:, :, ::1] tables) noexcept nogil:
    cdef Py_ssize_t a, b, e = cells.shape[0] - 1, rows = tables.shape[1] - 1, width = tables.shape[2]
    cdef double total
    for a in range(rows - 1, -1, -1):
        total = 0
        for b in range(width - 1, -1, -1):
            tables[0, a, b] = 0
            if e >= 0 and cells[e] == a * width + b:
                tables[0, a, b] = values[e]
                total += values[e]
                e -= 1
            tables[2, a, b] = total
        for b in range(width):
            tables[1, a, b] = tables[1, a + 1, b] + tables[0, a, b]
            tables[3, a, b] = tables[3, a + 1, b] + tables[2, a, b]


def forward(const int[:, ::1] boxes, const int[::1] cells, const double[::1] values, double[:, :, ::1] tables,
            double[::1] out):
    """The sum of `values` in each box. `cells` are flat indices in order; `tables` has a last row of zeros."""
    cdef Py_ssize_t i
    with nogil:
        accumulate(cells, values, tables)
        for i in range(boxes.shape[0]):
            out[i] = tables[boxes[i, 2], boxes[i, 0], boxes[i, 1]]


def adjoint(const int[:, ::1] boxes, const Py_ssize_t[::1] order, const int[::1] cells, const double[::1] values,
            double[:, ::1] lines, double[::1] out):
    """The sum of `values` over the boxes that hold each cell. `order` sorts the boxes by row."""
    cdef Py_ssize_t i = 0, e = 0, a = 0, b, box, width = lines.shape[1]
    with nogil:
        lines[:, :] = 0
        while e < cells.shape[0]:
            # lines[1] has the boxes that go on to later rows, and lines[0] those of this row alone.
            lines[0, :] = 0
            while i < order.shape[0] and boxes[order[i], 0] == a:
                box = order[i]
                for b in range(boxes[box, 1], width if boxes[box, 2] & 2 else boxes[box, 1] + 1):
                    lines[boxes[box, 2] & 1, b] += values[box]
                i += 1
            while e < cells.shape[0] and cells[e] < (a + 1) * width:
                out[e] = lines[0, cells[e] - a * width] + lines[1, cells[e] - a * width]
                e += 1
            a += 1


def gram(const int[:, ::1] boxes, const int[::1] cells, const double[::1] values, double[:, :, ::1] tables,
         double[:, ::1] out):
    """The lower triangle of the sums of `values` over the intersection of each two boxes."""
    cdef Py_ssize_t i, j
    cdef int a, b
    with nogil:
        accumulate(cells, values, tables)
        for i in range(boxes.shape[0]):
            for j in range(i + 1):
                a, b = max(boxes[i, 0], boxes[j, 0]), max(boxes[i, 1], boxes[j, 1])
                if holds(boxes, i, a, b) & holds(boxes, j, a, b):
                    out[i, j] = tables[boxes[i, 2] & boxes[j, 2], a, b]


cdef inline bint holds(const int[:, ::1] boxes, Py_ssize_t i, int a, int b) noexcept nogil:
    return ((boxes[i, 0] == a) | (boxes[i, 2] & 1)) & ((boxes[i, 1] == b) | (boxes[i, 2] >> 1))
