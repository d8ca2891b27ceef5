"""Campbell and Földes's conditional factor: the Kaplan-Meier estimate of the subjects beyond a point on other axes."""

import numpy as np

from libc.math cimport exp, fabs

from interrupt cimport spend


def arrange(int[:, ::1] subjects, double[::1] weight, Py_ssize_t own, bint hazard, bint reverse):
    """Turn rows of `low` cells into the arguments of `conditional`, for the lifetime in column `own`."""
    cdef Py_ssize_t k, a
    with nogil:
        for k in range(subjects.shape[0]):
            weight[k] *= 2 * ((subjects[k, own] & 1) ^ reverse) - 1
            for a in range(subjects.shape[1]):
                # The hazard form divides by those strictly beyond, so a time's events and censorings share a slot.
                if hazard or a != own:
                    subjects[k, a] = (subjects[k, a] - 1) | 1


def conditional(const int[:, ::1] subjects, const double[::1] weight, const int[:, ::1] lanes,
                const int[::1] query_lane, const int[::1] query_slot, const Py_ssize_t[::1] order, bint hazard,
                double[::1] out):
    """Survival past `query_slot`, among the subjects beyond lanes[:, query_lane] on the other axes.

    A subject's row is its slot and then its cells on those axes; the rows are sorted, and a negative
    weight marks a subject whose leaving does not count. Lanes are sorted, queries are sorted by lane and slot,
    and `order` sorts them by slot alone. One pass from the last slot serves all lanes, in a loop that
    vectorises. The product form needs no care for ties, as the factors of tied subjects telescope.
    """
    cdef Py_ssize_t width = lanes.shape[0], i = subjects.shape[0] - 1, k, q, lane, count, a, work = 0
    cdef double[::1] beyond = np.zeros(lanes.shape[1]), tied = np.zeros(lanes.shape[1])
    cdef double[::1] value = np.full(lanes.shape[1], 0.0 if hazard else 1.0), share = np.ones(lanes.shape[1])
    cdef double own, empty
    cdef int bound
    cdef Py_ssize_t[8] counts
    with nogil:
        for k in range(max(i - 7, 0), i + 1):
            counts[k & 7] = lanes_below(lanes, subjects[k, 1])
        for k in range(order.shape[0] - 1, -2, -1):
            bound = query_slot[order[k]] if k >= 0 else -1
            while i >= 0 and subjects[i, 0] > bound:
                # The search for a subject's lanes is slow to finish, so it starts well before they are needed.
                count, own = counts[i & 7], fabs(weight[i])
                counts[i & 7] = lanes_below(lanes, subjects[max(i - 8, 0), 1])
                for a in range(1, width):
                    for lane in range(count):
                        share[lane] = (share[lane] if a > 1 else 1) * (subjects[i, a + 1] > lanes[a, lane])
                if hazard:
                    for lane in range(count):
                        tied[lane] += own * share[lane]
                    for lane in range(count if weight[i] > 0 else 0):
                        value[lane] += own / beyond[lane] if share[lane] else 0
                    if i == 0 or subjects[i - 1, 0] != subjects[i, 0]:
                        for lane in range(lanes.shape[1]):
                            beyond[lane], tied[lane] = beyond[lane] + tied[lane], 0
                elif weight[i] > 0 and width == 1:
                    for lane in range(count):
                        value[lane] *= beyond[lane] / (beyond[lane] + own)
                        beyond[lane] += own
                elif weight[i] > 0:
                    for lane in range(count):
                        empty = 1 - share[lane]
                        value[lane] *= (beyond[lane] + empty) / (beyond[lane] + empty + own * share[lane])
                        beyond[lane] += own * share[lane]
                else:
                    for lane in range(count):
                        beyond[lane] += own * share[lane]
                spend(&work, count + 10)
                i -= 1
            # What a lane has gathered since its last query are the factors between that query and this.
            if k >= 0:
                q, lane = order[k], query_lane[order[k]]
                if q + 1 < order.shape[0] and query_lane[q + 1] == lane:
                    out[q + 1] = exp(-value[lane]) if hazard else value[lane]
                value[lane] = 0 if hazard else 1
        for q in range(order.shape[0]):
            if q and query_lane[q - 1] == query_lane[q]:
                out[q] *= out[q - 1]
            else:
                out[q] = exp(-value[query_lane[q]]) if hazard else value[query_lane[q]]


cdef inline Py_ssize_t lanes_below(const int[:, ::1] lanes, int cell) noexcept nogil:
    """A binary search with no branch to mispredict."""
    cdef Py_ssize_t base = 0, size = lanes.shape[1], half
    while size > 1:
        half = size >> 1
        base += half * (lanes[0, base + half - 1] < cell)
        size -= half
    return base + (lanes[0, base] < cell)
