"""Prentice and Cai's estimator over the product of its margins.

That ratio Q is 1 on the margins, and its double difference at (u, v) is Q(u-, v-) times the covariance of the two
marginal martingales there, over the product of the margins' chances of outliving u and v.
"""

include "sweep.pxi"


@cython.final
cdef class PrenticeCai(Sweep):
    cdef const double[::1] odds_by_time, column_odds
    cdef double[::1] ratio
    # Just before the next column: Q at the row before, and its change from there to this row.
    cdef double corner, change
    cdef double row_odds

    cdef void start_row(self, Py_ssize_t time) noexcept nogil:
        self.corner, self.change, self.row_odds = 1, 0, self.odds_by_time[time]

    cdef void visit(self, Run run) noexcept nogil:
        cdef Py_ssize_t v
        cdef Table table
        cdef double corner = self.corner, change = self.change, row_odds = self.row_odds, covariance
        for v in range(run.start, run.stop):
            table = self.next_table(run, v)
            covariance = table.both + (
                (table.neither * row_odds - table.first_only) * self.column_odds[v] - table.second_only * row_odds
            )
            if at_risk(table) > 0:
                change += corner * (covariance / at_risk(table))
            corner = self.ratio[v + 1]
            self.ratio[v + 1] = corner + change
        self.corner, self.change = corner, change

    cdef void finish_row(self, Py_ssize_t start) noexcept nogil:
        self.visit(Run(start, self.columns, 0, 0, 0))

    cdef const double* values(self, Py_ssize_t columns) noexcept nogil:
        return &self.ratio[0]


def evaluate(odds_by_time, column_odds, low, reach, weight, queries, double[::1] out):
    """The margins' odds of failing, at each distinct time of the first axis and each column; then as `Sweep`."""
    cdef PrenticeCai sweep = PrenticeCai(low, reach, weight, queries)
    sweep.odds_by_time, sweep.column_odds, sweep.ratio = odds_by_time, column_odds, np.ones(sweep.columns + 1)
    sweep.answer(out)
