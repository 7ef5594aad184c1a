cdef int* cells_from(int[::1] cells, int start) noexcept
cdef int write_line(
    int style,
    unsigned char* out,
    int used,
    int* code,
    int* starts,
    int parts,
    int changed,
    int* table,
    int* spare,
) noexcept
