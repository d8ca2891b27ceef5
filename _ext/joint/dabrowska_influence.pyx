"""Derivatives, in each subject's weight, of the logarithm of Dabrowska's product of cross-ratios.

Rows and columns are the event times of the two axes, and a subject's reach is its `low` on an axis with no other
times. Each factor is R00 R11 / (R10 R01), where Rab is the weight at risk on both axes that outlives the row if
a = 1 and the column if b = 1. So a subject's derivative is a sum of terms +-1/R over the cells below its own
corner, and one sweep gives all subjects' in O(n) working memory.

Subjects are sorted by `row_reach`, and queries by their number of rows. `weight` has the two parts of `exact_parts`.
"""

import numpy as np

cimport cython

from cells cimport cell_of_time, gap_before_time
from interrupt cimport spend


@cython.final
cdef class Derivatives:
    cdef const int[::1] row_reach, reach
    cdef const double[:, ::1] weight
    # Subjects before `left` have left. Of the rest, `held` is the weight at each column reach, in its two parts.
    cdef Py_ssize_t left, last_cell
    cdef double[:, ::1] held
    # The weight beyond each cell of the second axis: of those at risk at this row, and of those who outlive it.
    cdef double[::1] at_risk, outliving
    # By column reach: the derivative so far of a subject who outlives this row, and of one who fails at it.
    cdef double[::1] stays, fails

    def __init__(self, row_reach, column_reach, weight, Py_ssize_t columns):
        self.row_reach, self.weight, self.last_cell = row_reach, weight, gap_before_time(columns)
        self.reach = np.minimum(column_reach, self.last_cell).astype(np.intc)
        self.held = np.array([np.bincount(self.reach, part, self.last_cell + 1) for part in weight])
        self.at_risk, self.outliving, self.stays, self.fails = np.zeros((4, self.last_cell + 1))

    cdef Py_ssize_t leave(self, Py_ssize_t cell, double[::1] beyond) noexcept nogil:
        """Keep those beyond a cell of the first axis, and sum them into `beyond`. Return the first who left."""
        cdef Py_ssize_t first = self.left, k
        cdef double total = 0
        while self.left < self.reach.shape[0] and self.row_reach[self.left] <= cell:
            for k in range(2):
                self.held[k, self.reach[self.left]] -= self.weight[k, self.left]
            self.left += 1
        for k in range(self.last_cell, 0, -1):
            total += self.held[0, k] + self.held[1, k]
            beyond[k - 1] = total
        return first

    cdef void add_row(self, const double[::1] emphasis) noexcept nogil:
        """Add the derivatives of this row's log factors, that of column v times emphasis[v]."""
        cdef Py_ssize_t v, gap, time
        cdef double failing = 0, staying = 0, first, second
        cdef bint varies
        for v in range(emphasis.shape[0]):
            gap, time = gap_before_time(v), cell_of_time(v)
            # With R11 = 0 the factor is 0, or 0/0, whatever the weights.
            varies = emphasis[v] != 0 and self.outliving[time] > 0
            if varies:  # Whoever reaches the column is in R00, and in R10 if it outlives the row.
                first, second = emphasis[v] / self.at_risk[gap], emphasis[v] / self.outliving[gap]
                failing, staying = failing + first, staying + (first - second)
            self.record(time, failing, staying)
            if varies:  # Whoever outlives the column is also in R01, and in R11 if it outlives the row.
                first, second = emphasis[v] / self.at_risk[time], emphasis[v] / self.outliving[time]
                failing, staying = failing - first, staying - (first - second)
            self.record(time + 1, failing, staying)

    cdef inline void record(self, Py_ssize_t reach, double failing, double staying) noexcept nogil:
        self.fails[reach] = self.stays[reach] + failing
        self.stays[reach] += staying

    cdef inline void credit(self, const double* derivative, Py_ssize_t first, Py_ssize_t last, Py_ssize_t columns,
                            double coefficient, double* out) noexcept nogil:
        """Give these subjects their derivatives over the first `columns` columns."""
        cdef Py_ssize_t i
        for i in range(first, last):
            out[i] += coefficient * derivative[min(self.reach[i], gap_before_time(columns))]


def add_each(row_reach, column_reach, weight, const int[::1] query_rows, const int[::1] query_columns,
             const double[::1] coefficient, const int[::1] target, double[:, ::1] out):
    """Add coefficient[q] times the derivatives of query q to out[target[q]]: O(rows x columns + queries x n)."""
    cdef Py_ssize_t n = out.shape[1], count = query_rows.shape[0], columns = np.max(query_columns)
    cdef Py_ssize_t row, first, q = 0, k, work = 0
    cdef Derivatives sweep = Derivatives(row_reach, column_reach, weight, columns)
    cdef double[::1] emphasis = np.ones(columns)
    cdef const double* stays = &sweep.stays[0]
    cdef const double* fails = &sweep.fails[0]
    with nogil:
        for row in range(query_rows[count - 1]):
            # The derivatives of a subject who leaves are final, for all the queries still to come.
            first = sweep.leave(gap_before_time(row), sweep.at_risk)
            if first < sweep.left:
                for k in range(q, count):
                    sweep.credit(stays, first, sweep.left, query_columns[k], coefficient[k], &out[target[k], 0])
            first = sweep.leave(cell_of_time(row), sweep.outliving)
            sweep.add_row(emphasis)
            for k in range(q, count):
                sweep.credit(fails, first, sweep.left, query_columns[k], coefficient[k], &out[target[k], 0])
            while q < count and query_rows[q] == row + 1:
                sweep.credit(stays, sweep.left, n, query_columns[q], coefficient[q], &out[target[q], 0])
                q += 1
            spend(&work, columns + (sweep.left - first) * count)


def add_sum(row_reach, column_reach, weight, const int[::1] query_rows, const int[::1] query_columns,
            const double[::1] coefficient, double[::1] out):
    """The same for one target, in O(rows x columns + queries + n): the coefficients go into the sweep itself."""
    cdef Py_ssize_t count = query_rows.shape[0], columns = np.max(query_columns), row, first, q = 0, v, work = 0
    cdef Derivatives sweep = Derivatives(row_reach, column_reach, weight, columns)
    # The coefficients of the queries that hold this row: by their number of columns, and of all that hold a column.
    cdef double[::1] asked = np.bincount(query_columns, coefficient), emphasis = np.empty(columns)
    cdef double total
    with nogil:
        for row in range(query_rows[count - 1]):
            total = 0
            for v in range(columns - 1, -1, -1):
                total += asked[v + 1]
                emphasis[v] = total
            first = sweep.leave(gap_before_time(row), sweep.at_risk)
            sweep.credit(&sweep.stays[0], first, sweep.left, columns, 1, &out[0])
            first = sweep.leave(cell_of_time(row), sweep.outliving)
            sweep.add_row(emphasis)
            sweep.credit(&sweep.fails[0], first, sweep.left, columns, 1, &out[0])
            while q < count and query_rows[q] == row + 1:
                asked[query_columns[q]] -= coefficient[q]
                q += 1
            spend(&work, columns)
        sweep.credit(&sweep.stays[0], sweep.left, out.shape[0], columns, 1, &out[0])
