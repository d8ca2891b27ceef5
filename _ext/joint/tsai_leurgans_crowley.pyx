"""Tsai, Leurgans and Crowley's smoothed term: the last of (6.2.2) in Anthonio (1988), with weights (6.2.3).

It serves one side of the diagonal. "First" is the axis whose event comes first there, and "second" the other.
"""

import numpy as np

from libc.math cimport fabs

from cells cimport is_time
from interrupt cimport spend

cdef enum:
    # Leaders that share one list of neighbours: enough to pay for making it, and few enough to keep it short.
    BATCH = 64


def smoothed(const int[::1] first, const double[::1] first_time, const int[::1] second, const double[::1] mass,
             const double[::1] near_time, const int[::1] near_second, const double[::1] near_weight,
             double bandwidth, bint epanechnikov, double tie,
             const int[::1] levels, const int[::1] query_level, const int[::1] query_first, double[::1] out):
    """For each query, the mass whose first event is after `query_first` and second after levels[query_level].

    A leader has `mass`, its event in cell `first` and its other lifetime censored from cell `second`; only
    levels from there on are counted. Leaders and queries are sorted by their first cell. The `near` arrays hold
    everyone with an event on the first axis, sorted by the second. Each leader costs one pass over its
    neighbours and the levels.
    """
    cdef Py_ssize_t i = first.shape[0] - 1, q, j, level, count = 0, next_batch = i, work = 0
    # By level: the mass that outlasts it among the leaders so far, and one leader's chance of doing so if it
    # has outlasted the level before.
    cdef double[::1] total = np.zeros(levels.shape[0]), factor = np.empty(levels.shape[0])
    # The `count` neighbours of the present batch.
    cdef double[::1] time = np.empty(near_time.shape[0]), weight = np.empty(near_time.shape[0])
    cdef int[::1] cell = np.empty(near_time.shape[0], dtype=np.intc)
    # A neighbour on the window's edge to within rounding is on it, whatever the unit of time.
    cdef double outer = bandwidth * (1 + tie), inner = bandwidth * (1 - tie)
    cdef double earliest, latest, at_risk, survivors, closeness, product, distance
    with nogil:
        for q in range(query_first.shape[0] - 1, -1, -1):
            while i >= 0 and first[i] > query_first[q]:
                if i == next_batch:
                    next_batch, count = i - BATCH, 0
                    earliest, latest = first_time[max(next_batch + 1, 0)], first_time[i]
                    # Each is written, and then kept or not by the count: that needs no branch.
                    for j in range(near_time.shape[0]):
                        time[count], cell[count], weight[count] = near_time[j], near_second[j], near_weight[j]
                        count += (earliest - near_time[j] <= outer) & (near_time[j] - latest <= outer)
                # The neighbours' Kaplan-Meier factors, from the last down, so that the risk set only grows.
                j, at_risk, level = count - 1, 0, levels.shape[0]
                while level > 0 and levels[level - 1] >= second[i]:
                    level -= 1
                    product = 1
                    while j >= 0 and cell[j] > second[i] and (level == 0 or cell[j] > levels[level - 1]):
                        distance = fabs(time[j] - first_time[i])
                        closeness = distance <= outer
                        if epanechnikov:
                            closeness = 1 - (distance / bandwidth) ** 2 if distance < inner else 0
                        survivors = at_risk
                        at_risk += closeness * weight[j]
                        if is_time(cell[j]) and cell[j] <= levels[level] and at_risk > 0:
                            product *= survivors / at_risk
                        j -= 1
                    factor[level] = product
                # Carry the leader's mass up through the levels.
                product = mass[i]
                for j in range(level, levels.shape[0]):
                    product *= factor[j]
                    total[j] += product
                spend(&work, count + levels.shape[0])
                i -= 1
            out[q] = total[query_level[q]]
