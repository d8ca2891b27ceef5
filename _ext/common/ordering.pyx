"""Sorting with indices by way of sorting plain integers, which is several times as fast as an argsort.

A key holds what is to be sorted in its high bits, and the item's index in its low `bits`.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy


def pack_rows(const int[:, :] rows, int width, int bits, int64_t[::1] keys):
    """Each column takes `width` bits."""
    cdef Py_ssize_t k, column
    cdef int64_t key
    with nogil:
        for k in range(rows.shape[0]):
            key = 0
            for column in range(rows.shape[1]):
                key = key << width | rows[k, column]
            keys[k] = key << bits | k


def pack_values(const double[:] values, int bits, int64_t[::1] keys):
    """The index takes the place of each value's last digits; `finish` puts right what that confuses."""
    cdef Py_ssize_t k
    cdef int64_t key
    cdef double value
    with nogil:
        for k in range(values.shape[0]):
            value = values[k]
            memcpy(&key, &value, 8)
            # Negative numbers sort backwards as integers, until all their bits but the sign are flipped.
            key ^= <int64_t>(<uint64_t>(key >> 63) >> 1)
            keys[k] = key & -(<int64_t>1 << bits) | k


def finish(const double[:] values, int bits, int64_t[::1] keys, double[::1] ordered):
    """Turn sorted keys into indices and write the values in order. False if too many were out of order."""
    cdef Py_ssize_t k, j, n = values.shape[0], moves = 4 * n
    cdef int64_t index
    cdef double value
    with nogil:
        for k in range(n):
            keys[k] &= (<int64_t>1 << bits) - 1
            ordered[k] = values[keys[k]]
        for k in range(1, n):
            if ordered[k] < ordered[k - 1] and moves > 0:
                value, index, j = ordered[k], keys[k], k
                while j > 0 and ordered[j - 1] > value:
                    ordered[j], keys[j], j = ordered[j - 1], keys[j - 1], j - 1
                ordered[j], keys[j] = value, index
                moves -= k - j
    return moves > 0


def unpack_rows(int64_t[::1] keys, int width, int bits, int[:, ::1] rows):
    """Turn sorted keys into indices, and write out the rows in them: far cheaper than looking those up."""
    cdef Py_ssize_t k, column
    cdef int64_t key
    with nogil:
        for k in range(keys.shape[0]):
            key = keys[k] >> bits
            keys[k] &= (<int64_t>1 << bits) - 1
            for column in range(rows.shape[1] - 1, -1, -1):
                rows[k, column] = key & ((<int64_t>1 << width) - 1)
                key >>= width
