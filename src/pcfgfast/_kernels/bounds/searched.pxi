# A chart of rows, as `search.pxi` reads it.
#
# Needs
#   sparse/grammar.pxi: Rules
#   sparse/rows.pxi: Rows

@cython.final
cdef class Searched:
    cdef Rows c

    def __init__(self, c):
        self.c = c

    cdef inline bint has(self, Rules g, Py_ssize_t symbol, Py_ssize_t i) noexcept nogil:
        """False only if the symbol has no span from i on."""
        return self.c.slots_of(g, i)[symbol] >= 0

    cdef inline int bound(
        self, Rules g, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j
    ) noexcept nogil:
        cdef int32_t slot = self.c.slots_of(g, i)[symbol]
        return self.c.inside[self.c.row_start[i] + slot + self.c.n - j] if slot >= 0 else 0

    cdef inline bint may_pass(
        self, Rules g, Py_ssize_t rule, Py_ssize_t i, Py_ssize_t j, int threshold
    ) noexcept nogil:
        """False only if a binary rule's bound is above the threshold at no split point."""
        return True
