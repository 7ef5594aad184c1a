cimport cython

from treedb.graph.index cimport Index
from treedb.graph.rows cimport Rows
from treedb.store.engine.records cimport Records

@cython.final
cdef class WorkingSet:
    cdef readonly Py_ssize_t capacity, generation
    cdef readonly long long last, last_label
    cdef public long long held_above, labels_held_above
    cdef public tuple written, held_until
    cdef public object source
    cdef readonly bint changing
    cdef readonly Rows rows
    cdef Index by_id, by_key, by_child, by_label, cycles, cycles_by_key
    cdef dict label_ids, label_texts
    cdef Py_ssize_t label_bytes, next_slot

    cpdef bint is_full(self) noexcept
    cdef Py_ssize_t find(self, Rows rows, Py_ssize_t row, long long key) noexcept
    cdef bint would_hold(self, long long label, long long child) noexcept
    cdef Py_ssize_t need(self, long long tree) except -1
    cpdef void need_span(self, long long first, long long stop)
    cpdef list children(self, long long tree)
    cpdef long long component(self, long long tree)
    cpdef Py_ssize_t cycle_size(self, long long first) except -1
    cpdef str label_text(self, long long label)
    cdef void copy_slot(self, Py_ssize_t slot, Records into)
    cdef void index_parents(self)
    cpdef void reserve(self, Py_ssize_t nodes, Py_ssize_t edges)
    cdef long long add(self, Rows draft, long long key, long long component)
    cdef void _put(
        self, long long tree, Rows rows, Py_ssize_t row, long long key, long long component
    )
    cdef long long add_label(self, str text)
    cdef void _put_label(self, object label, str text)
    cdef void add_cycle(self, long long first, Py_ssize_t size, long long key)
    cdef void _drop_trees_after(self, long long last)
