cimport cython

@cython.final
cdef class Rows:
    cdef public Py_ssize_t count
    cdef readonly long long[::1] labels, offsets, children
    cdef readonly unsigned char[::1] kinds

    cdef void reserve(self, Py_ssize_t nodes, Py_ssize_t edges)
    cdef void add_row(self, long long label, int kind, Py_ssize_t arity)
    cdef void add_child(self, long long child) noexcept
    cdef void add_copy(self, Rows other, Py_ssize_t row)
    cdef void normalise_last(self)
    cdef Py_ssize_t arity(self, Py_ssize_t row) noexcept
    cpdef long long greatest_child(self, Py_ssize_t start, Py_ssize_t stop) noexcept
    cpdef long long key(self, Py_ssize_t row) noexcept
    cpdef bint same(self, Py_ssize_t row, Rows other, Py_ssize_t other_row) noexcept
