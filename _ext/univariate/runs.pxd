"""Sums over runs of consecutive candidates: run e is candidates start[e] to stop[e] - 1. Each costs O(n + m).

Differences of plain prefix sums would lose small masses beside large ones, so every sum carries its rounding
error beside it, in the (m + 1, 2) array `sums`.
"""

from libc.math cimport fabs


cdef inline void add(double* total, double* error, double value) noexcept nogil:
    cdef double rounded = total[0] + value, taken = rounded - total[0]
    error[0] += (total[0] - (rounded - taken)) + (value - taken)
    total[0] = rounded


cdef inline void gather(const int[::1] start, const int[::1] stop, Py_ssize_t n, const double[::1] values,
                        Py_ssize_t m, double[:, ::1] sums, double[::1] out) noexcept nogil:
    """out[e] is the sum of `values` over run e."""
    cdef Py_ssize_t j, e
    cdef double total = 0, error = 0
    sums[0, 0] = sums[0, 1] = 0
    for j in range(m):
        add(&total, &error, values[j])
        sums[j + 1, 0], sums[j + 1, 1] = total, error
    for e in range(n):
        out[e] = (sums[stop[e], 0] - sums[start[e], 0]) + (sums[stop[e], 1] - sums[start[e], 1])


cdef inline void scatter(const int[::1] start, const int[::1] stop, Py_ssize_t n, const double[::1] values,
                         Py_ssize_t m, double[:, ::1] sums, double[::1] out) noexcept nogil:
    """out[j] is the sum of `values` over the runs that hold candidate j."""
    cdef Py_ssize_t j, e
    cdef double total = 0, error = 0, coarse, fine, offset = 0
    cdef double* node
    for j in range(m + 1):
        sums[j, 0] = sums[j, 1] = 0
    for e in range(n):
        offset += fabs(values[e])
    # Adding and removing the offset rounds a value to a grid on which every sum below is exact.
    offset *= 4
    for e in range(n):
        coarse = (values[e] + offset) - offset
        fine = values[e] - coarse
        node = &sums[start[e], 0]
        node[0], node[1] = node[0] + coarse, node[1] + fine
        node = &sums[stop[e], 0]
        node[0], node[1] = node[0] - coarse, node[1] - fine
    for j in range(m):
        total += sums[j, 0]
        error += sums[j, 1]
        out[j] = total + error
