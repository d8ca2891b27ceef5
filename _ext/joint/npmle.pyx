"""Steps that raise sum(weight * log P) - sum(mass), where P is the mass in a subject's box.

Mass j counts for subjects rows[start[j]:start[j + 1]], as in `npmle_incidence`.
"""

import numpy as np

from interrupt cimport spend

# A step down stops this factor short of the pole at which a subject would be left with nothing.
cdef double POLE_MARGIN = 1.001
# Conjugate gradients end when the squared residual has fallen to this share; the next step mends the rest.
cdef double ENOUGH_FALL = 1e-8


def sweep(const int[::1] start, const int[::1] rows, const double[::1] weight, double[::1] mass,
          double[::1] probability, int sweeps):
    """Move one mass at a time towards a `slope` of 1. No step overshoots, so none goes downhill."""
    cdef Py_ssize_t j, e, work = 0
    cdef double slope, curvature, largest_inverse, inverse, step
    with nogil:
        for _ in range(sweeps):
            for j in range(mass.shape[0]):
                slope = curvature = largest_inverse = 0
                for e in range(start[j], start[j + 1]):
                    inverse = 1 / probability[rows[e]]
                    slope += weight[rows[e]] * inverse
                    curvature += weight[rows[e]] * inverse * inverse
                    largest_inverse = max(largest_inverse, inverse)
                if slope > 1:
                    # Newton's step for 1 / slope = 1, which is concave, and linear for a single subject.
                    step = slope * (slope - 1) / curvature
                else:
                    # The step if the slope rose as fast as it does for the least probable subject.
                    step = (slope - 1) / (curvature + (1 - slope) * largest_inverse * POLE_MARGIN)
                    step = max(-mass[j], step)
                if step != 0:
                    mass[j] += step
                    for e in range(start[j], start[j + 1]):
                        probability[rows[e]] += step
            spend(&work, 3 * rows.shape[0])


cdef inline double column_sum(const int[::1] start, const int[::1] rows, Py_ssize_t j,
                              const double[::1] values) noexcept nogil:
    cdef Py_ssize_t e
    cdef double total = 0
    for e in range(start[j], start[j + 1]):
        total += values[rows[e]]
    return total


def newton_step(const int[::1] start, const int[::1] rows, const double[::1] weight, const double[::1] mass,
                const double[::1] probability, int most, double[::1] step):
    """Newton's step for the positive masses: B' diag(curvature) B step = B' price - 1.

    It takes at most `most` conjugate gradients, with the diagonal as preconditioner. They are quick where most
    masses have a subject of their own, even if one-mass steps then crawl.
    """
    cdef Py_ssize_t j, e, i, m = mass.shape[0], n = weight.shape[0], work = 0
    # inverse_diagonal stays 0 for the masses that are 0, which leaves them out.
    cdef double[::1] residual = np.zeros(m), inverse_diagonal = np.zeros(m), direction = np.zeros(m)
    cdef double[::1] price = np.empty(n), curvature = np.empty(n), flow = np.empty(n)
    cdef double energy = 0, first, previous, diagonal, change, bend, length
    with nogil:
        for i in range(n):
            price[i] = weight[i] / probability[i]
            curvature[i] = price[i] / probability[i]
        for j in range(m):
            step[j] = 0
            diagonal = column_sum(start, rows, j, curvature) if mass[j] > 0 else 0
            if diagonal > 0:
                residual[j], inverse_diagonal[j] = column_sum(start, rows, j, price) - 1, 1 / diagonal
                energy += residual[j] * residual[j] * inverse_diagonal[j]
        first = previous = energy
        for _ in range(most):
            if not energy > ENOUGH_FALL * first:
                break
            # The next direction; flow is diag(curvature) B direction, and bend the curvature along it.
            flow[:] = 0
            for j in range(m):
                if inverse_diagonal[j]:
                    change = residual[j] * inverse_diagonal[j] + energy / previous * direction[j]
                    direction[j] = change
                    for e in range(start[j], start[j + 1]):
                        flow[rows[e]] += change
            bend = 0
            for i in range(n):
                bend += flow[i] * flow[i] * curvature[i]
                flow[i] *= curvature[i]
            if not bend > 0:
                break
            length = energy / bend
            previous, energy = energy, 0
            for j in range(m):
                if inverse_diagonal[j]:
                    step[j] += length * direction[j]
                    residual[j] -= length * column_sum(start, rows, j, flow)
                    energy += residual[j] * residual[j] * inverse_diagonal[j]
            spend(&work, 2 * rows.shape[0])
