cimport cython

@cython.final
cdef class Waves:
    cdef readonly Py_ssize_t count
    cdef readonly int[::1] members, starts, order, ends
    cdef readonly unsigned char[::1] cyclic
    cdef int[::1] state, stack, heights, path, cursor, low, tallest

    cdef void _make_result(self, Py_ssize_t size)
    cdef void _make_search(self, Py_ssize_t size)
    cpdef void find(self, long long[::1] offsets, int[::1] targets)
    cdef void _search(self, long long[::1] offsets, int[::1] targets)
    cdef void _sort_by_height(self)
