cdef int first_move(int* code, int length, int longest, int cut) noexcept
cdef bint may_reach(int* code, int size, int length, int* shorter, int height, int* spare) noexcept
