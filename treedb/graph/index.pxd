cimport cython

@cython.final
cdef class Index:
    cdef readonly Py_ssize_t count
    cdef bint valued
    cdef long long[::1] keys, values
    cdef int[::1] earlier, heads

    cpdef Py_ssize_t find(self, long long key) noexcept
    cpdef Py_ssize_t find_earlier(self, Py_ssize_t entry) noexcept
    cpdef void add(self, long long key, long long value)
    cdef Py_ssize_t number(self, long long key) except -1
    cdef void add_values_to(self, long long key, Index other)
    cdef void _link(self, Py_ssize_t entry) noexcept
    cdef void reserve(self, Py_ssize_t more)
    cpdef void truncate(self, Py_ssize_t count) noexcept
    cdef void rebuild(self, Py_ssize_t count)
