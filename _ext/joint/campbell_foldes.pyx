"""Campbell and Földes's conditional factor: the Kaplan-Meier estimate of the subjects beyond a point on other axes.

A lane is one such point. One pass back through the subjects serves all lanes, in loops that vectorise:
O(n x lanes). For many lanes with few queries each, see campbell_foldes_tree.pyx.
"""

import numpy as np

cimport cython
from libc.math cimport exp

from cells cimport times_up_to
from interrupt cimport spend


@cython.final
cdef class Lanes:
    """The methods take in one subject, who is in none but the first `count` lanes."""

    cdef const int[:, ::1] conditions
    cdef bint hazard
    # 1 where the subject is beyond the lane on the second and later conditions, and otherwise 0.
    cdef double[::1] inside
    # The weight taken in so far. In the hazard form, that of the present time waits in `tied`.
    cdef double[::1] beyond, tied
    # What has been gathered since the lane's last query: a product of factors, or a sum of hazards.
    cdef double[::1] product, exponent

    def __init__(self, conditions, bint hazard):
        self.conditions, self.hazard = conditions, hazard
        self.inside, self.product = np.ones((2, conditions.shape[1]))
        self.beyond, self.tied, self.exponent = np.zeros((3, conditions.shape[1]))

    cdef inline void mark_inside(self, Py_ssize_t count, const int* low) noexcept nogil:
        cdef Py_ssize_t axis, lane
        for axis in range(1, self.conditions.shape[0]):
            for lane in range(count):
                self.inside[lane] = (self.inside[lane] if axis > 1 else 1) * (low[axis] > self.conditions[axis, lane])

    cdef inline void add_to_product(self, Py_ssize_t count, double weight, bint counted) noexcept nogil:
        """Ties need no care: the factors of tied subjects telescope."""
        cdef Py_ssize_t lane
        cdef double survivors
        if not counted:
            for lane in range(count):
                self.beyond[lane] += weight * self.inside[lane]
        elif self.conditions.shape[0] == 1:
            for lane in range(count):
                self.product[lane] *= self.beyond[lane] / (self.beyond[lane] + weight)
                self.beyond[lane] += weight
        else:
            for lane in range(count):
                # Outside the lane the factor is 1, and the added 1 keeps it from being 0/0 without a branch.
                survivors = self.beyond[lane] + (1 - self.inside[lane])
                self.product[lane] *= survivors / (survivors + weight * self.inside[lane])
                self.beyond[lane] += weight * self.inside[lane]

    cdef inline void add_to_hazard(self, Py_ssize_t count, double weight, bint counted) noexcept nogil:
        cdef Py_ssize_t lane
        for lane in range(count):
            self.tied[lane] += weight * self.inside[lane]
        if counted:
            for lane in range(count):
                self.exponent[lane] += weight / self.beyond[lane] if self.inside[lane] else 0

    cdef inline void finish_time(self) noexcept nogil:
        cdef Py_ssize_t lane
        for lane in range(self.beyond.shape[0]):
            self.beyond[lane] += self.tied[lane]
            self.tied[lane] = 0

    cdef inline double take(self, Py_ssize_t lane) noexcept nogil:
        """The product of the factors that a lane has gathered. It then starts afresh."""
        cdef double gathered = exp(-self.exponent[lane]) if self.hazard else self.product[lane]
        self.product[lane], self.exponent[lane] = 1, 0
        return gathered


def conditional(const int[:, ::1] low, const double[::1] weight, const unsigned char[::1] counted,
                const int[:, ::1] conditions, const int[::1] query_lane, const int[::1] query_gap,
                const Py_ssize_t[::1] order, bint hazard, double[::1] out):
    """Survival past `query_gap`, among the subjects beyond the gaps conditions[:, query_lane] on the other axes.

    The rows of `low` are sorted, and have the factor's own axis first. Only a `counted` subject makes a step.
    Lanes are sorted by their first condition, and queries by lane and gap; `order` sorts them by gap alone.
    """
    cdef Lanes lanes = Lanes(np.asarray(conditions), hazard)
    cdef Py_ssize_t queries = order.shape[0], i, k, q, work = 0
    cdef int[::1] count = np.empty(low.shape[0], dtype=np.intc)
    cdef int gap
    with nogil:
        # In a loop of their own the searches overlap, where each would hold up its subject's lanes.
        for i in range(low.shape[0]):
            count[i] = lanes_below(conditions, low[i, 1])
        i = low.shape[0] - 1
        # Back through the queries, and then once more to the start of the axis.
        for k in range(queries - 1, -2, -1):
            gap = query_gap[order[k]] if k >= 0 else 0
            while i >= 0 and low[i, 0] > gap:
                lanes.mark_inside(count[i], &low[i, 1])
                if hazard:
                    lanes.add_to_hazard(count[i], weight[i], counted[i])
                    if i == 0 or times_up_to(low[i - 1, 0]) != times_up_to(low[i, 0]):
                        lanes.finish_time()
                else:
                    lanes.add_to_product(count[i], weight[i], counted[i])
                spend(&work, count[i] + 1)
                i -= 1
            if k >= 0:
                # The lane holds the factors from this query to its next. Those past its last are not wanted.
                q = order[k]
                if q + 1 < queries and query_lane[q + 1] == query_lane[q]:
                    out[q + 1] = lanes.take(query_lane[q])
                else:
                    lanes.take(query_lane[q])
        for q in range(queries):
            if q > 0 and query_lane[q - 1] == query_lane[q]:
                out[q] *= out[q - 1]
            else:
                out[q] = lanes.take(query_lane[q])


cdef inline Py_ssize_t lanes_below(const int[:, ::1] conditions, int cell) noexcept nogil:
    """A binary search of the first condition, with no branch to mispredict."""
    cdef Py_ssize_t base = 0, size = conditions.shape[1], half
    while size > 1:
        half = size // 2
        base += half * (conditions[0, base + half - 1] < cell)
        size -= half
    return base + (conditions[0, base] < cell)
