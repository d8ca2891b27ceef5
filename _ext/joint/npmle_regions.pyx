"""The maximal intersections of boxes: the only regions on which a maximum likelihood estimate has mass.

ends[a] lists the 2n box ends along axis a in order, starts before stops at a tie: 2i for the start of box i
and 2i + 1 for its stop. Each function writes as many regions as `found` holds, as (low..., high...), and
returns how many there are.
"""

import numpy as np

cimport cython
from libc.limits cimport INT_MAX

from interrupt cimport spend

cdef enum:
    NONE = -1

# What a place on the second axis holds: the start or the stop of an open box, or an end of some other box.
cdef enum:
    STOP = -1, NOT_OPEN = 0, START = 1


cdef inline Py_ssize_t box_of(int end) noexcept nogil:
    return end >> 1


cdef inline bint is_stop(int end) noexcept nogil:
    return end & 1


cdef inline Py_ssize_t start_of(Py_ssize_t box) noexcept nogil:
    return 2 * box


cdef inline Py_ssize_t stop_of(Py_ssize_t box) noexcept nogil:
    return 2 * box + 1


def plane(const int[:, ::1] low, const int[:, ::1] high, const int[:, ::1] ends, int[:, ::1] found):
    """Two axes, in O(n^2) at worst. A sweep along the first axis; when a box stops, its column is searched.

    A gap between a start and a stop of open boxes is a local peak. It is maximal if the last thing to happen
    in all of it was a start: no box that meets it has stopped since its own boxes were all open.
    """
    cdef Py_ssize_t n = low.shape[0], e, y, box, lowest, highest, bottom, count = 0, work = 0
    cdef int latest
    # Places y are the ranks of the ends on the second axis. If the last thing to happen just above y was a start,
    # since[y] is its cell on the first axis.
    cdef int[::1] place = np.empty(2 * n, dtype=np.intc), since = np.full(2 * n, NONE, dtype=np.intc)
    cdef signed char[::1] edge = np.full(2 * n, NOT_OPEN, dtype=np.int8)
    with nogil:
        for e in range(2 * n):
            place[ends[1, e]] = e
        for e in range(2 * n):
            box = box_of(ends[0, e])
            lowest, highest = place[start_of(box)], place[stop_of(box)]
            if is_stop(ends[0, e]):
                # `bottom` is the start of the peak that y is in, as long as that can still be maximal.
                bottom = NONE
                for y in range(lowest, highest + 1):
                    if edge[y] < NOT_OPEN and bottom >= 0:
                        if count < found.shape[0]:
                            found[count, 0], found[count, 1] = since[bottom], low[box_of(ends[1, bottom]), 1]
                            found[count, 2], found[count, 3] = high[box, 0], high[box_of(ends[1, y]), 1]
                        count += 1
                    bottom = y if edge[y] > NOT_OPEN else bottom
                    bottom = NONE if (edge[y] < NOT_OPEN) | (since[y] < 0) else bottom
                edge[lowest], edge[highest], latest = NOT_OPEN, NOT_OPEN, NONE
            else:
                edge[lowest], edge[highest], latest = START, STOP, low[box, 0]
            for y in range(lowest, highest):
                since[y] = latest
            spend(&work, highest - lowest)
    return count


