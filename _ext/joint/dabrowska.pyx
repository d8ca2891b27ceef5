"""Dabrowska's, Prentice and Cai's and the Volterra estimator, by one sweep over the first axis.

A column is an event time of the second axis. For the subjects still in the risk set, `stay` is the weight that
outlives each column and `fail` the weight that fails at it, in the two exact parts of `exact_parts`. Memory is
O(n), and time O(rows x columns) up to the furthest query.
"""

import numpy as np

cimport cython

from interrupt cimport spend


cdef extern from "dabrowska.h" nogil:
    void cross_ratios(Py_ssize_t, double*, double*, double*, const double*, double, double, double)

cdef enum:
    DABROWSKA, PRENTICE_CAI, VOLTERRA, REMOVAL


@cython.final
cdef class Sweep:
    cdef double[:, ::1] stay, fail
    cdef double[::1] state
    cdef const double[::1] column_odds
    cdef Py_ssize_t columns
    cdef double row_odds, carried, corner

    cdef void advance(self, int kind, Py_ssize_t start, Py_ssize_t stop, double coarse, double fine,
                      double both) noexcept nogil:
        """Take coarse + fine out of `stay` on these columns, and update `state[1:]` there.

        That weight fails on the first axis alone, and `both` on the two.
        """
        cdef Py_ssize_t v
        cdef double neither, at_risk, rate, first_only = coarse + fine
        cdef double carried = self.carried, corner = self.corner, row_odds = self.row_odds
        stop = min(stop, self.columns)
        if start >= stop:
            return
        if kind == DABROWSKA:
            cross_ratios(stop - start, &self.state[start + 1], &self.stay[0, start], &self.stay[1, start],
                         &self.fail[2, start], coarse, fine, both)
            return
        subtract(self.stay, 0, start, stop, coarse)
        subtract(self.stay, 1, start, stop, fine)
        for v in range(start, stop if kind != REMOVAL else start):
            neither = self.stay[0, v] + self.stay[1, v]
            at_risk = neither + first_only + self.fail[2, v] + both
            rate = both
            if kind == PRENTICE_CAI:
                rate += (neither * row_odds - first_only) * self.column_odds[v] - self.fail[2, v] * row_odds
            if at_risk > 0:
                carried += corner * (rate / at_risk)
            corner = self.state[v + 1]
            self.state[v + 1] += carried
        self.carried, self.corner = carried, corner


cdef inline void subtract(double[:, ::1] table, Py_ssize_t row, Py_ssize_t start, Py_ssize_t stop,
                          double value) noexcept nogil:
    cdef Py_ssize_t v
    for v in range(start, stop if value else start):
        table[row, v] -= value


def evaluate(int kind, const int[::1] row, const int[::1] outlived, const unsigned char[::1] fails,
             const double[:, ::1] weight, const double[::1] by_row, const double[::1] by_column,
             const int[::1] query_row, const int[::1] query_columns, double[::1] out):
    """The estimate (for Dabrowska and Prentice-Cai, over the product of its margins) at sorted queries.

    Subjects are sorted by `row`, which is odd for an event, and then along the second axis; each outlives
    `outlived` columns and perhaps `fails` at the next. `by_row` and `by_column` are the margins' odds of
    failing for Prentice-Cai, and their survival for Volterra.
    """
    cdef Sweep sweep = Sweep()
    cdef Py_ssize_t n = row.shape[0], m = np.max(query_columns), i = 0, last, q = 0, v, work = 0
    cdef double coarse, fine, product
    cdef int step
    sweep.columns, sweep.column_odds = m, by_column
    sweep.stay, sweep.fail = np.zeros((2, m + 1)), np.zeros((3, m + 1))
    sweep.state = np.append(1.0, by_column[:m]) if kind == VOLTERRA else np.ones(m + 1)
    with nogil:
        for last in range(n):
            for step in range(2):
                if outlived[last] > 0 and m > 0:
                    sweep.stay[step, min(outlived[last], m) - 1] += weight[step, last]
                sweep.fail[step, min(outlived[last], m)] += fails[last] * weight[step, last]
        for v in range(m - 1, -1, -1):
            sweep.stay[0, v] += sweep.stay[0, v + 1]
            sweep.stay[1, v] += sweep.stay[1, v + 1]
            sweep.fail[2, v] = sweep.fail[0, v] + sweep.fail[1, v]
        while q < query_row.shape[0]:
            while i < n and row[i] <= query_row[q]:
                step = kind if row[i] & 1 else REMOVAL
                last, coarse, fine, v = i, 0, 0, 0
                while last < n and row[last] == row[i]:
                    coarse, fine, last = coarse + weight[0, last], fine + weight[1, last], last + 1
                sweep.corner, sweep.carried, sweep.row_odds = sweep.state[0], 0, by_row[(row[i] - 1) >> 1]
                if step == VOLTERRA:
                    sweep.state[0] = by_row[row[i] >> 1]
                    sweep.carried = sweep.state[0] - sweep.corner
                while i < last:
                    sweep.advance(step, v, outlived[i], coarse, fine, 0)
                    coarse, fine, v = coarse - weight[0, i], fine - weight[1, i], outlived[i]
                    if fails[i] and v < m:
                        sweep.fail[0, v] -= weight[0, i]
                        sweep.fail[1, v] -= weight[1, i]
                        sweep.fail[2, v] = sweep.fail[0, v] + sweep.fail[1, v]
                        sweep.advance(step, v, v + 1, coarse, fine, weight[0, i] + weight[1, i])
                        v += 1
                    i += 1
                if step == PRENTICE_CAI or step == VOLTERRA:
                    sweep.advance(step, v, m, 0, 0, 0)
                spend(&work, m)
            last, v, product = q, 0, 1
            while q < query_row.shape[0] and query_row[q] == query_row[last]:
                while kind == DABROWSKA and v < query_columns[q]:
                    v += 1
                    product *= sweep.state[v]
                out[q] = product if kind == DABROWSKA else sweep.state[query_columns[q]]
                q += 1
            spend(&work, v)
