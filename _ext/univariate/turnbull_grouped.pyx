"""Turnbull's (1972) iteration for a grouped, doubly censored table: equations (4.1), and section 7.

In his notation deaths[j] is delta, losses[j] lambda, left_censored[j] mu and adjusted[j] delta', and mass[j] is
the fall of P over period j. A step is O(m).
"""

from libc.math cimport fabs, pow

from interrupt cimport spend

# When in a period its losses leave, in the order of TIMINGS in bivsurv/univariate/turnbull_grouped.py.
cdef enum:
    START, END, JOINT, HALF

# Fewer adjusted deaths count as none, which keeps a dying mass from going subnormal.
cdef double NEGLIGIBLE = 1e-150


def iterate(const double[::1] deaths, const double[::1] losses, const double[::1] left_censored, int timing,
            double[::1] mass, double[::1] adjusted, double[::1] scratch, double tolerance, Py_ssize_t most):
    """Update `mass`, one a period and one for the time after them, and return (steps, distance).

    For losses at the start the distance is the likelihood's certificate, and otherwise the largest change
    that the last step made to the survival function.
    """
    cdef Py_ssize_t steps = 0, work = 0
    cdef double distance = 1
    with nogil:
        while True:
            if timing == START:
                distance = certificate(deaths, losses, left_censored, mass, scratch)
            adjust(deaths, left_censored, mass, adjusted, scratch)
            if steps == most or not distance > tolerance:
                break
            distance = product_limit(adjusted, losses, timing, mass, scratch)
            steps += 1
            spend(&work, 10 * mass.shape[0])
    return steps, distance


cdef void shares(const double[::1] left_censored, const double[::1] mass, double[::1] out) noexcept nogil:
    """out[j] is the sum over i >= j of left_censored[i] / P(T <= t_i)."""
    cdef Py_ssize_t j, m = left_censored.shape[0]
    cdef double dead = 0
    for j in range(m):
        dead += mass[j]
        out[j] = left_censored[j] / dead if dead > 0 else 0
    out[m] = 0
    for j in range(m - 1, -1, -1):
        out[j] += out[j + 1]


cdef void adjust(const double[::1] deaths, const double[::1] left_censored, const double[::1] mass,
                 double[::1] adjusted, double[::1] scratch) noexcept nogil:
    """Step B: share the left-censored among the periods up to their own, in proportion to the masses."""
    cdef Py_ssize_t j
    shares(left_censored, mass, scratch)
    for j in range(deaths.shape[0]):
        adjusted[j] = deaths[j] + mass[j] * scratch[j]


cdef double product_limit(const double[::1] adjusted, const double[::1] losses, int timing, double[::1] mass,
                          double[::1] survivors) noexcept nogil:
    """Step C, with q = `lives` as section 7 has it for each timing. Returns the largest change in P."""
    cdef Py_ssize_t j, m = adjusted.shape[0]
    cdef double total = 0, alive = 1, moved = 0, change = 0, lost, lives, dies
    for j in range(m - 1, -1, -1):
        survivors[j] = total + losses[j]
        total = survivors[j] + adjusted[j]
    for j in range(m):
        lost = losses[j - 1] if j > 0 else 0
        if not adjusted[j] > NEGLIGIBLE:
            lives, dies = 1, 0
        elif timing == JOINT:
            lives = pow(survivors[j] / (survivors[j] + adjusted[j] + lost), adjusted[j] / (adjusted[j] + lost))
            dies = 1 - lives
        else:
            lost *= 0 if timing == START else 1 if timing == END else 0.5
            total = survivors[j] + lost + adjusted[j]
            lives, dies = (survivors[j] + lost) / total, adjusted[j] / total
        moved += alive * dies - mass[j]
        change = max(change, fabs(moved))
        mass[j] = alive * dies
        alive *= lives
    mass[m] = alive
    return change


cdef double certificate(const double[::1] deaths, const double[::1] losses, const double[::1] left_censored,
                        const double[::1] mass, double[::1] gradient) noexcept nogil:
    """The log-likelihood's largest derivative in a mass, over the total count, less 1. It is 0 at the maximum."""
    cdef Py_ssize_t j, m = deaths.shape[0]
    cdef double alive = 0, total = 0, from_losses = 0, largest = 0
    for j in range(m - 1, -1, -1):
        alive += mass[j + 1]
        gradient[j + 1] = losses[j] / alive if losses[j] > 0 else 0
        total += deaths[j] + losses[j] + left_censored[j]
    gradient[0] = 0
    for j in range(m + 1):
        from_losses += gradient[j]
        gradient[j] = from_losses + (deaths[j] / mass[j] if j < m and deaths[j] > 0 else 0)
    # The left-censored of period j add to the derivative of every period up to j, and so to the largest of those.
    cdef double dead = 0, carried = 0
    for j in range(m):
        dead += mass[j]
        carried = max(carried, gradient[j]) + (left_censored[j] / dead if left_censored[j] > 0 else 0)
    largest = max(carried, gradient[m])
    return max(largest / total - 1, 0)
