"""Hanley and Parnes's chain of conditional probabilities, as a tree of exits.

Subjects with one history of events form a group, and leave it in order of time: by a further event, into a
new group, or by censoring. A group's exits are consecutive and come after `parent`, the exit that led to it.
An exit that `takes` mass (an event, or a group's last exit) is a binomial trial among all who leave from there
on; a multinomial is a run of such trials.
"""

from libc.math cimport log

from interrupt cimport spend


def fit(const int[::1] parent, const double[::1] weight, const unsigned char[::1] takes,
        const unsigned char[::1] leaf, double[::1] later, double[::1] reach, double[::1] mass,
        double[::1] gradient):
    """Fill the last four arrays, and return the log-likelihood and its largest derivative."""
    cdef Py_ssize_t e, n = parent.shape[0]
    cdef double log_likelihood = 0, largest = 0, alive = 1, derivative = 0
    with nogil:
        for e in range(n - 1, -1, -1):
            later[e] = later[e + 1] + weight[e + 1] if e + 1 < n and parent[e + 1] == parent[e] else 0
        for e in range(n):
            if e and parent[e] != parent[e - 1]:
                alive, derivative = mass[parent[e]], gradient[parent[e]]
            reach[e], mass[e] = alive, 0
            if takes[e]:
                mass[e] = alive * weight[e] / (weight[e] + later[e])
                alive *= later[e] / (weight[e] + later[e])
            else:
                derivative += weight[e] / alive
                log_likelihood += weight[e] * log(alive)
            gradient[e] = derivative
            if leaf[e]:
                largest = max(largest, derivative + weight[e] / mass[e])
                log_likelihood += weight[e] * log(mass[e])
    return log_likelihood, largest


def variances(const int[::1] parent, const double[::1] weight, const unsigned char[::1] takes,
              const unsigned char[::1] leaf, const double[::1] later, const double[::1] reach,
              const int[:, ::1] corner, const int[:, ::1] queries, double[::1] value, double[::1] out):
    """The delta-method variance of the mass of the leaves whose `corner` is beyond each query; O(n) each."""
    cdef Py_ssize_t q, e, axis, n = parent.shape[0], work = 0
    cdef double onward, total, trials
    with nogil:
        for q in range(queries.shape[0]):
            onward = total = 0
            for e in range(n - 1, -1, -1):
                if leaf[e]:
                    value[e] = 1
                    for axis in range(queries.shape[1]):
                        value[e] *= corner[e, axis] > queries[q, axis]
                if takes[e]:
                    trials = weight[e] + later[e]
                    total += (reach[e] * (value[e] - onward) / trials) ** 2 * weight[e] * later[e] / trials
                    onward = (weight[e] * value[e] + later[e] * onward) / trials
                if e and parent[e] != parent[e - 1]:
                    value[parent[e]] = onward
            out[q] = total
            spend(&work, 4 * n)
