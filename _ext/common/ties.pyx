"""The tie rule of every estimator (bivsurv/data/ties.py), and the merging of equal rows.

Each function is one pass over its input.
"""

from libc.math cimport INFINITY, fabs

from cells cimport cell_of_time, gap_before_time


cdef inline bint joins(double value, double first, double tolerance) noexcept nogil:
    """The rule. A value is compared with the first of its group, so that ties cannot form a chain."""
    return fabs(value - first) <= tolerance * fabs(first)


def group(double[::1] times, const Py_ssize_t[::1] order, double tolerance, int[:] cells):
    """`times` holds the values in `order`, and is left holding the distinct finite ones; returns how many."""
    cdef Py_ssize_t k, n = times.shape[0]
    cdef int count = 0
    cdef double value
    with nogil:
        for k in range(n):
            value = times[k]
            if fabs(value) == INFINITY:
                cells[order[k]] = gap_before_time(count)
                continue
            if count == 0 or not joins(value, times[count - 1], tolerance):
                times[count] = value + 0.0  # -0.0 becomes 0.0
                count += 1
            cells[order[k]] = cell_of_time(count - 1)
    return count


def snap(const double[::1] times, const double[::1] points, const Py_ssize_t[::1] passed, double tolerance,
         int[::1] cells):
    """The cell of each point, which is at or after `passed` of the times: that of a time it ties with, or a gap."""
    cdef Py_ssize_t k, at
    with nogil:
        for k in range(points.shape[0]):
            at = passed[k]
            if at > 0 and joins(points[k], times[at - 1], tolerance):
                cells[k] = cell_of_time(at - 1)
            elif at < times.shape[0] and joins(points[k], times[at], tolerance):
                cells[k] = cell_of_time(at)
            else:
                cells[k] = gap_before_time(at)


def merge(int[:, ::1] merged, double[::1] totals):
    """Move the distinct ones among sorted rows to the front, adding up their weights; returns how many."""
    cdef Py_ssize_t k, column, count = 0, n = merged.shape[0], width = merged.shape[1]
    cdef bint same
    with nogil:
        for k in range(n):
            same = count > 0
            for column in range(width):
                same = same and merged[k, column] == merged[count - 1, column]
            if same:
                totals[count - 1] += totals[k]
                continue
            for column in range(width):
                merged[count, column] = merged[k, column]
            totals[count] = totals[k]
            count += 1
    return count


def split(const double[::1] time, const unsigned char[::1] event, double[::1] out):
    """Event times to the front of `out` and censored times to its back; returns the number of events."""
    cdef Py_ssize_t k, front = 0, back = time.shape[0] - 1
    cdef int seen
    with nogil:
        # Writing to both ends avoids a branch that cannot be predicted.
        for k in range(time.shape[0]):
            seen = event[k] != 0
            out[front] = time[k]
            out[back] = time[k]
            front += seen
            back -= 1 - seen
    return front


def tabulate(const double[::1] runs, Py_ssize_t n_events, double tolerance,
             double[::1] times, double[::1] events, double[::1] censored):
    """Counts at each distinct time, from the two sorted runs of `split`."""
    cdef Py_ssize_t n = runs.shape[0], i = 0, j = n_events, count = 0
    cdef double next_event, next_censored, value
    cdef int seen
    with nogil:
        for _ in range(n):
            next_event = runs[i] if i < n_events else INFINITY
            next_censored = runs[j] if j < n else INFINITY
            seen = next_event <= next_censored
            value = min(next_event, next_censored)
            i += seen
            j += 1 - seen
            if count > 0 and joins(value, times[count - 1], tolerance):
                events[count - 1] += seen
                censored[count - 1] += 1 - seen
            else:
                times[count] = value + 0.0
                events[count] = seen
                censored[count] = 1 - seen
                count += 1
    return count
