"""Which candidates lie in which subjects' boxes, without the n-by-m matrix; and the EM loop on it.

The candidates are the leaves 0 to m - 1 of a k-d tree, and a box is kept as the few nodes that tile it: about
sqrt(m) in the plane. Sums then go up or down the tree, and nothing is subtracted.
"""

import numpy as np

cimport cython

from interrupt cimport spend

# The tree is balanced and has fewer than 2^31 leaves, so a search never has this many nodes waiting.
cdef enum:
    STACK_SIZE = 64

cdef enum:
    LEFT, RIGHT

# The floor keeps dying masses from going subnormal, which is very slow.
cdef double LEAST_MASS = 1e-280


@cython.final
cdef class BoxTree:
    # m candidates on k axes. Inner node m + j has children[j], and the root is the first of them. A node's
    # extent is the box (low..., high...) around its leaves.
    cdef Py_ssize_t m, k, used
    cdef int[:, ::1] children, extent
    # Subject i, of n, is tiled by nodes cover[start[i]:start[i + 1]]; there are `size` in all.
    cdef Py_ssize_t n, size
    cdef Py_ssize_t[::1] start
    cdef int[::1] cover
    # Scratch: a value for each node, and the leaf that has it.
    cdef double[::1] nodes
    cdef int[::1] best
    cdef Py_ssize_t work

    def __init__(self, const int[:, ::1] points):
        self.m, self.k = points.shape[0], points.shape[1]
        self.children = np.empty((self.m, 2), dtype=np.intc)
        self.extent = np.empty((2 * self.m - 1, 2 * self.k), dtype=np.intc)
        self.nodes, self.best = np.empty(2 * self.m - 1), np.empty(2 * self.m - 1, dtype=np.intc)
        # Each row is a point followed by its number, so that splitting moves through memory in order.
        cdef int[:, ::1] rows = np.column_stack((points, np.arange(self.m, dtype=np.intc)))
        self.used = self.m
        with nogil:
            self.build(rows, 0, self.m, 0)

    cdef int build(self, int[:, ::1] rows, Py_ssize_t first, Py_ssize_t stop, int depth) except -1 nogil:
        """Split rows[first:stop] at a median, axis by axis. Returns their node, which precedes its inner children."""
        cdef Py_ssize_t a, k = self.k, middle = (first + stop) // 2
        cdef int node, left, right
        if stop - first == 1:
            node = rows[first, k]
            for a in range(k):
                self.extent[node, a] = self.extent[node, k + a] = rows[first, a]
            return node
        node, self.used = self.used, self.used + 1
        select(rows, first, stop - 1, middle, depth % k)
        spend(&self.work, stop - first)
        left = self.build(rows, first, middle, depth + 1)
        right = self.build(rows, middle, stop, depth + 1)
        self.children[node - self.m, LEFT], self.children[node - self.m, RIGHT] = left, right
        for a in range(k):
            self.extent[node, a] = min(self.extent[left, a], self.extent[right, a])
            self.extent[node, k + a] = max(self.extent[left, k + a], self.extent[right, k + a])
        return node

    def tile(self, const int[:, ::1] low, const int[:, ::1] high, Py_ssize_t room):
        """Take the subjects' boxes. Returns how many nodes tile them, and keeps those if they fit in `room`."""
        cdef Py_ssize_t i, a, top, size = 0, k = self.k
        cdef int[STACK_SIZE] stack
        cdef int node, root = self.m if self.m > 1 else 0
        cdef bint meets, within
        self.n = low.shape[0]
        self.start, self.cover = np.zeros(self.n + 1, dtype=np.intp), np.empty(room, dtype=np.intc)
        with nogil:
            for i in range(self.n):
                stack[0], top = root, 1
                while top:
                    top -= 1
                    node, meets, within = stack[top], True, True
                    for a in range(k):
                        meets &= (self.extent[node, a] <= high[i, a]) & (self.extent[node, k + a] >= low[i, a])
                        within &= (self.extent[node, a] >= low[i, a]) & (self.extent[node, k + a] <= high[i, a])
                    if within:
                        if size < room:
                            self.cover[size] = node
                        size += 1
                    elif meets:
                        stack[top] = self.children[node - self.m, RIGHT]
                        stack[top + 1] = self.children[node - self.m, LEFT]
                        top += 2
                self.start[i + 1] = size
                spend(&self.work, 100 + 10 * (size - self.start[i]))
        self.size = size
        return size

    cdef void gather(self, const double[::1] mass, double[::1] out) noexcept nogil:
        """For each subject, the mass of its candidates."""
        cdef Py_ssize_t j, i, e
        cdef double total
        for j in range(self.m):
            self.nodes[j] = mass[j]
        for j in range(self.m - 2, -1, -1):
            self.nodes[self.m + j] = self.nodes[self.children[j, LEFT]] + self.nodes[self.children[j, RIGHT]]
        for i in range(self.n):
            total = 0
            for e in range(self.start[i], self.start[i + 1]):
                total += self.nodes[self.cover[e]]
            out[i] = total

    cdef void scatter(self, const double[::1] values) noexcept nogil:
        """Leaves in nodes[:m] the sum of `values` over the subjects that hold each candidate."""
        cdef Py_ssize_t j, i, e
        self.nodes[:] = 0
        for i in range(self.n):
            for e in range(self.start[i], self.start[i + 1]):
                self.nodes[self.cover[e]] += values[i]
        for j in range(self.m - 1):
            self.nodes[self.children[j, LEFT]] += self.nodes[self.m + j]
            self.nodes[self.children[j, RIGHT]] += self.nodes[self.m + j]

    def spread(self, const double[::1] values):
        """For each candidate, the sum of `values` over the subjects that hold it."""
        with nogil:
            self.scatter(values)
        return np.array(self.nodes[:self.m])

    def largest(self, const double[::1] score):
        """For each subject, its candidate with the largest score."""
        cdef Py_ssize_t j, i, e
        cdef int node, side
        cdef int[::1] out = np.empty(self.n, dtype=np.intc)
        with nogil:
            for j in range(self.m):
                self.nodes[j], self.best[j] = score[j], j
            for j in range(self.m - 2, -1, -1):
                side = RIGHT if self.nodes[self.children[j, RIGHT]] > self.nodes[self.children[j, LEFT]] else LEFT
                node = self.children[j, side]
                self.nodes[self.m + j], self.best[self.m + j] = self.nodes[node], self.best[node]
            for i in range(self.n):
                node = self.cover[self.start[i]]
                for e in range(self.start[i] + 1, self.start[i + 1]):
                    if self.nodes[self.cover[e]] > self.nodes[node]:
                        node = self.cover[e]
                out[i] = self.best[node]
        return np.asarray(out)

    def em(self, const double[::1] weight, double[::1] mass, double[::1] probability, double tolerance,
           Py_ssize_t most):
        """The self-consistency loop, for weights that add up to 1. Returns (steps, gap)."""
        cdef double[::1] ratio = np.empty(self.n)
        cdef Py_ssize_t i, j, steps = 0
        cdef double largest
        with nogil:
            while True:
                self.gather(mass, probability)
                for i in range(self.n):
                    ratio[i] = weight[i] / probability[i]
                self.scatter(ratio)
                largest = 1
                for j in range(self.m):
                    largest = max(largest, self.nodes[j])
                if steps == most or largest - 1 <= tolerance:
                    break
                for j in range(self.m):
                    mass[j] = max(mass[j] * self.nodes[j], LEAST_MASS)
                steps += 1
                spend(&self.work, 2 * self.size + 6 * self.m)
        return steps, largest - 1


cdef void select(int[:, ::1] rows, Py_ssize_t first, Py_ssize_t last, Py_ssize_t place, int axis) noexcept nogil:
    """Reorder rows so that none before `place` is greater on `axis`, and none after it less (quickselect)."""
    cdef Py_ssize_t i, j, a
    cdef int pivot
    while first < last:
        pivot, i, j = rows[place, axis], first, last
        while i <= j:
            while rows[i, axis] < pivot:
                i += 1
            while rows[j, axis] > pivot:
                j -= 1
            if i <= j:
                for a in range(rows.shape[1]):
                    rows[i, a], rows[j, a] = rows[j, a], rows[i, a]
                i, j = i + 1, j - 1
        if j < place:
            first = i
        if place < i:
            last = j
