"""The maximal intersections of boxes: the only regions on which a maximum likelihood estimate has mass.

ends[a] lists the 2n box ends along axis a in order, starts before stops at a tie: 2i for the start of box i
and 2i + 1 for its stop. Each function writes as many regions as `found` holds, as (low..., high...), and
returns how many there are.
"""

import numpy as np

cimport cython

from interrupt cimport spend


def plane(const int[:, ::1] low, const int[:, ::1] high, const int[:, ::1] ends, int[:, ::1] found):
    """Two axes, in O(n^2) at worst. A sweep along the first axis; when a box stops, its column is searched.

    A gap between a start and a stop of open boxes is a local peak. It is maximal if the last thing to happen
    in all of it was a start: no box that meets it has stopped since its own boxes were all open.
    """
    cdef Py_ssize_t n = low.shape[0], e, y, box, bottom, count = 0, work = 0
    cdef int[::1] place = np.empty(2 * n, dtype=np.intc), since = np.full(2 * n, -1, dtype=np.intc)
    cdef signed char[::1] edge = np.zeros(2 * n, dtype=np.int8)
    cdef int latest
    with nogil:
        for e in range(2 * n):
            place[ends[1, e]] = e
        for e in range(2 * n):
            box = ends[0, e] >> 1
            latest = -1 if ends[0, e] & 1 else low[box, 0]
            edge[place[2 * box]], edge[place[2 * box + 1]] = 1, -1
            if latest < 0:
                bottom = -1
                for y in range(place[2 * box], place[2 * box + 1] + 1):
                    if edge[y] < 0 and bottom >= 0:
                        if count < found.shape[0]:
                            found[count, 0], found[count, 1] = since[bottom], low[ends[1, bottom] >> 1, 1]
                            found[count, 2], found[count, 3] = high[box, 0], high[ends[1, y] >> 1, 1]
                        count += 1
                    bottom = y if edge[y] > 0 else bottom
                    bottom = -1 if (edge[y] < 0) | (since[y] < 0) else bottom
                edge[place[2 * box]] = edge[place[2 * box + 1]] = 0
            for y in range(place[2 * box], place[2 * box + 1]):
                since[y] = latest
            spend(&work, place[2 * box + 1] - place[2 * box])
    return count


@cython.final
cdef class Search:
    cdef const int[:, ::1] low, high
    cdef int[:, ::1] found
    cdef int[:, :, ::1] ends
    cdef int[:, ::1] witnesses
    cdef int[::1] depth, last_here, region
    cdef Py_ssize_t count, budget, work

    cdef int sweep(self, int axis, Py_ssize_t length) except -1 nogil:
        """Visit each peak along `axis` among the boxes of ends[axis]; depth > axis marks the open ones.

        A region can span several peaks of an axis, and is taken at the last: for each earlier axis it must
        hold a witness, a box that stops before the next peak.
        """
        cdef Py_ssize_t e, f, box, a
        cdef bint rising = False, witnessed
        self.witnesses[axis, :] = 0
        self.budget -= length
        for e in range(length):
            box = self.ends[axis, axis, e] >> 1
            if self.ends[axis, axis, e] & 1 and rising:
                witnessed = self.budget > 0
                for a in range(axis):
                    witnessed &= self.witnesses[axis, a] > 0
                if witnessed:
                    f = e
                    while f < length and self.ends[axis, axis, f] & 1:
                        self.last_here[self.ends[axis, axis, f] >> 1] |= 1 << axis
                        f += 1
                    self.descend(axis, length)
            rising = not self.ends[axis, axis, e] & 1
            self.depth[box] = axis + rising
            self.last_here[box] &= ~(1 << axis)
            for a in range(axis if self.last_here[box] else 0):
                self.witnesses[axis, a] += (2 * rising - 1) * (self.last_here[box] >> a & 1)
        return 0

    cdef int descend(self, int axis, Py_ssize_t length) except -1 nogil:
        cdef Py_ssize_t a, e, kept = 0, k = self.low.shape[1]
        spend(&self.work, length * k)
        self.budget -= length * (k - axis)
        if axis + 1 == k:
            return self.record(length)
        for a in range(axis + 1, k):
            kept = 0
            for e in range(length):
                self.ends[axis + 1, a, kept] = self.ends[axis, a, e]
                kept += self.depth[self.ends[axis, a, e] >> 1] > axis
        return self.sweep(axis + 1, kept)

    cdef int record(self, Py_ssize_t length) except -1 nogil:
        """Keep the intersection of the open boxes, unless another box meets it."""
        cdef Py_ssize_t a, e, box, k = self.low.shape[1]
        cdef bint meets
        self.region[:k] = 0
        self.region[k:] = 0x7fffffff
        for e in range(length):
            box = self.ends[k - 1, k - 1, e] >> 1
            for a in range(k if self.depth[box] == k else 0):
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
    """Any number of axes, by nested sweeps. Returns -1 if that takes more than `budget` steps."""
    cdef Search search = Search()
    n, k = low.shape[0], low.shape[1]
    lists = np.empty((k, k, 2 * n + 1), dtype=np.intc)
    lists[0, :, :2 * n] = ends
    search.low, search.high, search.found, search.ends, search.budget = low, high, found, lists, budget
    search.depth, search.last_here = np.zeros((2, n), dtype=np.intc)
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
                found[j, a], found[j, k + a] = 0, 0x7fffffff
                for e in range(start[j], start[j + 1]):
                    found[j, a] = max(found[j, a], low[boxes[e], a])
                    found[j, k + a] = min(found[j, k + a], high[boxes[e], a])
