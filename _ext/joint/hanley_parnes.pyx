"""Hanley and Parnes's (1983) masses, equation (8), and their variance, (9) to (12).

The first six arguments of both functions are the fields of `Tree` in bivsurv/joint/hanley_parnes.py, which
says what each is in the paper's notation. A group's exits are consecutive, and come after their parent.
"""

import numpy as np

from libc.math cimport log

from interrupt cimport spend


cdef inline bint starts_group(const int[::1] parent, Py_ssize_t e) noexcept nogil:
    """Whether exit e is the first of a group other than the root."""
    return e > 0 and parent[e] != parent[e - 1]


def fit(const int[::1] parent, const double[::1] weight, const unsigned char[::1] is_trial,
        const unsigned char[::1] is_leaf, double[::1] later, double[::1] reach, double[::1] mass):
    """Fill `later`, `reach` and `mass`; return the log-likelihood and its largest derivative in a leaf's mass.

    That derivative is the sum of weight / probability over the subjects whose regions hold the leaf: those
    censored on the way to it, and its own.
    """
    cdef Py_ssize_t e, n = parent.shape[0]
    cdef double log_likelihood = 0, largest = 0, remaining = 1, derivative = 0
    cdef double[::1] derivative_at = np.empty(n)
    with nogil:
        later[n - 1] = 0
        for e in range(n - 1, 0, -1):
            later[e - 1] = 0 if starts_group(parent, e) else later[e] + weight[e]
        for e in range(n):
            if starts_group(parent, e):
                remaining, derivative = mass[parent[e]], derivative_at[parent[e]]
            reach[e], mass[e] = remaining, 0
            if is_trial[e]:
                mass[e] = remaining * weight[e] / (weight[e] + later[e])
                remaining *= later[e] / (weight[e] + later[e])
            else:
                derivative += weight[e] / remaining
                log_likelihood += weight[e] * log(remaining)
            derivative_at[e] = derivative
            if is_leaf[e]:
                largest = max(largest, derivative + weight[e] / mass[e])
                log_likelihood += weight[e] * log(mass[e])
    return log_likelihood, largest


def variances(const int[::1] parent, const double[::1] weight, const unsigned char[::1] is_trial,
              const unsigned char[::1] is_leaf, const double[::1] later, const double[::1] reach,
              const int[:, ::1] corners, const int[:, ::1] queries, double[::1] out):
    """The variance of the mass of the leaves whose corner is beyond each query; O(n) each.

    `corners` has a row a leaf. The chance of ending beyond the query is `if_taken[e]` for a subject who takes
    exit e, and `if_passed` for one who passes it. So reach * (if_taken - if_passed) is the estimate's
    derivative in that trial's proportion, and the trials are uncorrelated.
    """
    cdef Py_ssize_t q, e, leaf, axis, n = parent.shape[0], work = 0
    cdef double if_passed, total, trials
    cdef double[::1] if_taken = np.empty(n)
    with nogil:
        for q in range(queries.shape[0]):
            if_passed, total, leaf = 0, 0, corners.shape[0]
            for e in range(n - 1, -1, -1):
                if is_leaf[e]:
                    leaf -= 1
                    if_taken[e] = 1
                    for axis in range(queries.shape[1]):
                        if_taken[e] *= corners[leaf, axis] > queries[q, axis]
                if is_trial[e]:
                    # A group's last exit has later = 0, which also clears what the group after it left here.
                    trials = weight[e] + later[e]
                    total += (reach[e] * (if_taken[e] - if_passed) / trials) ** 2 * weight[e] * later[e] / trials
                    if_passed = (weight[e] * if_taken[e] + later[e] * if_passed) / trials
                if starts_group(parent, e):
                    if_taken[parent[e]] = if_passed
            out[q] = total
            spend(&work, 4 * n)
