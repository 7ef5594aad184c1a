cimport cython

from treedb.graph.refine cimport Refiner
from treedb.graph.rows cimport Rows

@cython.final
cdef class CanonicalForm:
    cdef readonly Rows rows
    cdef int[::1] places, chosen
    cdef Py_ssize_t size
    cdef readonly long long key, greatest_child, greatest_label

    cpdef void make(self, Rows cycle, Refiner refiner)
    cdef void _quotient(self, Rows cycle, Refiner refiner, Py_ssize_t count)
    cdef void _find_key(self) noexcept
    cpdef void as_stored(self, Py_ssize_t row, long long first, Rows into)
