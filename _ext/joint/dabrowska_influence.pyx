"""Derivatives, in each subject's weight, of the logarithm of Dabrowska's product of cross-ratios.

Rows and columns are the event times of the two axes. A subject is at risk at time j of an axis if its
reach > 2j, and outlives it if reach > 2j + 1. Each factor is R00 R11 / (R10 R01), where Rab is the weight at
risk on both axes that outlives the row if a = 1 and the column if b = 1. So a subject's derivative is a sum of
terms +-1/R over the cells below its own corner, and one sweep gives all subjects' in O(n) working memory.
"""

import numpy as np

from interrupt cimport spend


def add(const int[::1] row_reach, const int[::1] column_reach, const double[:, ::1] weight,
        const int[::1] query_rows, const int[::1] query_columns, const double[::1] coefficient,
        const int[::1] target, double[:, ::1] out):
    """Add coefficient[q] times the derivatives of query q's log product to out[target[q]].

    Subjects are sorted by `row_reach`, and queries by their number of rows. `weight` has the two parts of
    `exact_parts`. Time is O(rows x columns + queries x n). With one target the coefficients go into the
    sweep itself, and the second term is O(queries).
    """
    cdef Py_ssize_t n = row_reach.shape[0], count = query_rows.shape[0], size = 2 * np.max(query_columns)
    cdef Py_ssize_t u = 0, i = 0, q = 0, j, k, first, work = 0
    cdef bint merged = out.shape[0] == 1
    cdef double a, b, emphasis, failing, staying
    cdef int[::1] reach = np.minimum(column_reach, size).astype(np.intc)
    cdef double[:, ::1] held = np.zeros((2, size + 1)), risk = np.zeros((2, size + 1))
    # By column reach: the derivative so far of a subject who outlives this row, and of one who fails at it.
    cdef double[::1] stays = np.zeros(size + 1), fails = np.zeros(size + 1)
    cdef double[::1] asked = np.zeros(size + 1), scale = np.ones(size + 1)
    with nogil:
        for j in range(n):
            move(held, weight, reach[j], j, 1)
        for j in range(count if merged else 0):
            asked[2 * query_columns[j]] += coefficient[j]
        while q < count:
            while i < n and row_reach[i] <= 2 * u:
                move(held, weight, reach[i], i, -1)
                settle(stays, reach[i], i, q, merged, query_columns, coefficient, target, out)
                i += 1
            tail_sums(held, risk, 0)
            first = i
            while i < n and row_reach[i] == 2 * u + 1:
                move(held, weight, reach[i], i, -1)
                i += 1
            tail_sums(held, risk, 1)
            emphasis, failing, staying = 0, 0, 0
            for k in range(size if merged else 0, 0, -2):
                emphasis += asked[k]
                scale[k - 2] = emphasis
            for k in range(0, size, 2):
                # With R11 = 0 the factor is 0, or 0/0, whatever the weights.
                emphasis = scale[k] if risk[1, k + 1] > 0 else 0
                for j in range(2):
                    if emphasis != 0:
                        a, b = emphasis / risk[0, k + j], emphasis / risk[1, k + j]
                        failing, staying, emphasis = failing + a, staying + (a - b), -emphasis
                    fails[k + j + 1] = stays[k + j + 1] + failing
                    stays[k + j + 1] += staying
            for j in range(first, i):
                settle(fails, reach[j], j, q, merged, query_columns, coefficient, target, out)
            u += 1
            spend(&work, size + (i - first) * (1 if merged else count))
            while q < count and query_rows[q] == u:
                asked[2 * query_columns[q]] -= coefficient[q]
                for j in range(n if merged else i, n):
                    out[target[q], j] += coefficient[q] * stays[min(reach[j], 2 * query_columns[q])]
                q += 1
        for j in range(i if merged else n, n):
            out[0, j] += stays[reach[j]]


cdef inline void move(double[:, ::1] held, const double[:, ::1] weight, Py_ssize_t reach, Py_ssize_t subject,
                      double sign) noexcept nogil:
    held[0, reach] += sign * weight[0, subject]
    held[1, reach] += sign * weight[1, subject]


cdef inline void tail_sums(double[:, ::1] held, double[:, ::1] risk, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0
    for k in range(held.shape[1] - 1, 0, -1):
        total += held[0, k] + held[1, k]
        risk[row, k - 1] = total


cdef inline void settle(double[::1] derivative, Py_ssize_t reach, Py_ssize_t subject, Py_ssize_t first,
                        bint merged, const int[::1] query_columns, const double[::1] coefficient,
                        const int[::1] target, double[:, ::1] out) noexcept nogil:
    """A subject leaves the risk set: its derivative is final, for all the queries still to come."""
    cdef Py_ssize_t q
    if merged:
        out[0, subject] += derivative[reach]
        return
    for q in range(first, query_columns.shape[0]):
        out[target[q], subject] += coefficient[q] * derivative[min(reach, 2 * query_columns[q])]
