# The sweep of joint risk sets, which dabrowska.pyx, prentice_cai.pyx and volterra.pyx each complete with a rule.
#
# Rows and columns are the event times of the two axes. At each pair of them the risk set is a 2 x 2 table, by
# who fails there. The sweep goes down the rows and keeps the tables of one row only, so memory is O(n), and time
# O(rows x columns) up to the furthest query.

import numpy as np

cimport cython

from cells cimport is_time, times_before
from interrupt cimport spend

# A weight is held as the two parts of `exact_parts`, in which nothing that is added or subtracted rounds.
cdef enum:
    COARSE, FINE

# Columns on which the subjects who leave at this row fill their half of the table alike.
cdef struct Run:
    Py_ssize_t start, stop
    double coarse, fine  # Those who outlive the column.
    double both  # Those who fail at it.

cdef struct Table:
    double neither, first_only, second_only, both


cdef inline double at_risk(Table table) noexcept nogil:
    return table.neither + table.first_only + table.second_only + table.both


cdef class Sweep:
    """Subjects are distinct, and sorted by `low` on the first axis and then along the second.

    `reach` is their `low` on a second axis whose only times are the columns. Queries are sorted rows of
    (cell on the first axis, number of columns).
    """

    cdef const int[::1] low, reach
    cdef const double[:, ::1] weight
    cdef const int[:, ::1] queries
    cdef Py_ssize_t columns
    # Of the subjects who have not left: the weight that outlives each column, and that fails at it.
    cdef double[::1] stay_coarse, stay_fine, fail_coarse, fail_fine, fail

    def __init__(self, low, reach, weight, queries):
        self.low, self.reach, self.weight, self.queries = low, reach, weight, queries
        self.columns = np.max(queries[:, 1])
        self.stay_coarse, self.stay_fine, self.fail_coarse, self.fail_fine, self.fail = np.zeros((5, self.columns))

    cdef void start_row(self, Py_ssize_t time) noexcept nogil:
        """The estimator's rule, before the row of this distinct time."""

    cdef void visit(self, Run run) noexcept nogil:
        """The estimator's rule on a run. It takes the run's weight out of `stay`, as `next_table` does."""

    cdef void finish_row(self, Py_ssize_t start) noexcept nogil:
        """The estimator's rule on the remaining columns, which nobody who fails at this row reaches."""

    cdef const double* values(self, Py_ssize_t columns) noexcept nogil:
        """The estimator's results at this row, past 0, 1, ..., `columns` columns."""

    cdef int answer(self, double[::1] out) except -1:
        cdef Py_ssize_t n = self.low.shape[0], count = self.queries.shape[0], subject = 0, first = 0, last, q
        cdef Py_ssize_t work = 0
        cdef const double* values
        with nogil:
            self.enter_all()
            while first < count:
                while subject < n and self.low[subject] <= self.queries[first, 0]:
                    subject = self.pass_cell(subject)
                    spend(&work, self.columns)
                last = first
                while last < count and self.queries[last, 0] == self.queries[first, 0]:
                    last += 1
                values = self.values(self.queries[last - 1, 1])
                for q in range(first, last):
                    out[q] = values[self.queries[q, 1]]
                spend(&work, self.columns)
                first = last
        return 0

    cdef void enter_all(self) noexcept nogil:
        cdef Py_ssize_t i, v, outlived
        for i in range(self.low.shape[0]):
            outlived = min(times_before(self.reach[i]), self.columns)
            if outlived > 0:
                self.stay_coarse[outlived - 1] += self.weight[COARSE, i]
                self.stay_fine[outlived - 1] += self.weight[FINE, i]
            if is_time(self.reach[i]) and outlived < self.columns:
                self.add_failure(outlived, self.weight[COARSE, i], self.weight[FINE, i])
        for v in range(self.columns - 2, -1, -1):
            self.stay_coarse[v] += self.stay_coarse[v + 1]
            self.stay_fine[v] += self.stay_fine[v + 1]

    cdef Py_ssize_t pass_cell(self, Py_ssize_t first) noexcept nogil:
        """Let the subjects who share the `low` of `first` leave, run by run, and return the next subject."""
        cdef Py_ssize_t last = first, i, v = 0, outlived
        cdef double coarse = 0, fine = 0, own_coarse, own_fine
        cdef bint is_row = is_time(self.low[first])
        while last < self.low.shape[0] and self.low[last] == self.low[first]:
            coarse += self.weight[COARSE, last]
            fine += self.weight[FINE, last]
            last += 1
        if is_row:
            self.start_row(times_before(self.low[first]))
        for i in range(first, last):
            outlived = min(times_before(self.reach[i]), self.columns)
            self.leave(Run(v, outlived, coarse, fine, 0), is_row)
            own_coarse, own_fine = self.weight[COARSE, i], self.weight[FINE, i]
            v, coarse, fine = outlived, coarse - own_coarse, fine - own_fine
            if is_time(self.reach[i]) and v < self.columns:
                self.add_failure(v, -own_coarse, -own_fine)
                self.leave(Run(v, v + 1, coarse, fine, own_coarse + own_fine), is_row)
                v += 1
        if is_row:
            self.finish_row(v)
        return last

    @cython.final
    cdef inline void leave(self, Run run, bint is_row) noexcept nogil:
        """Failures make a row of tables. The censored only leave."""
        if run.start >= run.stop:
            return
        if is_row:
            self.visit(run)
        else:
            subtract(self.stay_coarse, run, run.coarse)
            subtract(self.stay_fine, run, run.fine)

    @cython.final
    cdef inline void add_failure(self, Py_ssize_t v, double coarse, double fine) noexcept nogil:
        self.fail_coarse[v] += coarse
        self.fail_fine[v] += fine
        self.fail[v] = self.fail_coarse[v] + self.fail_fine[v]

    @cython.final
    cdef inline Table next_table(self, Run run, Py_ssize_t v) noexcept nogil:
        """Take the run's weight out of column v, and return the table there."""
        cdef double coarse = self.stay_coarse[v] - run.coarse, fine = self.stay_fine[v] - run.fine
        self.stay_coarse[v], self.stay_fine[v] = coarse, fine
        return Table(neither=coarse + fine, first_only=run.coarse + run.fine, second_only=self.fail[v], both=run.both)


cdef inline void subtract(double[::1] stay, Run run, double part) noexcept nogil:
    cdef Py_ssize_t v
    if part != 0:  # Whole-number weights have no fine part.
        for v in range(run.start, run.stop):
            stay[v] -= part
