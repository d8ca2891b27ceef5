"""Sums over runs of consecutive candidates: run e is candidates start[e] to stop[e] - 1. Each costs O(n + m).

Differences of plain prefix sums would lose small masses beside large ones, so every sum carries its rounding
error beside it, in the (m + 1, 2) array `sums`: the two add up to the true value.
"""

from libc.math cimport fabs

# The columns of `sums`.
cdef enum:
    ROUNDED, REST


cdef inline void add(double* total, double* error, double value) noexcept nogil:
    """Add `value` to `total`, and to `error` exactly what that rounds away."""
    cdef double rounded = total[0] + value, taken = rounded - total[0]
    error[0] += (total[0] - (rounded - taken)) + (value - taken)
    total[0] = rounded


cdef inline void gather(const int[::1] start, const int[::1] stop, Py_ssize_t n, const double[::1] values,
                        Py_ssize_t m, double[:, ::1] sums, double[::1] out) noexcept nogil:
    """out[e] is the sum of `values` over run e."""
    cdef Py_ssize_t j, e
    cdef double total = 0, error = 0
    sums[0, ROUNDED] = sums[0, REST] = 0
    for j in range(m):
        add(&total, &error, values[j])
        sums[j + 1, ROUNDED], sums[j + 1, REST] = total, error
    for e in range(n):
        out[e] = (sums[stop[e], ROUNDED] - sums[start[e], ROUNDED]) + (sums[stop[e], REST] - sums[start[e], REST])


cdef inline void scatter(const int[::1] start, const int[::1] stop, Py_ssize_t n, const double[::1] values,
                         Py_ssize_t m, double[:, ::1] sums, double[::1] out) noexcept nogil:
    """out[j] is the sum of `values` over the runs that hold candidate j: each joins at its start, and leaves."""
    cdef Py_ssize_t j, e
    cdef double total = 0, error = 0, coarse, fine, offset = 0
    cdef double* node
    for j in range(m + 1):
        sums[j, ROUNDED] = sums[j, REST] = 0
    for e in range(n):
        offset += fabs(values[e])
    # Adding and removing an offset well above any sum rounds a value to a grid on which every sum is exact.
    offset *= 4
    for e in range(n):
        coarse = (values[e] + offset) - offset
        fine = values[e] - coarse
        node = &sums[start[e], 0]
        node[ROUNDED], node[REST] = node[ROUNDED] + coarse, node[REST] + fine
        node = &sums[stop[e], 0]
        node[ROUNDED], node[REST] = node[ROUNDED] - coarse, node[REST] - fine
    for j in range(m):
        total += sums[j, ROUNDED]
        error += sums[j, REST]
        out[j] = total + error
