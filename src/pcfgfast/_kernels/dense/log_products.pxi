# Products of matrices of logs, with every entry exact:
#
#     c[r, m] = log of the sum over k of exp(a[r, k] + b[k, m])
#
# Each row of a and each column of b has its largest log taken out, and BLAS multiplies the rest.
# An entry that comes out too small to be sure of is summed again in logs.
#
# Needs
#   semiring.pxi: LogSum, Scaled, plus
#   matrix.pxi: matrix, transposed
#   matrices.pxi: multiply

cdef double SURE = 1e-270


cdef double to_mantissas(double* logs, Py_ssize_t size) noexcept nogil:
    """Convert in place, and return the log that was taken out."""
    cdef Py_ssize_t d
    cdef double top = -INFINITY
    for d in range(size):
        top = max(top, logs[d])
    for d in range(size):
        logs[d] = exp(logs[d] - top) if logs[d] - top > -700 else 0
    return top


cdef double log_dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef LogSum ring = LogSum(NULL)
    cdef Py_ssize_t k
    cdef double total = -INFINITY
    for k in range(size):
        total = plus(&ring, total, a[k] + b[k])
    return total


@cython.final
cdef class LogRows:
    """A matrix, ready to be the a of many products, or the transpose of the b."""

    cdef const double[:, ::1] logs
    cdef double[:, ::1] mantissas
    cdef double[::1] tops

    def __init__(self, logs):
        cdef Py_ssize_t row
        self.logs = logs = np.ascontiguousarray(logs)
        self.mantissas, self.tops = logs.copy(), np.full(len(logs), -INFINITY)
        for row in range(len(logs) if logs.size else 0):
            self.tops[row] = to_mantissas(&self.mantissas[row, 0], self.logs.shape[1])

    def times(self, LogRows other not None):
        """This matrix times the transpose of the other."""
        cdef Py_ssize_t r, m, size = self.logs.shape[1]
        cdef Py_ssize_t n_rows = self.logs.shape[0], n_columns = other.logs.shape[0]
        if other.logs.shape[1] != size:
            raise ValueError("the matrices do not fit each other")
        result = np.full((n_rows, n_columns), -INFINITY)
        if not size or not result.size:
            return result
        cdef double[:, ::1] c = result
        cdef Scaled ring = Scaled(NULL, 0)
        cdef Watch watch = Watch()
        with watch, nogil:
            multiply(
                &ring, matrix(&c[0, 0], n_rows, n_columns),
                matrix(&self.mantissas[0, 0], n_rows, size),
                transposed(matrix(&other.mantissas[0, 0], n_columns, size)), False, watch,
            )
            for r in range(n_rows):
                for m in range(n_columns):
                    if c[r, m] > SURE:
                        c[r, m] = log(c[r, m]) + self.tops[r] + other.tops[m]
                    elif self.tops[r] + other.tops[m] == -INFINITY:
                        c[r, m] = -INFINITY
                    else:
                        c[r, m] = log_dot(&self.logs[r, 0], &other.logs[m, 0], size)
                        watch.spend(8 * size)
        return result
