cdef int compare_trees(int* code, int first, int second) noexcept
cdef int last_subtree(int* code, int root) noexcept
cdef int tree_height(int* code, int root, int* ends) noexcept
cdef bint to_child(int* code, int size, int move, int height, int* spare) noexcept
cdef int to_parent(int* code, int* spare) noexcept
