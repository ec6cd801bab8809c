"""Spells sentences with the terms of their words. `picks.py` describes what is given with them.

At an uncertain position, a tag's term weighs the sum, or the best, over the picks of a word w:

    term(T) = given(T) sum over w of pick(w) weight(T -> w)
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.numbers cimport Number, add_to, from_log, log_of, ratio
from pcfgfast._passes.text cimport Position, Term, Text, position_of, weight_of
from pcfgfast._passes.workspace cimport Buffer

import numpy as np
from numpy import array, asarray, zeros

cpdef enum:
    UNKNOWN = -1  # a word
    EVERY_WORD = 2147483647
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
    cdef dict every_word  # by `is_best`: a `Mixture` of them all

    def __init__(self, folding, weights):
        self.starts, self.rules = folding.binary.by_word
        self.folded_rules, self.parent = folding.rules_by_word, folding.binary.parent
        self.labels, self.weights, self.every_word = folding.labels, weights, {}
        self.terms, self.positions = Buffer(), Buffer()
        self.terms.reserve(len(self.rules) * sizeof(Term))
        self.positions.reserve(len(self.starts) * sizeof(Position))
        self.is_made = np.zeros(len(self.starts), np.uint8)

    @cython.critical_section
    def spell(self, const int32_t[::1] words, offsets, picks=None, tags=None, bint is_best=False):
        """`picks` and `tags` are by sentence, for those that have any."""
        cdef Text text = Text.__new__(Text)
        cdef Mixture mixture
        cdef Py_ssize_t p, s
        text.offsets, text.owners = offsets, [self]
        text.positions = <Position*>text.allocate((words.shape[0] + 1) * sizeof(Position))
        for p in range(words.shape[0]):
            text.positions[p] = self.position_of_word(words[p])
        if picks:
            mixture = Mixture(self, is_best)
            for s, own in picks.items():
                self.mix(text, text.offsets[s], mixture.reading(own))
        if tags:
            for s, own in tags.items():
                self.keep_given_tags(text, text.offsets[s], own)
        text.number_terms()
        return text

    @cython.critical_section
    def count_picks(self, Answers answers not None, dict picks not None):
        """Move the counts of the uncertain positions' terms to the rules of the picked words."""
        cdef Mixture mixture = Mixture(self, False)
        cdef double[::1] by_tag = zeros(len(self.labels)), of_every = zeros(len(self.labels))
        cdef bint has_every = False, is_every
        cdef const Position* position
        cdef Py_ssize_t m, k, s
        cdef double* counts
        for s, own in picks.items():
            if not answers.answers[s].score > -INFINITY:
                continue
            for m in range(mixture.reading(own).positions.shape[0]):
                position = answers.text.positions + answers.text.offsets[s] + mixture.positions[m]
                is_every = mixture.words[mixture.starts[m]] == EVERY_WORD
                counts, has_every = &of_every[0] if is_every else &by_tag[0], has_every or is_every
                for k in range(position.count):
                    counts[position.terms[k].tag] += answers.term_counts(position)[k]
                    answers.term_counts(position)[k] = 0
                if not is_every:
                    mixture.add_up(m)
                    mixture.share_out(m, counts, &answers.by_rule[0], NULL)
        if has_every:
            self.of_every_word(False).share_out(0, &of_every[0], &answers.by_rule[0], NULL)

    @cython.critical_section
    def pick_posteriors(self, picks, Py_ssize_t m, tags, posteriors):
        """For each pick of the m-th position, from the posteriors of its tags."""
        cdef Mixture mixture = Mixture(self, False).reading(picks)
        cdef double[::1] by_pick = zeros(mixture.starts[m + 1] - mixture.starts[m])
        by_tag = zeros(len(self.labels))
        by_tag[tags] = posteriors
        cdef double[::1] counts = by_tag
        mixture.add_up(m)
        mixture.share_out(m, &counts[0], NULL, &by_pick[0])
        return asarray(by_pick)

    @cython.critical_section
    def options(self, picks, Py_ssize_t m, int32_t tag):
        """The picks of the m-th position that a tag has: their numbers, folded rules and logs."""
        cdef Mixture mixture = Mixture(self, False).reading(picks)
        cdef Py_ssize_t pick, count = 0, most = mixture.starts[m + 1] - mixture.starts[m]
        cdef int32_t[:, ::1] numbers = zeros((2, most), "int32")
        cdef double[::1] logs = zeros(most)
        cdef Position word
        cdef Term term
        for pick in range(mixture.starts[m], mixture.starts[m + 1]):
            word = self.position_of_word(mixture.words[pick])
            for term in word.terms[:word.count]:
                if term.tag == tag and mixture.fits(pick, tag):
                    numbers[0, count], numbers[1, count] = pick, term.rule
                    logs[count], count = term.log + mixture.logs[pick], count + 1
        return array(numbers[0, :count]), array(numbers[1, :count]), array(logs[:count])

    cdef Position position_of_word(self, int32_t word) noexcept:
        cdef Term* terms = <Term*>self.terms.data
        cdef Position* positions = <Position*>self.positions.data
        cdef Py_ssize_t k, rule
        cdef double weight
        if word == UNKNOWN or word == EVERY_WORD:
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

    cdef Mixture of_every_word(self, bint is_best):
        cdef Mixture mixture = self.every_word.get(is_best)
        if mixture is None:
            n, mixture = len(self.starts) - 1, Mixture(self, is_best)
            mixture.starts, mixture.words = np.array([0, n], np.int32), np.arange(n, dtype=np.int32)
            mixture.labels, mixture.logs = np.full(n, ANY_TAG, np.int32), np.zeros(n)
            mixture.add_up(0)
            mixture = self.every_word.setdefault(is_best, mixture)
        return mixture

    cdef mix(self, Text text, Py_ssize_t first, Mixture mixture):
        cdef Py_ssize_t m
        cdef Position* position
        for m in range(mixture.positions.shape[0]):
            position = text.positions + first + mixture.positions[m]
            if mixture.starts[m] == mixture.starts[m + 1]:
                continue
            if mixture.words[mixture.starts[m]] == EVERY_WORD:
                position[0] = self.of_every_word(mixture.is_best).position
                continue
            mixture.add_up(m)
            position[0] = mixture.position
            position.terms = <Term*>text.allocate(position.count * sizeof(Term))
            memcpy(position.terms, mixture.position.terms, position.count * sizeof(Term))

    cdef keep_given_tags(self, Text text, Py_ssize_t first, dict given):
        """A position with given tags gets a list of its own."""
        cdef Py_ssize_t p, count, most_terms = 0
        cdef Position* position
        cdef Term term
        cdef dict logs
        for p in given:
            most_terms += text.positions[first + p].count
        cdef Term* kept = <Term*>text.allocate(most_terms * sizeof(Term))
        for p, logs in given.items():
            position, count = text.positions + first + p, 0
            for term in position.terms[:position.count]:
                if self.labels[term.tag] in logs:
                    term.log += <double>logs[self.labels[term.tag]]
                    kept[count], count = term, count + 1
            position[0], kept = position_of(kept, count), kept + count


