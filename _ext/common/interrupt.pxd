"""Lets Ctrl-C stop a loop that has released the GIL."""

from cpython.exc cimport PyErr_CheckSignals


cdef inline int spend(Py_ssize_t* work, Py_ssize_t steps) except -1 nogil:
    """Count `steps` of work, and look for a signal every few hundredths of a second."""
    work[0] += steps
    if work[0] > 10_000_000:
        work[0] = 0
        with gil:
            PyErr_CheckSignals()
    return 0
