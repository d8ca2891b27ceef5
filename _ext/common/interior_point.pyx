"""The interior-point method's work on vectors as long as the masses, without the temporaries of NumPy."""


def reduced_change(const double[::1] mass, const double[::1] reduced, const double[::1] pull,
                   const double[::1] d_mass, double[::1] d_reduced):
    """Fill `d_reduced` from reduced * d_mass + mass * d_reduced = mass * (pull - reduced).

    Returns the largest shares of a mass and of a reduced cost that a full step takes.
    """
    cdef Py_ssize_t j
    cdef double of_mass = 0, of_reduced = 0
    with nogil:
        for j in range(mass.shape[0]):
            d_reduced[j] = pull[j] - reduced[j] - reduced[j] / mass[j] * d_mass[j]
        for j in range(mass.shape[0]):
            if d_mass[j] < -of_mass * mass[j]:
                of_mass = -d_mass[j] / mass[j]
            if d_reduced[j] < -of_reduced * reduced[j]:
                of_reduced = -d_reduced[j] / reduced[j]
    return of_mass, of_reduced


def corrected_pull(const double[::1] mass, const double[::1] d_mass, const double[::1] d_reduced, double level,
                   double trust, double[::1] pull):
    """Fill `pull`, so that mass * pull is `level` less a share `trust` of the predicted changes' product."""
    cdef Py_ssize_t j
    with nogil:
        for j in range(mass.shape[0]):
            pull[j] = (level - trust * d_mass[j] * d_reduced[j]) / mass[j]


def move(double[::1] values, const double[::1] change, double length):
    """Add `length` times `change` to `values`."""
    cdef Py_ssize_t j
    with nogil:
        for j in range(values.shape[0]):
            values[j] += length * change[j]
