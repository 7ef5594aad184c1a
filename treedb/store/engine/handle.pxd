cimport cython

from treedb.store.engine.working_set cimport WorkingSet

cdef extern from *:
    """
    /* Whoever asks for children is about to read them, so their cache misses may overlap. */
    static inline void prefetch_items(PyObject *items) {
    #ifdef __GNUC__
        for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(items) && i < 4; i++) {
            __builtin_prefetch(PyTuple_GET_ITEM(items, i));
            __builtin_prefetch((char *)PyTuple_GET_ITEM(items, i) + 24);
        }
    #endif
    }
    static inline void show_to_collector(PyObject *item) {
        if (!PyObject_GC_IsTracked(item)) PyObject_GC_Track(item);
    }
    """
    void prefetch_items(object items)
    void hide_from_collector "PyObject_GC_UnTrack"(object item)
    void show_to_collector(object item)

cdef class Handles

cdef class Epoch:
    cdef Handles handles
    cdef public bint rolled_back, sealed
    cdef public long long floor
    cdef readonly dict memos

cdef class Handle:
    cdef Epoch _epoch
    cdef str _label
    cdef tuple _children
    cdef long long _id
    cdef Py_ssize_t _hash

@cython.final
cdef class Handles:
    cdef object engine
    cdef WorkingSet working_set
    cdef type tree_class
    cdef list floors, salts
    cdef Epoch committed
    cdef readonly list epochs
    cdef list by_slot
    cdef public bint closed, adding
    cdef bint hidden

    cdef bint is_settled(self) noexcept
    cdef Py_ssize_t slot_without_lock(self, long long tree) noexcept
    cdef Epoch epoch_of(self, long long tree)
    cdef Py_ssize_t salted(self, long long tree) except -1
    cpdef long long id_of(self, object tree)
    cpdef bint owns(self, object tree) noexcept
    cpdef Handle tree(self, long long tree_id)
    cdef Handle at(self, Py_ssize_t slot, long long tree_id)
    cdef void _place(self, Handle tree, Py_ssize_t slot)
    cdef void adopt(self, Handle tree, Py_ssize_t slot)
    cdef void give_children(self, Handle tree, tuple children)
    cpdef tuple load_children(self, Handle tree)
