"""Dabrowska's estimator over the product of its margins: the product of the tables' cross-ratios."""

include "sweep.pxi"


cdef extern from "dabrowska.h" nogil:
    void cross_ratios(Py_ssize_t, double*, double*, double*, const double*, double, double, double)


@cython.final
cdef class Dabrowska(Sweep):
    """Where nobody at risk fails at the row the cross-ratio is 1, so a row needs no finishing."""

    # The product of each column's cross-ratios down to this row; and the running product of those.
    cdef double[::1] by_column, product

    cdef void visit(self, Run run) noexcept nogil:
        cdef Py_ssize_t v = run.start
        cross_ratios(run.stop - v, &self.by_column[v], &self.stay_coarse[v], &self.stay_fine[v], &self.fail[v],
                     run.coarse, run.fine, run.both)

    cdef const double* values(self, Py_ssize_t columns) noexcept nogil:
        cdef Py_ssize_t v
        cdef double product = 1
        for v in range(columns):
            product *= self.by_column[v]
            self.product[v + 1] = product
        return &self.product[0]


def evaluate(low, reach, weight, queries, double[::1] out):
    """The arguments are those of `Sweep`."""
    cdef Dabrowska sweep = Dabrowska(low, reach, weight, queries)
    sweep.by_column, sweep.product = np.ones(sweep.columns), np.ones(sweep.columns + 1)
    sweep.answer(out)
