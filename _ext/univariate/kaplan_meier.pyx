"""The Kaplan-Meier estimate of a life table: the product of survivors / at risk over the times."""

from cells cimport is_time, times_up_to


def remaining(const double[::1] events, const double[::1] censored, double[::1] beyond):
    """The weight strictly after each time, added up from the end so that nothing is subtracted."""
    cdef Py_ssize_t k
    cdef double total = 0
    with nogil:
        for k in range(events.shape[0] - 1, -1, -1):
            beyond[k] = total
            total = total + censored[k] + events[k]


def survival(const double[::1] events, const double[::1] censored, const double[::1] beyond, double[::1] out):
    """While only events change the risk set the factors telescope, which gives one rounding and not many.

    The anchor is the estimate and the risk set at the start of such a stretch.
    """
    cdef Py_ssize_t k
    cdef double survivors, at_risk, level = 1, anchor_level = 1, anchor_risk = 1, last_survivors = -1
    with nogil:
        for k in range(events.shape[0]):
            survivors = beyond[k] + censored[k]
            at_risk = survivors + events[k]
            if events[k] > 0:
                if at_risk != last_survivors:
                    anchor_level, anchor_risk = level, at_risk
                level = anchor_level * (survivors / anchor_risk)
                last_survivors = survivors
            out[k] = level


def tally(const int[:] low, const double[:] weight, double[:, ::1] counts):
    """Add each weight to counts[0], for an event, or counts[1], at the rank of its time."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(low.shape[0]):
            counts[1 - is_time(low[k]), times_up_to(low[k]) - 1] += weight[k]
