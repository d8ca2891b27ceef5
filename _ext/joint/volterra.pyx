"""The Volterra estimator: Kaplan-Meier margins, and at (u, v) a mass of S(u-, v-) times the hazard of both events."""

include "sweep.pxi"


@cython.final
cdef class Volterra(Sweep):
    cdef const double[::1] first_margin
    cdef double[::1] survival
    # Just before the next column: S at the row before, and its change from there to this row.
    cdef double corner, change

    cdef void start_row(self, Py_ssize_t time) noexcept nogil:
        self.corner = self.survival[0]
        self.survival[0] = self.first_margin[time]
        self.change = self.survival[0] - self.corner

    cdef void visit(self, Run run) noexcept nogil:
        cdef Py_ssize_t v
        cdef Table table
        cdef double corner = self.corner, change = self.change
        for v in range(run.start, run.stop):
            table = self.next_table(run, v)
            if table.both > 0:
                change += corner * (table.both / at_risk(table))
            corner = self.survival[v + 1]
            self.survival[v + 1] = corner + change
        self.corner, self.change = corner, change

    cdef void finish_row(self, Py_ssize_t start) noexcept nogil:
        self.visit(Run(start, self.columns, 0, 0, 0))

    cdef const double* values(self, Py_ssize_t columns) noexcept nogil:
        return &self.survival[0]


def evaluate(first_margin, second_margin, low, reach, weight, queries, double[::1] out):
    """The margins, at each distinct time of the first axis and at each column; then as `Sweep`."""
    cdef Volterra sweep = Volterra(low, reach, weight, queries)
    sweep.first_margin, sweep.survival = first_margin, np.append(1.0, second_margin)
    sweep.answer(out)
