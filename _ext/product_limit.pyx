"""Product-limit estimates: of a life table, and of the subjects beyond a point on other axes."""

from libc.math cimport INFINITY, exp

from interrupt cimport spend


def remaining(const double[::1] events, const double[::1] censored, double[::1] beyond):
    """The weight strictly after each time, added up from the end so that nothing is subtracted."""
    cdef Py_ssize_t k
    cdef double total = 0
    with nogil:
        for k in range(events.shape[0] - 1, -1, -1):
            beyond[k] = total
            total = total + censored[k] + events[k]


def survival(const double[::1] events, const double[::1] censored, const double[::1] beyond, double[::1] out):
    # Between two changes of the risk set other than by events the factors telescope: one rounding, not many.
    cdef Py_ssize_t k
    cdef double survivors, at_risk, level = 1, anchor_level = 1, anchor_risk = 1, previous = -1
    with nogil:
        for k in range(events.shape[0]):
            survivors = beyond[k] + censored[k]
            at_risk = survivors + events[k]
            if events[k] > 0:
                if at_risk != previous:
                    anchor_level, anchor_risk = level, at_risk
                level = anchor_level * (survivors / anchor_risk)
                previous = survivors
            out[k] = level


def conditional(const int[::1] slot, const double[::1] counted, const double[::1] uncounted,
                const int[:, ::1] others, const int[::1] query_slot, const int[:, ::1] query_others,
                bint hazard, double[::1] out):
    """Survival past `query_slot` among subjects whose `others` all exceed the query's.

    Subjects are sorted by slot, and queries by `query_others` and then by slot. Each distinct row of
    `query_others` costs one pass over the subjects. A subject has weight in `counted` or in `uncounted`.
    The product form needs no care for ties, as the factors of tied subjects telescope.
    """
    cdef Py_ssize_t n = slot.shape[0], width = others.shape[1], first = 0, last, q, i, a, work = 0
    cdef double beyond, strictly_beyond, value, inside, survivors
    cdef int bound, threshold
    with nogil:
        while first < query_slot.shape[0]:
            last = first + 1
            while last < query_slot.shape[0] and same_row(query_others, first, last):
                last += 1
            threshold = query_others[first, 0]
            beyond, strictly_beyond, i = 0, 0, n - 1
            # Going backwards, out[q] gets the factors between query q - 1 and query q.
            for q in range(last, first - 1, -1):
                bound = query_slot[q - 1] if q > first else -1
                value = 0 if hazard else 1
                while i >= 0 and slot[i] > bound:
                    inside = others[i, 0] > threshold
                    for a in range(1, width):
                        inside *= others[i, a] > query_others[first, a]
                    if hazard:
                        if i == n - 1 or slot[i] != slot[i + 1]:
                            strictly_beyond = beyond
                        if strictly_beyond > 0:
                            value += inside * counted[i] / strictly_beyond
                        elif inside * counted[i] > 0:
                            value = INFINITY
                        beyond += inside * (counted[i] + uncounted[i])
                    else:
                        survivors = beyond + inside * uncounted[i]
                        beyond += inside * (counted[i] + uncounted[i])
                        if beyond > 0:
                            value *= survivors / beyond
                    i -= 1
                if q < last:
                    out[q] = exp(-value) if hazard else value
            for q in range(first + 1, last):
                out[q] *= out[q - 1]
            spend(&work, n)
            first = last


cdef inline bint same_row(const int[:, ::1] rows, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t column
    for column in range(rows.shape[1]):
        if rows[a, column] != rows[b, column]:
            return False
    return True