@cython.final
cdef class Search:
    """Nested sweeps: at each peak along one axis, the boxes that are open there are swept along the next.

    A region can span several peaks of an axis, and is taken at the last: for each earlier axis it must hold a
    witness, a box that stops before the next peak.
    """

    cdef const int[:, ::1] low, high
    cdef int[:, ::1] found
    # ends[axis, a] lists, along axis a, the ends of the boxes that are open on all the axes before `axis`.
    cdef int[:, :, ::1] ends
    # A box is open on its first depth[box] axes. Bit a of witness_for[box] says that it is a witness for axis a,
    # and the sweep along `axis` has witnesses[axis, a] of those open.
    cdef int[::1] depth, witness_for
    cdef int[:, ::1] witnesses
    cdef int[::1] region
    cdef Py_ssize_t count, budget, work

    cdef int sweep(self, int axis, Py_ssize_t length) except -1 nogil:
        """Visit each peak along `axis`, where a stop follows a start, among the `length` ends of ends[axis]."""
        cdef Py_ssize_t e, a, box
        cdef int end, change
        cdef bint rising = False
        self.witnesses[axis, :] = 0
        self.budget -= length
        for e in range(length):
            end = self.ends[axis, axis, e]
            if is_stop(end) and rising and self.witnessed(axis):
                self.mark_witnesses(axis, e, length)
                self.descend(axis, length)
            box, rising = box_of(end), not is_stop(end)
            self.depth[box] = axis + 1 if rising else axis
            self.witness_for[box] &= ~(1 << axis)
            if self.witness_for[box]:
                change = 1 if rising else -1
                for a in range(axis):
                    self.witnesses[axis, a] += change * (self.witness_for[box] >> a & 1)
        return 0

    cdef inline bint witnessed(self, int axis) noexcept nogil:
        """Whether each earlier axis has an open witness. Once the budget is spent, no peak is worth a visit."""
        cdef Py_ssize_t a
        cdef bint every = self.budget > 0
        for a in range(axis):
            every &= self.witnesses[axis, a] > 0
        return every

    cdef inline void mark_witnesses(self, int axis, Py_ssize_t e, Py_ssize_t length) noexcept nogil:
        """They are the boxes whose stops come in a row from end e on."""
        while e < length and is_stop(self.ends[axis, axis, e]):
            self.witness_for[box_of(self.ends[axis, axis, e])] |= 1 << axis
            e += 1

    cdef int descend(self, int axis, Py_ssize_t length) except -1 nogil:
        """At a peak: pass the ends of the open boxes to the next axis or, on the last, record the region."""
        cdef Py_ssize_t a, e, kept = 0, k = self.low.shape[1]
        spend(&self.work, length * k)
        self.budget -= length * (k - axis)
        if axis + 1 == k:
            return self.record(length)
        for a in range(axis + 1, k):
            kept = 0
            for e in range(length):
                self.ends[axis + 1, a, kept] = self.ends[axis, a, e]
                kept += self.depth[box_of(self.ends[axis, a, e])] > axis
        return self.sweep(axis + 1, kept)

    cdef int record(self, Py_ssize_t length) except -1 nogil:
        """Keep the intersection of the open boxes, unless another box meets it."""
        cdef Py_ssize_t a, e, box, k = self.low.shape[1]
        cdef bint meets
        self.region[:k] = 0
        self.region[k:] = INT_MAX
        for e in range(length):
            box = box_of(self.ends[k - 1, k - 1, e])
            if self.depth[box] < k:
                continue
            for a in range(k):
                self.region[a] = max(self.region[a], self.low[box, a])
                self.region[k + a] = min(self.region[k + a], self.high[box, a])
        for box in range(self.low.shape[0]):
            meets = self.depth[box] < k
            for a in range(k):
                meets &= (self.low[box, a] <= self.region[k + a]) & (self.high[box, a] >= self.region[a])
            self.budget -= k
            if meets:
                return 0
        if self.count < self.found.shape[0]:
            for a in range(2 * k):
                self.found[self.count, a] = self.region[a]
        self.count += 1
        return spend(&self.work, self.low.shape[0])


def space(const int[:, ::1] low, const int[:, ::1] high, const int[:, ::1] ends, int[:, ::1] found,
          Py_ssize_t budget):
    """Any number of axes. Returns -1 if that takes more than `budget` steps."""
    cdef Search search = Search()
    n, k = low.shape[0], low.shape[1]
    # `descend` writes each end before it knows whether to keep it, and so needs one spare place.
    lists = np.empty((k, k, 2 * n + 1), dtype=np.intc)
    lists[0, :, :2 * n] = ends
    search.low, search.high, search.found, search.ends, search.budget = low, high, found, lists, budget
    search.depth, search.witness_for = np.zeros((2, n), dtype=np.intc)
    search.witnesses, search.region = np.empty((k, k), dtype=np.intc), np.empty(2 * k, dtype=np.intc)
    with nogil:
        search.sweep(0, ends.shape[1])
    return search.count if search.budget > 0 else -1


def around(const int[:, ::1] low, const int[:, ::1] high, const int[::1] start, const int[::1] boxes,
           int[:, ::1] found):
    """Region j is the intersection of boxes[start[j]:start[j + 1]]."""
    cdef Py_ssize_t j, e, a, k = low.shape[1]
    with nogil:
        for j in range(found.shape[0]):
            for a in range(k):
                found[j, a], found[j, k + a] = 0, INT_MAX
                for e in range(start[j], start[j + 1]):
                    found[j, a] = max(found[j, a], low[boxes[e], a])
                    found[j, k + a] = min(found[j, k + a], high[boxes[e], a])
