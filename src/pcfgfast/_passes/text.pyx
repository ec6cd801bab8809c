"""Sentences as every pass takes them. `text.pxd` has the layout."""

cimport cython

from array import array

import numpy as np


@cython.final
cdef class Text:
    """Position p has the terms from `starts[p]`, each with a tag, a log weight and a rule."""

    def __init__(
        self, offsets, const int64_t[::1] starts, const int32_t[::1] tags, const double[::1] logs,
        const int32_t[::1] rules,
    ):
        cdef Py_ssize_t p, k
        self.offsets, self.owners = offsets, []
        if self.offsets[self.n_sentences()] != starts.shape[0] - 1:
            raise ValueError("the sentences do not fit the positions")
        self.positions = <Position*>self.allocate(starts.shape[0] * sizeof(Position))
        cdef Term* terms = <Term*>self.allocate(logs.shape[0] * sizeof(Term))
        for k in range(logs.shape[0]):
            terms[k] = Term(tags[k], rules[k], logs[k], 0)
        for p in range(starts.shape[0] - 1):
            self.positions[p] = position_of(terms + starts[p], starts[p + 1] - starts[p])
        self.number_terms()

    cdef void* allocate(self, Py_ssize_t n_bytes) except NULL:
        """Memory that lasts as long as the text."""
        cdef bytearray memory = bytearray(n_bytes + 1)
        self.owners.append(memory)
        return <char*>memory

    cdef void number_terms(self) noexcept:
        cdef Py_ssize_t p
        self.positions[0].n_before = 0
        for p in range(self.offsets[self.n_sentences()]):
            self.positions[p + 1].n_before = self.positions[p].n_before + self.positions[p].count

    def part(self, Py_ssize_t first, Py_ssize_t end):
        """A view of some positions, as one sentence."""
        if not 0 <= first <= end <= self.offsets[self.n_sentences()]:
            raise IndexError("there are no such positions")
        cdef Text text = Text.__new__(Text)
        text.offsets, text.owners = array("q", (0, end - first)), [self]
        text.positions = self.positions + first
        return text

    def length(self, Py_ssize_t s):
        return self.sentence(s, False).n

    def with_gap(self, int32_t symbol, Py_ssize_t i, Py_ssize_t j):
        """The first sentence, with one position for words i to j, which has only this symbol."""
        cdef Sentence sentence = self.sentence(0, False)
        if not 0 <= i <= j <= sentence.n:
            raise IndexError("there is no such span")
        cdef Text text = Text.__new__(Text)
        cdef Py_ssize_t p, n = sentence.n - (j - i) + 1
        text.offsets, text.owners = array("q", (0, n)), [self]
        text.positions = <Position*>text.allocate((n + 1) * sizeof(Position))
        for p in range(n):
            text.positions[p] = sentence.first[p if p <= i else p + (j - i) - 1]
        cdef Term* gap = <Term*>text.allocate(sizeof(Term))
        gap[0] = Term(symbol, -1, 0, 0)
        text.positions[i] = position_of(gap, 1)
        text.number_terms()
        return text

    def with_more_terms(self, const int32_t[::1] tags):
        """The first sentence, in which each position's terms begin with these tags."""
        cdef Sentence sentence = self.sentence(0, False)
        cdef Text text = Text.__new__(Text)
        cdef Py_ssize_t p, k, n = sentence.n, n_more = tags.shape[0]
        cdef Position own
        cdef Py_ssize_t n_terms = sentence.first[n].n_before - sentence.first.n_before + n * n_more
        text.offsets, text.owners = array("q", (0, n)), []
        text.positions = <Position*>text.allocate((n + 1) * sizeof(Position))
        cdef Term* terms = <Term*>text.allocate(n_terms * sizeof(Term))
        for p in range(n):
            own = sentence.first[p]
            text.positions[p] = Position(terms, n_more + own.count, 0, own.scale)
            for k in range(n_more):
                terms[k] = Term(tags[k], -1, own.scale, 1)
            for k in range(own.count):
                terms[n_more + k] = own.terms[k]
            terms += n_more + own.count
        text.number_terms()
        return text

    def terms_at(self, Py_ssize_t s, Py_ssize_t i):
        """The tags and the log weights of one position."""
        cdef const Position* position = position_at(self.sentence(s, False), i)
        return (
            [position.terms[k].tag for k in range(position.count)],
            [position.terms[k].log for k in range(position.count)],
        )

    def rule_at(self, Py_ssize_t s, Py_ssize_t i, int32_t tag):
        """Of the term of one position that has this tag."""
        cdef const Position* position = position_at(self.sentence(s, False), i)
        cdef Term term
        for term in position.terms[:position.count]:
            if term.tag == tag:
                return term.rule
        raise KeyError(tag)

    def as_matrix(self, Py_ssize_t s, const int32_t[::1] column_of_tag, Py_ssize_t n_columns):
        """A sentence's log weights, as [position, column]. A tag with the column -1 is left out."""
        cdef Sentence sentence = self.sentence(s, False)
        matrix = np.full((sentence.n, n_columns), -INFINITY)
        cdef double[:, ::1] logs = matrix
        cdef Py_ssize_t i
        cdef Term term
        for i in range(sentence.n):
            for term in sentence.first[i].terms[:sentence.first[i].count]:
                if column_of_tag[term.tag] >= 0:
                    logs[i, column_of_tag[term.tag]] = term.log
        return matrix
