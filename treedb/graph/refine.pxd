cimport cython

from treedb.graph.rows cimport Rows

@cython.final
cdef class _Partition:
    cdef int[::1] members, place, block_of, first, unmarked, end
    cdef unsigned char[::1] alone
    cdef long long[::1] touched
    cdef Py_ssize_t size, touches, count

    cdef void start(self, Py_ssize_t size, long long[::1] colours)
    cdef void add_block(self, Py_ssize_t start, Py_ssize_t stop) noexcept
    cdef void set_bounds(self, Py_ssize_t block, Py_ssize_t start, Py_ssize_t stop) noexcept
    cdef void mark(self, Py_ssize_t node) noexcept
    cdef void split(self)

@cython.final
cdef class _Splitters:
    cdef int[::1] incoming, source, role, cells, new_cell, hits, head, tagged, link
    cdef long long[::1] tags
    cdef Py_ssize_t entries, tag_count, free_cell, cell_count

    cdef _Splitters with_room(
        self, Py_ssize_t size, Py_ssize_t parents, unsigned char[::1] kinds, long long[::1] offsets
    )
    cdef void start(
        self,
        Py_ssize_t size,
        Py_ssize_t parents,
        unsigned char[::1] kinds,
        long long[::1] offsets,
        int[::1] targets,
    )
    cdef void stabilise(self, _Partition partition)
    cdef void give_tags(self, _Partition partition, Py_ssize_t block) noexcept
    cdef void move_set_edge(self, Py_ssize_t node, Py_ssize_t edge) noexcept
    cdef void tag(self, Py_ssize_t node, Py_ssize_t tag) noexcept

@cython.final
cdef class Refiner:
    cdef _Partition partition
    cdef _Splitters splitters
    cdef int[::1] blocks, targets
    cdef long long[::1] colours, constants

    cdef Py_ssize_t refine(
        self,
        Py_ssize_t size,
        long long[::1] colours,
        Py_ssize_t parents,
        unsigned char[::1] kinds,
        long long[::1] offsets,
        int[::1] targets,
    ) except -1
    cdef Py_ssize_t classify(self, Rows rows) except -1
    cdef Py_ssize_t _rank(self, long long constant, Py_ssize_t count) noexcept
