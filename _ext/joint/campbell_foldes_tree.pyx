"""The conditional product-limit estimate at many scattered points, in O(log n) each instead of O(n).

Subjects join the risk set from the last on the other axis to the first. Minus the log of the estimate is the
integral of 1 / (weight further on) over the counted weight. A node of a binary tree over the slots keeps the
moments of its own part, and where the weight beyond the node is 3.5 times its own, the series in them is exact
to rounding: its ratio is 1/8 and it has 18 terms. Nearer the end of the risk set the children are used.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp

from interrupt cimport spend

cdef enum:
    TERMS = 18
    LEAF = 16


@cython.final
cdef class Tree:
    cdef double[:, ::1] slots, moments
    cdef double[::1] weight
    cdef unsigned char[::1] stale
    cdef double[TERMS] factorial, reciprocal
    cdef Py_ssize_t leaves
    cdef bint hazard
    cdef double exponent, product

    def __init__(self, Py_ssize_t slots, bint hazard):
        self.leaves, self.hazard = 1 << int((slots - 1) // LEAF).bit_length(), hazard
        self.slots = np.zeros((self.leaves * LEAF, 2))
        self.moments = np.zeros((2 * self.leaves, TERMS))
        self.weight = np.zeros(2 * self.leaves)
        self.stale = np.zeros(2 * self.leaves, dtype=np.uint8)
        for k in range(TERMS):
            self.factorial[k] = k * self.factorial[k - 1] if k else 1
            self.reciprocal[k] = 1.0 / (k + 1)

    cdef void insert(self, Py_ssize_t slot, double counted, double uncounted) noexcept nogil:
        cdef Py_ssize_t node = self.leaves + slot // LEAF
        self.slots[slot, 0] += counted
        self.slots[slot, 1] += uncounted
        while node:
            self.weight[node] += counted + uncounted
            self.stale[node] = True
            node >>= 1

    cdef void refresh(self, Py_ssize_t node) noexcept nogil:
        """moments[node, k] is the k-th moment over k!, with the node's weight scaled to run from -1 to 1."""
        cdef double[TERMS] total
        cdef Py_ssize_t k
        if not self.stale[node]:
            return
        for k in range(TERMS):
            total[k] = 0
        if node >= self.leaves:
            self.add_slots(node, total)
        else:
            self.add_child(2 * node, self.weight[2 * node + 1] / self.weight[node], total)
            self.add_child(2 * node + 1, -self.weight[2 * node] / self.weight[node], total)
        for k in range(TERMS):
            self.moments[node, k] = total[k]
        self.stale[node] = False

    cdef void add_slots(self, Py_ssize_t node, double* total) noexcept nogil:
        cdef Py_ssize_t slot, k, first = (node - self.leaves) * LEAF
        cdef double scale = 2 / self.weight[node], x = -1, near, far, power, mixed
        for slot in range(first + LEAF - 1, first - 1, -1):
            near = x if self.hazard else x + scale * self.slots[slot, 1]
            x += scale * (self.slots[slot, 0] + self.slots[slot, 1])
            far = near if self.hazard else x
            power = mixed = self.slots[slot, 0]
            for k in range(TERMS if power else 0):
                total[k] += mixed
                power *= near
                mixed = mixed * far + power
        for k in range(TERMS):
            total[k] *= self.reciprocal[k] / self.factorial[k]

    cdef void add_child(self, Py_ssize_t child, double shift, double* total) noexcept nogil:
        cdef double[2 * TERMS] shifts
        cdef double[TERMS] moved
        cdef Py_ssize_t j, k
        cdef double scale = self.weight[child] / self.weight[child >> 1], power = 1, moment
        self.refresh(child)
        # Zeros in front give the convolution's inner loop a fixed length, so that it stays in registers.
        for k in range(TERMS):
            shifts[k], shifts[TERMS + k], moved[k] = 0, power, total[k]
            power *= shift * self.reciprocal[k]
        power = 1
        for j in range(TERMS):
            moment = power * self.moments[child, j]
            power *= scale
            for k in range(TERMS):
                moved[k] += moment * shifts[TERMS - j + k]
        for k in range(TERMS):
            total[k] = moved[k]

    cdef void collect(self, Py_ssize_t node, Py_ssize_t first, Py_ssize_t width, Py_ssize_t last,
                      double beyond) noexcept nogil:
        """Take in the factors of the node's slots up to `last`."""
        cdef Py_ssize_t slot, k
        cdef double weight = self.weight[node], ratio, series = 0, counted
        if weight == 0 or first > last:
            return
        if first + width - 1 <= last and beyond >= 3.5 * weight:
            self.refresh(node)
            ratio = -weight / (2 * beyond + weight)
            for k in range(TERMS - 1, -1, -1):
                series = series * ratio + self.moments[node, k] * self.factorial[k]
            self.exponent += series / (beyond + weight / 2)
        elif node < self.leaves:
            self.collect(2 * node + 1, first + width // 2, width // 2, last, beyond)
            self.collect(2 * node, first, width // 2, last, beyond + self.weight[2 * node + 1])
        else:
            for slot in range(first + LEAF - 1, first - 1, -1):
                counted = self.slots[slot, 0]
                if counted > 0 and slot <= last:
                    if self.hazard:
                        self.exponent += counted / beyond if beyond > 0 else INFINITY
                    else:
                        self.product *= (beyond + self.slots[slot, 1]) / (beyond + self.slots[slot, 1] + counted)
                beyond += counted + self.slots[slot, 1]


def conditional(const int[:, ::1] subjects, const double[::1] weight, const int[:, ::1] queries, bint hazard,
                double[::1] out):
    """Survival past a query's slot, among the subjects beyond it on the other axis.

    Rows are (cell on the other axis, slot), sorted. A negative weight marks a subject whose leaving does not
    count; within a slot those leave last.
    """
    cdef Tree tree = Tree(np.max(subjects[:, 1]) + 1, hazard)
    cdef Py_ssize_t q, i = subjects.shape[0] - 1, work = 0
    with nogil:
        for q in range(queries.shape[0] - 1, -1, -1):
            while i >= 0 and subjects[i, 0] > queries[q, 0]:
                tree.insert(subjects[i, 1], max(weight[i], 0), max(-weight[i], 0))
                i -= 1
            tree.exponent, tree.product = 0, 1
            tree.collect(1, 0, tree.leaves * LEAF, queries[q, 1], 0)
            out[q] = tree.product * exp(-tree.exponent)
            spend(&work, 1000)
