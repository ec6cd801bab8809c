# The rules of best trees, parents first and children in the sentence's own order.

ctypedef struct Choice:  # the best way to build one node
    double score
    int32_t rule
    int32_t split


@cython.final
cdef class Steps:
    cdef int32_t[::1] rules
    cdef Py_ssize_t count

    def __init__(self, capacity):
        self.rules = np.empty(capacity + 1, np.int32)

    cdef int append(self, int32_t rule) except -1 nogil:
        if self.count == self.rules.shape[0]:
            with gil:
                self.rules = np.resize(self.rules, 2 * self.count)
        self.rules[self.count] = rule
        self.count += 1
        return 0

    cdef list as_list(self):
        return [step for step in self.rules[:self.count]]
