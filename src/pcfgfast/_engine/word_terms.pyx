"""Spells sentences with the terms of their words."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, uint8_t

from pcfgfast._passes.text cimport Position, Term, Text, position_of
from pcfgfast._passes.workspace cimport Buffer

import numpy as np

cpdef enum:
    UNKNOWN = -1  # a word
    ANY_TAG = -1


@cython.final
cdef class WordTerms:
    """A word's terms are made when it first comes, because a step of EM may see few of the words.

    All texts share them.
    """

    cdef const int32_t[::1] starts, rules, folded_rules, parent, labels
    cdef const double[::1] weights
    cdef Buffer terms, positions  # by lexical rule, and by word
    cdef uint8_t[::1] is_made

    def __init__(self, folding, weights):
        self.starts, self.rules = folding.binary.by_word
        self.folded_rules, self.parent = folding.rules_by_word, folding.binary.parent
        self.labels, self.weights = folding.labels, weights
        self.terms, self.positions = Buffer(), Buffer()
        self.terms.reserve(len(self.rules) * sizeof(Term))
        self.positions.reserve(len(self.starts) * sizeof(Position))
        self.is_made = np.zeros(len(self.starts), np.uint8)

    @cython.critical_section
    def spell(self, const int32_t[::1] words, offsets, const int32_t[::1] given_tags):
        """`given_tags` is None, or has a label or ANY_TAG for each word."""
        cdef Text text = Text.__new__(Text)
        cdef Py_ssize_t p
        text.offsets, text.owners = offsets, [self]
        text.positions = <Position*>text.allocate((words.shape[0] + 1) * sizeof(Position))
        for p in range(words.shape[0]):
            text.positions[p] = self.position_of_word(words[p])
        if given_tags is not None:
            self.keep_given_tags(text, given_tags)
        text.number_terms()
        return text

    cdef Position position_of_word(self, int32_t word) noexcept:
        cdef Term* terms = <Term*>self.terms.data
        cdef Position* positions = <Position*>self.positions.data
        cdef Py_ssize_t k, rule
        cdef double weight
        if word == UNKNOWN:
            return Position(terms, 0, 0, 0)
        if not self.is_made[word]:
            for k in range(self.starts[word], self.starts[word + 1]):
                rule = self.rules[k]
                weight = self.weights[rule] if rule < self.weights.shape[0] else 1  # a helper's
                terms[k] = Term(
                    self.parent[rule], self.folded_rules[k], log(weight) if weight else -INFINITY, 0
                )
            positions[word] = position_of(
                terms + self.starts[word], self.starts[word + 1] - self.starts[word]
            )
            self.is_made[word] = True
        return positions[word]

    cdef keep_given_tags(self, Text text, const int32_t[::1] given_tags):
        """A position with a given tag gets a list of its own."""
        cdef Py_ssize_t p, most_terms = 0
        cdef Position* position
        cdef Term term
        for p in range(given_tags.shape[0]):
            if given_tags[p] != ANY_TAG:
                most_terms += text.positions[p].count
        cdef Term* kept = <Term*>text.allocate(most_terms * sizeof(Term))
        cdef Term* first
        for p in range(given_tags.shape[0]):
            if given_tags[p] == ANY_TAG:
                continue
            position, first = text.positions + p, kept
            for term in position.terms[:position.count]:
                if self.labels[term.tag] == given_tags[p]:
                    kept[0] = term
                    kept += 1
            position.terms, position.count = first, kept - first
