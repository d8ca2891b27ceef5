"""Campbell and Földes's conditional factor at many scattered points, in O(log n) each instead of O(n).

Subjects join the risk set from the last on the other axis to the first. A slot is a time of the factor's own
axis. Minus the log of the estimate is the integral of 1 / (weight further on) over the counted weight. A node of
a binary tree over the slots keeps the moments of its own part, and where enough weight lies beyond the node, a
series in them is exact to rounding. Nearer the end of the risk set the children are used.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp

from interrupt cimport spend

# The series is used where the weight beyond a node is this many times its own: its ratio is then at most 1/8.
cdef double FAR = 3.5

cdef enum:
    TERMS = 18  # 8^-18 = 2^-54 is below rounding.
    LEAF = 16  # Slots in a leaf. So many factors cost about as much as one series.
    QUERY_WORK = 1000  # Roughly a query's steps, for `spend`.

cdef enum:
    COUNTED, UNCOUNTED


@cython.final
cdef class Tree:
    """Node 1 is the root. Node j has the earlier half of its slots in child 2j, and the later in 2j + 1."""

    cdef double[:, ::1] slots  # The COUNTED and UNCOUNTED weight of each.
    cdef double[::1] weight
    # moments[node, k] is the k-th moment of the counted weight, over k!. Its position x is the node's weight
    # further on, scaled to run from -1 to 1. They are `stale` until a query needs them.
    cdef double[:, ::1] moments
    cdef unsigned char[::1] stale
    cdef double[TERMS] factorial, reciprocal
    cdef Py_ssize_t leaves
    cdef bint hazard
    # What `collect` has gathered: the estimate is product * exp(-exponent).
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

    cdef void insert(self, Py_ssize_t slot, double weight, bint counted) noexcept nogil:
        cdef Py_ssize_t node = self.leaves + slot // LEAF
        self.slots[slot, <int> (COUNTED if counted else UNCOUNTED)] += weight
        while node:
            self.weight[node] += weight
            self.stale[node] = True
            node //= 2

    cdef void refresh(self, Py_ssize_t node) noexcept nogil:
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
        """A slot's counted weight lies evenly from `near` to `far`; in the hazard form, at one point."""
        cdef Py_ssize_t slot, k, first = (node - self.leaves) * LEAF
        cdef double scale = 2 / self.weight[node], x = -1, near, far, power, mixed
        for slot in range(first + LEAF - 1, first - 1, -1):
            near = x if self.hazard else x + scale * self.slots[slot, UNCOUNTED]
            x += scale * (self.slots[slot, COUNTED] + self.slots[slot, UNCOUNTED])
            far = near if self.hazard else x
            # `mixed` is the weight times the sum of near^j far^(k - j): k + 1 times its k-th moment.
            power = mixed = self.slots[slot, COUNTED]
            if power == 0:
                continue
            for k in range(TERMS):
                total[k] += mixed
                power *= near
                mixed = mixed * far + power
        for k in range(TERMS):
            total[k] *= self.reciprocal[k] / self.factorial[k]

    cdef void add_child(self, Py_ssize_t child, double shift, double* total) noexcept nogil:
        """The parent's x is scale times the child's plus `shift`, so the binomial theorem moves the moments."""
        cdef double[2 * TERMS] shifts
        cdef double[TERMS] moved
        cdef Py_ssize_t j, k
        cdef double scale = self.weight[child] / self.weight[child // 2], power = 1, moment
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
        """Take in the factors of the node's `width` slots from `first`, as far as `last`."""
        cdef Py_ssize_t half = width // 2
        if self.weight[node] == 0 or first > last:
            return
        if first + width - 1 <= last and beyond >= FAR * self.weight[node]:
            self.collect_series(node, beyond)
        elif node < self.leaves:
            self.collect(2 * node + 1, first + half, half, last, beyond)
            self.collect(2 * node, first, half, last, beyond + self.weight[2 * node + 1])
        else:
            self.collect_slots(first, last, beyond)

    cdef inline void collect_series(self, Py_ssize_t node, double beyond) noexcept nogil:
        cdef Py_ssize_t k
        cdef double weight = self.weight[node], ratio = -weight / (2 * beyond + weight), series = 0
        self.refresh(node)
        for k in range(TERMS - 1, -1, -1):
            series = series * ratio + self.moments[node, k] * self.factorial[k]
        self.exponent += series / (beyond + weight / 2)

    cdef inline void collect_slots(self, Py_ssize_t first, Py_ssize_t last, double beyond) noexcept nogil:
        cdef Py_ssize_t slot
        cdef double counted, uncounted
        for slot in range(first + LEAF - 1, first - 1, -1):
            counted, uncounted = self.slots[slot, COUNTED], self.slots[slot, UNCOUNTED]
            if counted > 0 and slot <= last:
                if self.hazard:
                    self.exponent += counted / beyond if beyond > 0 else INFINITY
                else:
                    self.product *= (beyond + uncounted) / (beyond + uncounted + counted)
            beyond += counted + uncounted


def conditional(const int[:] other_low, const int[::1] slot, const double[::1] weight,
                const unsigned char[::1] counted, const int[::1] condition, const int[::1] query_slot, bint hazard,
                double[::1] out):
    """Survival past `query_slot`, among the subjects whose `other_low` is beyond the gap `condition`.

    Subjects and queries are sorted by that other axis. Only a `counted` subject makes a step; within a slot the
    others leave last.
    """
    cdef Tree tree = Tree(np.max(slot) + 1, hazard)
    cdef Py_ssize_t q, i = slot.shape[0] - 1, work = 0
    with nogil:
        for q in range(condition.shape[0] - 1, -1, -1):
            while i >= 0 and other_low[i] > condition[q]:
                tree.insert(slot[i], weight[i], counted[i])
                i -= 1
            tree.exponent, tree.product = 0, 1
            tree.collect(1, 0, tree.leaves * LEAF, query_slot[q], 0)
            out[q] = tree.product * exp(-tree.exponent)
            spend(&work, QUERY_WORK)
