cimport cython

from treedb.graph.rows cimport Rows

@cython.final
cdef class Records:
    cdef readonly Rows rows
    cdef readonly long long[::1] ids, components, keys

    cdef void reserve(self, Py_ssize_t nodes, Py_ssize_t edges)
