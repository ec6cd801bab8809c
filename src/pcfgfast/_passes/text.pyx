"""Sentences as every pass takes them. `text.pxd` has the layout."""

cimport cython
from libc.math cimport INFINITY

from pcfgfast._passes.scaling cimport mantissa_of

from array import array

import numpy as np

cdef enum:
    ANY_TAG = -1


@cython.final
cdef class Text:
    """Position p has the terms from `starts[p]`, each with a tag, a log weight and a rule.

    Terms of weight zero are left out. After the last position comes one without terms.
    """

    def __init__(
        self, offsets, const int64_t[::1] starts, const int32_t[::1] tags, const double[::1] logs,
        const int32_t[::1] rules,
    ):
        cdef Py_ssize_t p, k, n_positions = starts.shape[0] - 1, n_terms = 0
        cdef Position position
        self.offsets, self.owners = offsets, []
        self.positions = <Position*>self.allocate((n_positions + 1) * sizeof(Position))
        cdef Term* terms = <Term*>self.allocate(logs.shape[0] * sizeof(Term))
        for p in range(n_positions):
            position = Position(terms + n_terms, 0, n_terms, -INFINITY)
            for k in range(starts[p], starts[p + 1]):
                position.scale = max(position.scale, logs[k])
            for k in range(starts[p], starts[p + 1]):
                if logs[k] > -INFINITY:
                    position.terms[position.count] = Term(
                        tags[k], rules[k], logs[k], mantissa_of(logs[k] - position.scale)
                    )
                    position.count += 1
            if not position.count:
                position.scale = 0
            self.positions[p], n_terms = position, n_terms + position.count
        self.positions[n_positions] = Position(terms, 0, n_terms, 0)

    cdef void* allocate(self, Py_ssize_t n_bytes) except NULL:
        cdef bytearray memory = bytearray(n_bytes + 1)
        self.owners.append(memory)
        return <char*>memory

    def look_up(
        self, const int32_t[::1] words, offsets, const int32_t[::1] given,
        const int32_t[::1] labels,
    ):
        """Take this text as a lexicon, with a position for each word, and spell sentences with it.

        The word -1 has no terms. If labels are `given`, one or -1 for each word, a word keeps only
        the tags that have its label in `labels`.
        """
        cdef Text text = Text.__new__(Text)
        cdef Py_ssize_t p, k, unknown = self.offsets[self.n_sentences()], n_terms = 0
        cdef Position position
        cdef Term* kept
        text.offsets, text.owners = offsets, [self]
        text.positions = <Position*>text.allocate((words.shape[0] + 1) * sizeof(Position))
        for p in range(words.shape[0]):
            text.positions[p] = self.positions[words[p] if words[p] >= 0 else unknown]
            if given is not None and given[p] != ANY_TAG:
                n_terms += text.positions[p].count
        kept = <Term*>text.allocate(n_terms * sizeof(Term)) if given is not None else NULL
        for p in range(words.shape[0]):
            if kept and given[p] != ANY_TAG:
                position = text.positions[p]
                text.positions[p].terms, text.positions[p].count = kept, 0
                for k in range(position.count):
                    if labels[position.terms[k].tag] == given[p]:
                        kept[0], kept = position.terms[k], kept + 1
                        text.positions[p].count += 1
        text.positions[0].n_before = 0
        for p in range(words.shape[0]):
            text.positions[p + 1].n_before = text.positions[p].n_before + text.positions[p].count
        return text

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
