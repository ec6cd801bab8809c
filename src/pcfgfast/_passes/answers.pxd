# The one output of every pass. Rules have the numbers of the `Folding`.

cimport cython
from libc.stdint cimport int32_t, int64_t

from pcfgfast._passes.text cimport Position, Text
from pcfgfast._passes.workspace cimport List, append_to

ctypedef struct Answer:
    double score  # a log; NaN until a pass settles it
    int64_t first_step  # of its best tree
    int64_t end_step


@cython.final
cdef class Answers:
    cdef readonly Text text
    cdef readonly bint is_best, wants_trees, wants_counts
    cdef readonly dict refused
    cdef Answer* answers
    cdef List steps  # the best trees' rules, parents first and children from left to right
    cdef int64_t n_settled_steps

    # The derivatives of the log totals by the log of each weight, which are the expected counts.
    # Each sentence's are multiplied by its `repeats`.
    cdef readonly const double[::1] repeats
    cdef double[::1] by_rule, by_term

    cdef int refuse_nogil(self, Py_ssize_t s, double n_bytes) except -1 with gil
    cdef void add_rule_counts(self, const int32_t[::1] rules, const double* counts) noexcept nogil

    cdef inline int add_step(self, int32_t rule) except -1 nogil:
        (<int32_t*>append_to(&self.steps, sizeof(int32_t)))[0] = rule
        return 0

    cdef inline void set_score(self, Py_ssize_t s, double score) noexcept nogil:
        """The sentence's tree is the steps that were added since the last score was set."""
        self.answers[s] = Answer(score, self.n_settled_steps, self.steps.size)
        self.n_settled_steps = self.steps.size

    cdef inline double* term_counts(self, const Position* position) noexcept nogil:
        return &self.by_term[position.n_before - self.text.positions.n_before]
