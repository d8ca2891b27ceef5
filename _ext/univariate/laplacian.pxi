# Part of turnbull.pyx.


@cython.final
cdef class Laplacian:
    """The information matrix of one interval-censored lifetime, in its cumulative probabilities.

    It is the Laplacian of a graph on nodes 0 to `size` with an edge for each subject; both end nodes are held at
    0. Edges between neighbours or to an end make it tridiagonal, and that part is factored without subtraction.
    Conjugate gradients take care of the longer edges, and end in one step if there are none.
    """

    cdef int[::1] start, stop
    cdef double[::1] conductance, link, pivot, residual, direction, product, smoothed
    cdef Py_ssize_t edges, size, work

    def __init__(self, Py_ssize_t most_edges, Py_ssize_t most_size):
        self.start, self.stop = np.empty((2, most_edges), dtype=np.intc)
        self.conductance = np.empty(most_edges)
        self.link, self.pivot, self.residual, self.direction, self.product, self.smoothed = np.empty(
            (6, most_size + 1))

    cdef void clear(self, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t j
        self.size, self.edges = size, 0
        for j in range(size + 1):
            self.link[j] = self.pivot[j] = 0

    cdef void connect(self, int start, int stop, double conductance) noexcept nogil:
        if start == stop or (start == 0 and stop == self.size):
            return
        if conductance > 0 and stop == start + 1:
            self.link[start] += conductance
            return
        self.start[self.edges], self.stop[self.edges] = start, stop
        self.conductance[self.edges] = conductance
        self.edges += 1
        if conductance > 0:
            self.pivot[start] += conductance
            self.pivot[stop] += conductance

    cdef void factor(self) noexcept nogil:
        """`grounded` is the conductance from node j to the ends, through itself and the nodes before it."""
        cdef Py_ssize_t j
        cdef double grounded, passed = self.link[0]
        for j in range(1, self.size):
            grounded = self.pivot[j] + passed
            self.pivot[j] = 1 / (grounded + self.link[j]) if grounded + self.link[j] > 0 else 0
            passed = grounded * self.link[j] * self.pivot[j]

    cdef double smooth(self) noexcept nogil:
        """Solve the tridiagonal part for `residual`, and return the product of the two."""
        cdef Py_ssize_t j
        cdef double carried = 0, energy = 0
        for j in range(1, self.size):
            carried += self.residual[j]
            self.smoothed[j] = carried * self.pivot[j]
            energy += carried * self.smoothed[j]
            carried *= self.link[j] * self.pivot[j]
        carried = 0
        for j in range(self.size - 1, 0, -1):
            carried = self.smoothed[j] + self.link[j] * self.pivot[j] * carried
            self.smoothed[j] = carried
        return energy

    cdef int solve(self, double[::1] x, double tolerance) except -1 nogil:
        """Overwrite the right-hand side `x`. 0: solved; 1: out of steps; 2: not positive definite."""
        cdef Py_ssize_t j, e, size = self.size
        cdef double energy, first, previous, curvature, flow, change
        for j in range(size + 1):
            self.residual[j], x[j], self.direction[j] = x[j], 0, 0
        first = previous = energy = self.smooth()
        for _ in range(min(10 * size + 20, 3000)):
            if not energy > tolerance * tolerance * first:
                return 0
            for j in range(1, size):
                self.direction[j] = self.smoothed[j] + energy / previous * self.direction[j]
            curvature = self.product[0] = 0
            for j in range(size):
                change = self.direction[j + 1] - self.direction[j]
                flow = self.link[j] * change
                curvature += flow * change
                self.product[j] -= flow
                self.product[j + 1] = flow
            for e in range(self.edges):
                change = self.direction[self.stop[e]] - self.direction[self.start[e]]
                flow = self.conductance[e] * change
                curvature += flow * change
                self.product[self.start[e]] -= flow
                self.product[self.stop[e]] += flow
            if not curvature > 0:
                return 2
            for j in range(1, size):
                x[j] += energy / curvature * self.direction[j]
                self.residual[j] -= energy / curvature * self.product[j]
            previous, energy = energy, self.smooth()
            spend(&self.work, size + self.edges)
        return 1

    def load(self, const int[::1] start, const int[::1] stop, const double[::1] conductance, Py_ssize_t size):
        cdef Py_ssize_t e
        with nogil:
            self.clear(size)
            for e in range(start.shape[0]):
                self.connect(start[e], stop[e], conductance[e])
            self.factor()

    def apply_inverse(self, double[::1] x):
        """Overwrite `x`, one value a node; False if the matrix is singular or indefinite in that direction."""
        cdef int status
        with nogil:
            status = self.solve(x, 1e-13)
        return status == 0

    def tridiagonal_variances(self, double[::1] out):
        """The diagonal of the inverse in O(size), for a graph whose longer edges all go to an end."""
        cdef Py_ssize_t j
        with nogil:
            out[0] = out[self.size] = 0
            for j in range(self.size - 1, 0, -1):
                out[j] = self.pivot[j] + (self.link[j] * self.pivot[j]) ** 2 * out[j + 1]
