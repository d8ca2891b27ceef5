# Part of turnbull.pyx.

cdef enum:
    SOLVED, OUT_OF_STEPS, INDEFINITE

# Without rounding, conjugate gradients would end in one step a node. They get this many, and a few to spare.
cdef Py_ssize_t STEPS_PER_NODE = 10, SPARE_STEPS = 20, MOST_STEPS = 3000
# The relative residual of a solve that gives variances: as small as rounding allows.
cdef double VARIANCE_SOLVE = 1e-13


@cython.final
cdef class Laplacian:
    """The information matrix of one interval-censored lifetime, in its cumulative probabilities.

    It is the Laplacian of a graph on nodes 0 to `size` with an edge for each subject; both end nodes are held at
    0. Edges between neighbours or to an end make it tridiagonal, and that part is factored without subtraction.
    Conjugate gradients take care of the longer edges, and end in one step if there are none.
    """

    # link[j] is the conductance between nodes j and j + 1. The other edges are listed.
    cdef double[::1] link, conductance
    cdef int[::1] start, stop
    cdef Py_ssize_t edges, size, work
    # The tridiagonal part takes each listed edge as if it led from both its nodes to `ground`.
    cdef double[::1] ground, inverse_pivot
    # The vectors of conjugate gradients.
    cdef double[::1] residual, preconditioned, direction, product

    def __init__(self, Py_ssize_t most_edges, Py_ssize_t most_size):
        self.start, self.stop = np.empty((2, most_edges), dtype=np.intc)
        self.conductance = np.empty(most_edges)
        (self.link, self.ground, self.inverse_pivot,
         self.residual, self.preconditioned, self.direction, self.product) = np.empty((7, most_size + 1))

    cdef void clear(self, Py_ssize_t size, double ridge) noexcept nogil:
        """Start a graph with only a conductance of `ridge` between neighbours."""
        cdef Py_ssize_t j
        self.size, self.edges = size, 0
        for j in range(size + 1):
            self.link[j], self.ground[j] = ridge, 0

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
            self.ground[start] += conductance
            self.ground[stop] += conductance

    cdef void factor(self) noexcept nogil:
        """`grounded` is the conductance from node j to the ends, through itself and the nodes before it."""
        cdef Py_ssize_t j
        cdef double grounded, passed = self.link[0]
        for j in range(1, self.size):
            grounded = self.ground[j] + passed
            self.inverse_pivot[j] = 1 / (grounded + self.link[j]) if grounded + self.link[j] > 0 else 0
            passed = grounded * self.link[j] * self.inverse_pivot[j]

    cdef double precondition(self) noexcept nogil:
        """Solve the tridiagonal part for `residual`, and return the product of the two."""
        cdef Py_ssize_t j
        cdef double carried = 0, energy = 0
        for j in range(1, self.size):
            carried += self.residual[j]
            self.preconditioned[j] = carried * self.inverse_pivot[j]
            energy += carried * self.preconditioned[j]
            carried *= self.link[j] * self.inverse_pivot[j]
        carried = 0
        for j in range(self.size - 1, 0, -1):
            carried = self.preconditioned[j] + self.link[j] * self.inverse_pivot[j] * carried
            self.preconditioned[j] = carried
        return energy

    cdef double multiply(self) noexcept nogil:
        """Set `product` to the matrix times `direction`, and return the product of the two."""
        cdef Py_ssize_t j, e
        cdef double change, flow, curvature = 0
        self.product[0] = 0
        for j in range(self.size):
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
        return curvature

    cdef int solve(self, double[::1] x, double tolerance) except -1 nogil:
        """Overwrite the right-hand side `x`, by preconditioned conjugate gradients. Returns how they ended."""
        cdef Py_ssize_t j, size = self.size
        cdef double energy, first, previous, curvature
        for j in range(size + 1):
            self.residual[j], x[j], self.direction[j] = x[j], 0, 0
        first = previous = energy = self.precondition()
        for _ in range(min(STEPS_PER_NODE * size + SPARE_STEPS, MOST_STEPS)):
            if not energy > tolerance * tolerance * first:
                return SOLVED
            for j in range(1, size):
                self.direction[j] = self.preconditioned[j] + energy / previous * self.direction[j]
            curvature = self.multiply()
            if not curvature > 0:
                return INDEFINITE
            for j in range(1, size):
                x[j] += energy / curvature * self.direction[j]
                self.residual[j] -= energy / curvature * self.product[j]
            previous, energy = energy, self.precondition()
            spend(&self.work, size + self.edges)
        return OUT_OF_STEPS

    def load(self, const int[::1] start, const int[::1] stop, const double[::1] conductance, Py_ssize_t size):
        cdef Py_ssize_t e
        with nogil:
            self.clear(size, 0)
            for e in range(start.shape[0]):
                self.connect(start[e], stop[e], conductance[e])
            self.factor()

    def apply_inverse(self, double[::1] x):
        """Overwrite `x`, one value a node; False if the matrix is singular or indefinite in that direction."""
        cdef int status
        with nogil:
            status = self.solve(x, VARIANCE_SOLVE)
        return status == SOLVED

    def tridiagonal_variances(self, double[::1] out):
        """The diagonal of the inverse in O(size), for a graph whose longer edges all go to an end."""
        cdef Py_ssize_t j
        with nogil:
            out[0] = out[self.size] = 0
            for j in range(self.size - 1, 0, -1):
                out[j] = self.inverse_pivot[j] + (self.link[j] * self.inverse_pivot[j]) ** 2 * out[j + 1]
