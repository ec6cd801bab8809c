"""The labelled brackets that are likely, for `mbr.py`.

Label m has the symbols `symbols[starts[m]:starts[m + 1]]`.
"""

cimport cython
from libc.math cimport INFINITY, exp, log1p
from libc.stdint cimport int32_t

from pcfgfast._passes.bits cimport are_both_slots
from pcfgfast._passes.table cimport Table, add_posteriors, node_count
from pcfgfast._passes.text cimport Position, Sentence, Term, Text, position_at

import numpy as np

cdef double NEARLY_NOTHING = -1e300


@cython.final
cdef class BracketWeights:
    cdef Table inside, outside
    cdef const int32_t[::1] starts, symbols
    cdef Text text
    cdef Sentence sentence

    def __init__(self, Table inside not None, Table outside not None, starts, symbols, Text text):
        self.inside, self.outside = inside, outside
        self.text, self.sentence = text, text.sentence(0, False)
        self.starts, self.symbols = starts, symbols

    def candidates(self, double threshold):
        """(label, i, j) where the expected count, which bounds the probability, is high enough.

        Of a given bracket's labels, the likeliest always is.
        """
        cdef Table inside = self.inside
        cdef Py_ssize_t row, label, m, n_live, d, i, j
        cdef double[::1] counts = np.zeros(inside.n)
        cdef int32_t[::1] live = np.empty(self.symbols.shape[0] + 1, np.int32)
        cdef list likely = []
        with nogil:
            for row in range(inside.n):
                m, label, n_live = 0, 0, self.list_live(row, &live[0])
                while m < n_live:
                    while self.starts[label + 1] <= live[m]:
                        label += 1
                    while m < n_live and live[m] < self.starts[label + 1]:
                        self.add_row(self.symbols[live[m]], row, &counts[0])
                        m += 1
                    for d in range(inside.length(row)):
                        if counts[d] > threshold:
                            i, j = inside.span(row, d)
                            if inside.bracket(i, j) < 0:
                                with gil:
                                    likely.append((label, i, j))
                        counts[d] = 0
        if inside.brackets is None:
            return likely
        for i, j in np.argwhere(np.array(inside.brackets) >= 0):
            sums = self.label_counts(i, j)
            for label in np.flatnonzero(sums >= min(threshold, sums.max())):
                likely.append((label, i, j))
        return likely

    def label_counts(self, Py_ssize_t i, Py_ssize_t j):
        cdef double[::1] counts = np.zeros(self.starts.shape[0] - 1)
        cdef Py_ssize_t label, m
        for label in range(counts.shape[0]):
            for m in range(self.starts[label], self.starts[label + 1]):
                counts[label] += node_count(self.inside, self.outside, self.symbols[m], i, j)
        return np.asarray(counts)

    def weigh(self, Py_ssize_t label, Py_ssize_t i, Py_ssize_t j, const double[:, ::1] returns):
        """A label's expected count less its `returns`, its likeliest symbol, and that one's inside.

        A tag is no bracket.
        """
        cdef Py_ssize_t first = self.starts[label], size = self.starts[label + 1] - first
        cdef Py_ssize_t a, b, symbol, best = self.symbols[first]
        cdef double count, above, total = 0, most = 0
        for a in range(size):
            symbol = self.symbols[first + a]
            count = node_count(self.inside, self.outside, symbol, i, j)
            if not count:
                continue
            above = self.outside.log_in(0, symbol, i, j)
            if j == i + 1:
                count -= exp(above + self.as_tag(symbol, i))
            if count > most:
                most, best = count, symbol
            total += count
            if returns is None:
                continue
            for b in range(size):
                if returns[a, b] > -INFINITY:
                    total -= exp(above + returns[a, b] + self.phrase(self.symbols[first + b], i, j))
        return total, best, self.phrase(best, i, j)

    def tags(self, const int32_t[::1] labels):
        """Each word's likeliest label, or -1 if it is likelier to have no tag."""
        cdef double[::1] sums = np.empty(self.starts.shape[0])
        cdef Py_ssize_t i, label, best
        cdef const Position* position
        cdef Term term
        cdef list tags = []
        for i in range(self.inside.n):
            sums[:], position = 0, position_at(self.sentence, i)
            for term in position.terms[:position.count]:
                sums[labels[term.tag] + 1] += exp(
                    term.log + self.outside.log_in(0, term.tag, i, i + 1)
                )
            best = 0
            for label in range(sums.shape[0]):
                best = label if sums[label] > sums[best] else best
            tags.append(best - 1)
        return tags

    cdef Py_ssize_t list_live(self, Py_ssize_t row, int32_t* live) noexcept nogil:
        """The places in `symbols` of those with inside and outside values. It takes no branch."""
        cdef Py_ssize_t m, count = 0
        for m in range(self.symbols.shape[0]):
            live[count] = m
            count += are_both_slots(
                self.inside.slot(self.symbols[m], row), self.outside.slot(self.symbols[m], row)
            )
        return count

    cdef inline void add_row(self, int32_t symbol, Py_ssize_t row, double* counts) noexcept nogil:
        add_posteriors(
            self.inside, counts, self.inside.vector(symbol, row), self.outside.vector(symbol, row),
            self.inside.length(row),
        )

    cdef double phrase(self, Py_ssize_t symbol, Py_ssize_t i, Py_ssize_t j) noexcept:
        """The log inside value, without the symbol's weight as a tag."""
        cdef double whole = self.inside.log_in(0, symbol, i, j)
        if j > i + 1:
            return whole
        return whole + log1p(-exp(min(self.as_tag(symbol, i) - max(whole, NEARLY_NOTHING), 0)))

    cdef double as_tag(self, Py_ssize_t symbol, Py_ssize_t i) noexcept:
        """The symbol's log weight as the tag of word i."""
        cdef const Position* position = position_at(self.sentence, i)
        cdef Term term
        for term in position.terms[:position.count]:
            if term.tag == symbol:
                return term.log
        return -INFINITY
