"""A sparse matrix of ones: column j, a working candidate, lies in subjects rows[start[j]:start[j + 1]]."""

import numpy as np

from interrupt cimport spend


def holders(const int[:, ::1] low, const int[:, ::1] high, const int[:, ::1] points):
    """(start, rows) for the boxes that hold each point. `low` and `high` have a row an axis."""
    cdef Py_ssize_t n = low.shape[1], j = 0, i, a, size = 0, work = 0
    cdef int[::1] start = np.zeros(points.shape[0] + 1, dtype=np.intc), inside = np.empty(n, dtype=np.intc)
    cdef int[::1] rows = np.empty(0, dtype=np.intc)
    cdef int at
    while j < points.shape[0]:
        rows = np.append(rows[:size], np.empty(size + 16 * n, dtype=np.intc))
        with nogil:
            while j < points.shape[0] and size + n <= rows.shape[0]:
                inside[:] = 1
                for a in range(low.shape[0]):
                    at = points[j, a]
                    for i in range(n):
                        inside[i] &= (low[a, i] <= at) & (at <= high[a, i])
                for i in range(n):
                    rows[size] = i
                    size += inside[i]
                j += 1
                start[j] = size
                spend(&work, n)
    return np.asarray(start), np.array(rows[:size])


def forward(const int[::1] start, const int[::1] rows, const double[::1] values, double[::1] out):
    cdef Py_ssize_t j, e
    with nogil:
        out[:] = 0
        for j in range(values.shape[0]):
            for e in range(start[j], start[j + 1] if values[j] else 0):
                out[rows[e]] += values[j]


def adjoint(const int[::1] start, const int[::1] rows, const double[::1] values, double[::1] out):
    cdef Py_ssize_t j, e
    cdef double total
    with nogil:
        for j in range(out.shape[0]):
            total = 0
            for e in range(start[j], start[j + 1]):
                total += values[rows[e]]
            out[j] = total


def transpose(const int[::1] start, const int[::1] rows, Py_ssize_t n):
    cdef int[::1] new_start = np.zeros(n + 1, dtype=np.intc), place = np.empty(n, dtype=np.intc)
    cdef int[::1] new_rows = np.empty(rows.shape[0], dtype=np.intc)
    cdef Py_ssize_t j, e
    with nogil:
        for e in range(rows.shape[0]):
            new_start[rows[e] + 1] += 1
        for j in range(n):
            place[j] = new_start[j]
            new_start[j + 1] += new_start[j]
        for j in range(start.shape[0] - 1):
            for e in range(start[j], start[j + 1]):
                new_rows[place[rows[e]]] = j
                place[rows[e]] += 1
    return np.asarray(new_start), np.asarray(new_rows)


def gram(const int[::1] start, const int[::1] rows, const int[::1] row_start, const int[::1] columns,
         const double[::1] scale, const int[::1] place, double[:, ::1] out):
    """Add the lower triangle of A diag(scale) A' to `out`. Row i goes to place[i], or nowhere if that is -1.

    It takes the matrix by rows as well, and fills one row of `out` at a time, which stays in the cache.
    """
    cdef Py_ssize_t i, j, e, f, row, work = 0
    cdef int[::1] seen = np.empty(rows.shape[0], dtype=np.intc), stop = np.array(start)
    cdef double value
    with nogil:
        for i in range(place.shape[0]):
            row = place[i]
            for e in range(row_start[i], row_start[i + 1] if row >= 0 else 0):
                j = columns[e]
                seen[stop[j]], value = row, scale[j]
                stop[j] += 1
                for f in range(start[j], stop[j]):
                    out[row, seen[f]] += value
                work += stop[j] - start[j]
            spend(&work, 1)


def ascend(const int[::1] start, const int[::1] rows, const double[::1] weight, double[::1] mass,
           double[::1] probability, int sweeps):
    """Raise sum(weight * log P) - sum(mass) one mass at a time. No step overshoots, so none goes downhill."""
    cdef Py_ssize_t j, e, work = 0
    cdef double slope, curvature, steepest, inverse, step
    with nogil:
        for _ in range(sweeps):
            for j in range(mass.shape[0]):
                slope = curvature = steepest = 0
                for e in range(start[j], start[j + 1]):
                    inverse = 1 / probability[rows[e]]
                    slope += weight[rows[e]] * inverse
                    curvature += weight[rows[e]] * inverse * inverse
                    steepest = max(steepest, inverse)
                if slope > 1:
                    # Newton's step for 1 / slope = 1, which is concave, and linear for a single subject.
                    step = slope * (slope - 1) / curvature
                else:
                    step = max(-mass[j], (slope - 1) / (curvature + (1 - slope) * steepest * 1.001))
                if step != 0:
                    mass[j] += step
                    for e in range(start[j], start[j + 1]):
                        probability[rows[e]] += step
            spend(&work, 3 * rows.shape[0])


def newton_step(const int[::1] start, const int[::1] rows, const double[::1] weight, const double[::1] mass,
                const double[::1] probability, int most, double[::1] step):
    """Newton's step for the positive masses, by at most `most` conjugate gradients.

    They are quick where most masses have a subject of their own, even if one-mass steps then crawl.
    """
    cdef Py_ssize_t j, e, i, m = mass.shape[0], n = weight.shape[0], work = 0
    cdef double[::1] residual = np.zeros(m), scale = np.zeros(m), direction = np.zeros(m)
    cdef double[::1] flow = np.empty(n), curvature = np.empty(n)
    cdef double energy = 0, first, previous, total, bend
    with nogil:
        for i in range(n):
            flow[i] = weight[i] / probability[i]
            curvature[i] = flow[i] / probability[i]
        for j in range(m):
            step[j] = total = bend = 0
            for e in range(start[j], start[j + 1] if mass[j] > 0 else 0):
                total += flow[rows[e]]
                bend += curvature[rows[e]]
            if bend > 0:
                residual[j], scale[j] = total - 1, 1 / bend
                energy += residual[j] * residual[j] * scale[j]
        first = previous = energy
        for _ in range(most):
            if not energy > 1e-8 * first:
                break
            flow[:] = 0
            for j in range(m):
                direction[j] = residual[j] * scale[j] + energy / previous * direction[j]
                total = direction[j]
                for e in range(start[j], start[j + 1] if scale[j] else 0):
                    flow[rows[e]] += total
            bend = 0
            for i in range(n):
                bend += flow[i] * flow[i] * curvature[i]
                flow[i] *= curvature[i]
            if not bend > 0:
                break
            total, previous, energy = energy / bend, energy, 0
            for j in range(m):
                bend = 0
                for e in range(start[j], start[j + 1] if scale[j] else 0):
                    bend += flow[rows[e]]
                step[j] += total * direction[j]
                residual[j] -= total * bend
                energy += residual[j] * residual[j] * scale[j]
            spend(&work, 2 * rows.shape[0])
