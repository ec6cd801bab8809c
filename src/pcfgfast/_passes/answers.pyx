"""What the passes have found for the sentences of a `Text`."""

cimport cython
from libc.math cimport INFINITY, NAN, isnan
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from pcfgfast._model.flat_trees cimport Runs
from pcfgfast._passes.text cimport Sentence

import numpy as np


@cython.final
cdef class Answers:
    """A sentence without words, or with a position that has no terms, starts settled at -inf.

    For counts it needs the sentences' `repeats`, and the array to add the `rule_counts` to.
    """

    def __init__(self, Text text not None, question, repeats=None, rule_counts=None):
        cdef Py_ssize_t s, i
        cdef Sentence sentence
        self.text, self.refused = text, {}
        self.is_best, self.wants_trees, self.wants_counts = question
        self.answers = <Answer*>calloc(text.n_sentences() + 1, sizeof(Answer))
        if not self.answers:
            raise MemoryError()
        for s in range(text.n_sentences()):
            sentence = text.sentence(s, False)
            self.answers[s].score = NAN if sentence.n else -INFINITY
            for i in range(sentence.n):
                if not sentence.first[i].count:
                    self.answers[s].score = -INFINITY
        if self.wants_counts:
            n_before = text.positions[text.offsets[text.n_sentences()]].n_before
            self.by_term = np.zeros(n_before - text.positions.n_before + 1)
            self.repeats, self.by_rule = np.array(repeats, np.float64), rule_counts

    def __dealloc__(self):
        free(self.answers)
        free(self.steps.data)

    def unsettled(self, double shortest=1, double longest=INFINITY):
        """The sentences of these lengths that no pass has answered."""
        cdef Py_ssize_t s
        return [
            s for s in range(self.text.n_sentences())
            if isnan(self.answers[s].score)
            and shortest <= self.text.sentence(s, False).n <= longest
        ]

    def scores(self):
        cdef Py_ssize_t s
        return [self.answers[s].score for s in range(self.text.n_sentences())]

    def tree(self, Py_ssize_t s):
        cdef const int32_t* steps = <const int32_t*>self.steps.data
        cdef Py_ssize_t k
        return [steps[k] for k in range(self.answers[s].first_step, self.answers[s].end_step)]

    def trees(self):
        """The steps of all sentences."""
        cdef const int32_t* steps = <const int32_t*>self.steps.data
        cdef Runs runs = Runs.__new__(Runs)
        cdef Py_ssize_t s, count
        runs.numbers.make_room(self.steps.size)
        for s in range(self.text.n_sentences()):
            count = self.answers[s].end_step - self.answers[s].first_step
            if count and self.answers[s].score > -INFINITY:
                memcpy(
                    runs.numbers.data + runs.numbers.size, steps + self.answers[s].first_step,
                    count * sizeof(int32_t),
                )
            else:
                count = 0
            runs.numbers.size += count
            runs.lengths.put(count)
        return runs

    def settle(self, Py_ssize_t s, double score, tree=()):
        for rule in tree:
            self.add_step(rule)
        self.set_score(s, score)

    def refuse(self, Py_ssize_t s, double n_bytes):
        """The sentence's chart would take so many bytes, which are too many."""
        self.refused[s] = n_bytes
        self.set_score(s, -INFINITY)

    cdef int refuse_nogil(self, Py_ssize_t s, double n_bytes) except -1 with gil:
        self.refuse(s, n_bytes)
        return 0

    @property
    def rule_counts(self):
        return np.asarray(self.by_rule)

    cdef void add_rule_counts(self, const int32_t[::1] rules, const double* counts) noexcept nogil:
        """From a pass's own order, in which -1 is a rule that the pass added."""
        cdef Py_ssize_t k
        for k in range(rules.shape[0]):
            if rules[k] >= 0:
                self.by_rule[rules[k]] += counts[k]

    def add_counts(self, const int32_t[::1] rules, const double[::1] counts, int32_t n_rules):
        """Likewise, where the pass's own rules have the numbers from `n_rules` on."""
        cdef Py_ssize_t k
        with nogil:
            for k in range(rules.shape[0]):
                if rules[k] < n_rules:
                    self.by_rule[rules[k]] += counts[k]

    def set_term_counts(
        self, Py_ssize_t s, const int32_t[::1] column_of_tag, const double[:, :] counts
    ):
        """From a matrix like `Text.as_matrix`."""
        cdef Sentence sentence = self.text.sentence(s, False)
        cdef Py_ssize_t i, k, column
        for i in range(sentence.n):
            for k in range(sentence.first[i].count):
                column = column_of_tag[sentence.first[i].terms[k].tag]
                self.term_counts(sentence.first + i)[k] = counts[i, column] if column >= 0 else 0

    def counts_at(self, Py_ssize_t s, Py_ssize_t i):
        """Of the terms of one position, in their order."""
        cdef const Position* position = self.text.sentence(s, False).first + i
        return [self.term_counts(position)[k] for k in range(position.count)]

    def count_terms_as_rules(self):
        """Add each term's count to that of the rule that it came from."""
        cdef const Position* position
        cdef Py_ssize_t s, p, k
        with nogil:
            for s in range(self.text.n_sentences()):
                if not self.answers[s].score > -INFINITY:
                    continue
                for p in range(self.text.offsets[s], self.text.offsets[s + 1]):
                    position = self.text.positions + p
                    for k in range(position.count):
                        self.by_rule[position.terms[k].rule] += self.term_counts(position)[k]
