cdef void tabulate(int* code, int* starts, int first, int parts, int* table) noexcept
cdef int write_numbers(unsigned char* out, int used, int* numbers, int count, bint commas) noexcept
cdef int write_code(unsigned char* out, int used, int* code, int* starts, int parts) noexcept
cdef int write_term(
    unsigned char* out, int used, int* code, int* starts, int parts, int* ends
) noexcept
cdef int write_digraph6(unsigned char* out, int used, int* table, unsigned int n) noexcept
