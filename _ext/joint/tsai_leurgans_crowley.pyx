"""The kernel-smoothed term of Tsai, Leurgans and Crowley's estimator, for one side of the diagonal."""

import numpy as np

from libc.math cimport fabs

from interrupt cimport spend

cdef enum:
    BATCH = 64


def evaluate(const int[::1] first, const double[::1] first_time, const int[::1] second, const double[::1] mass,
             const double[::1] near_time, const int[::1] near_second, const double[::1] near_weight,
             double bandwidth, bint epanechnikov,
             const int[::1] levels, const int[::1] query_level, const int[::1] query_first, double[::1] out):
    """For each query, the mass whose first event is after `query_first` and second after levels[query_level].

    A subject has `mass`, its first event in cell `first` and its other lifetime censored from cell `second`;
    only levels from there on are counted. Subjects and queries are sorted by their first cell. The `near`
    arrays hold everyone with an event on the first axis, sorted by the other; odd cells there are events.
    Each subject costs one pass over its neighbours and the levels.
    """
    cdef Py_ssize_t i = first.shape[0] - 1, q, j, level, count = 0, refill = i, work = 0
    cdef double[::1] total = np.zeros(levels.shape[0]), factor = np.empty(levels.shape[0])
    cdef double[::1] time = np.empty(near_time.shape[0]), weight = np.empty(near_time.shape[0])
    cdef int[::1] cell = np.empty(near_time.shape[0], dtype=np.intc)
    # A neighbour on the window's edge to within rounding is on it, whatever the unit of time.
    cdef double reach = bandwidth * (1 + 1e-10), inner = bandwidth * (1 - 1e-10)
    cdef double low, high, beyond, survivors, share, product, distance
    with nogil:
        for q in range(query_first.shape[0] - 1, -1, -1):
            while i >= 0 and first[i] > query_first[q]:
                if i == refill:
                    # One short list of neighbours serves a batch of subjects.
                    refill, count = i - BATCH, 0
                    low, high = first_time[max(refill + 1, 0)], first_time[i]
                    for j in range(near_time.shape[0]):
                        time[count], cell[count], weight[count] = near_time[j], near_second[j], near_weight[j]
                        count += (low - near_time[j] <= reach) & (near_time[j] - high <= reach)
                j, beyond, level = count - 1, 0, levels.shape[0]
                while level > 0 and levels[level - 1] >= second[i]:
                    level -= 1
                    product = 1
                    while j >= 0 and cell[j] > second[i] and (level == 0 or cell[j] > levels[level - 1]):
                        distance = fabs(time[j] - first_time[i])
                        share = distance <= reach
                        if epanechnikov:
                            share = 1 - (distance / bandwidth) ** 2 if distance < inner else 0
                        survivors = beyond
                        beyond += share * weight[j]
                        if cell[j] & 1 and cell[j] <= levels[level] and beyond > 0:
                            product *= survivors / beyond
                        j -= 1
                    factor[level] = product
                product = mass[i]
                for j in range(level, levels.shape[0]):
                    product *= factor[j]
                    total[j] += product
                spend(&work, count + levels.shape[0])
                i -= 1
            out[q] = total[query_level[q]]
