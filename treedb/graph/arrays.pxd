cpdef void sort(long long[::1] values, Py_ssize_t start, Py_ssize_t stop)
cpdef Py_ssize_t normalise(int kind, long long[::1] values, Py_ssize_t start, Py_ssize_t stop)
cpdef long long mix(unsigned long long state, long long value) noexcept
cpdef long long make_key(long long greatest, unsigned long long state) noexcept
cpdef long long node_key(
    long long label, int kind, long long[::1] children, Py_ssize_t start, Py_ssize_t stop
) noexcept