@cython.final
cdef class Mixture:
    """Adds up the terms of one position's picks, into its own `position`."""

    cdef WordTerms lexicon
    cdef bint is_best
    cdef const int32_t[::1] positions, starts, words, labels
    cdef const double[::1] logs
    cdef Position position
    cdef Buffer memory
    cdef Number* sums  # by tag
    cdef Term* best  # likewise

    def __init__(self, WordTerms lexicon not None, bint is_best):
        cdef Py_ssize_t tag, n = len(lexicon.labels)
        self.lexicon, self.is_best, self.memory = lexicon, is_best, Buffer()
        self.sums = <Number*>self.memory.reserve(n * (sizeof(Number) + 2 * sizeof(Term)))
        self.best = <Term*>(self.sums + n)
        self.position = Position(self.best + n, 0, 0, 0)
        for tag in range(n):
            self.sums[tag] = Number(0, 0)

    cdef Mixture reading(self, picks):
        self.positions, self.starts, self.words, self.labels, self.logs, _ = picks
        return self

    cdef inline bint fits(self, Py_ssize_t pick, int32_t tag) noexcept:
        return self.labels[pick] == ANY_TAG or self.labels[pick] == self.lexicon.labels[tag]

    cdef void add_up(self, Py_ssize_t m) noexcept:
        """A term's rule is that of its best word."""
        cdef Term* terms = self.position.terms
        cdef Py_ssize_t pick, k, count = 0
        cdef Position word
        cdef Number scale
        cdef Term term
        for term in terms[:self.position.count]:
            self.sums[term.tag] = Number(0, 0)
        for pick in range(self.starts[m], self.starts[m + 1]):
            word = self.lexicon.position_of_word(self.words[pick])
            scale = from_log(word.scale + self.logs[pick])
            for term in word.terms[:word.count]:
                if not self.fits(pick, term.tag):
                    continue
                if not self.sums[term.tag].mantissa:
                    terms[count].tag, count = term.tag, count + 1
                    self.best[term.tag].log = -INFINITY
                add_to(self.sums + term.tag, self.weight(term, pick, scale))
                if term.log + self.logs[pick] > self.best[term.tag].log:
                    self.best[term.tag] = Term(term.tag, term.rule, term.log + self.logs[pick], 0)
        for k in range(count):
            terms[k] = self.best[terms[k].tag]
            if not self.is_best:
                terms[k].log = log_of(self.sums[terms[k].tag])
        self.position = position_of(terms, count)

    cdef void share_out(
        self, Py_ssize_t m, double* by_tag, double* by_rule, double* by_pick
    ) noexcept:
        """After `add_up`, to the rules or else to the picks. It leaves `by_tag` zero."""
        cdef double count
        cdef Py_ssize_t pick
        cdef Position word
        cdef Number scale
        cdef Term term
        for pick in range(self.starts[m], self.starts[m + 1]):
            word = self.lexicon.position_of_word(self.words[pick])
            scale = from_log(word.scale + self.logs[pick])
            for term in word.terms[:word.count]:
                if by_tag[term.tag] and self.fits(pick, term.tag):
                    count = by_tag[term.tag] * ratio(
                        self.weight(term, pick, scale), self.sums[term.tag]
                    )
                    if by_rule:
                        by_rule[term.rule] += count
                    else:
                        by_pick[pick - self.starts[m]] += count
        for term in self.position.terms[:self.position.count]:
            by_tag[term.tag] = 0

    cdef inline Number weight(self, Term term, Py_ssize_t pick, Number scale) noexcept:
        """Of a word's term times the pick, where `scale` is the word's times the pick."""
        term.log += self.logs[pick]
        return weight_of(term, scale)
