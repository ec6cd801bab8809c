# From tables to arrays [i, j, symbol]. Entries without a value are left as they are, and so are
# the diagonal and what is below it. The caller sees to the layers of given brackets.
#
# Needs
#   table.pxi: Table

def write_logs(Table table not None, double[:, :, ::1] logs):
    cdef Py_ssize_t row, symbol, d, i, j
    cdef const double* values
    with nogil:
        for row in range(table.n):
            for symbol in range(logs.shape[2]):
                values = table.vector(symbol, row)
                for d in range(table.n - row if values else 0):
                    if values[d] > table.nothing:
                        i, j = table.span(row, d)
                        logs[i, j, symbol] = table.as_log(values[d], i, j)


def write_posteriors(Table inside not None, Table outside not None, double[:, :, ::1] posteriors):
    cdef Py_ssize_t row, symbol, d, i, j
    cdef const double* below
    cdef const double* above
    with nogil:
        for row in range(inside.n):
            for symbol in range(posteriors.shape[2]):
                below, above = inside.vector(symbol, row), outside.vector(symbol, row)
                for d in range(inside.n - row if below and above else 0):
                    if below[d] > inside.nothing:
                        i, j = inside.span(row, d)
                        posteriors[i, j, symbol] = inside.posterior(below[d], above[d])
