"""The sorting of every sample (bivsurv/data/ties.py), as plain integers: several times as fast as an argsort.

A key holds what is to be sorted in its high bits, and the item's index in its low `bits`.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

cdef enum:
    # Mending by insertion is given up after this many moves a value, so that it never takes quadratic time.
    MOVES_EACH = 4


cdef inline int64_t low_bits(int64_t key, int count) noexcept nogil:
    return key & ((<int64_t>1 << count) - 1)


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
            memcpy(&key, &value, sizeof(double))
            # Negative numbers sort backwards as integers, until all their bits but the sign are flipped.
            key ^= <int64_t>(<uint64_t>(key >> 63) >> 1)
            keys[k] = key - low_bits(key, bits) + k


def finish(const double[:] values, int bits, int64_t[::1] keys, double[::1] ordered):
    """Turn sorted keys into indices and write the values in order. False if too many were out of order."""
    cdef Py_ssize_t k, j, n = values.shape[0], moves_left = MOVES_EACH * n
    cdef int64_t index
    cdef double value
    with nogil:
        for k in range(n):
            keys[k] = low_bits(keys[k], bits)
            ordered[k] = values[keys[k]]
        for k in range(1, n):
            if ordered[k] < ordered[k - 1] and moves_left > 0:
                value, index, j = ordered[k], keys[k], k
                while j > 0 and ordered[j - 1] > value:
                    ordered[j], keys[j], j = ordered[j - 1], keys[j - 1], j - 1
                ordered[j], keys[j] = value, index
                moves_left -= k - j
    return moves_left > 0


def unpack_rows(int64_t[::1] keys, int width, int bits, int[:, ::1] rows):
    """Turn sorted keys into indices, and write out the rows in them: far cheaper than looking those up."""
    cdef Py_ssize_t k, column
    cdef int64_t key
    with nogil:
        for k in range(keys.shape[0]):
            key = keys[k] >> bits
            keys[k] = low_bits(keys[k], bits)
            for column in range(rows.shape[1] - 1, -1, -1):
                rows[k, column] = low_bits(key, width)
                key >>= width
