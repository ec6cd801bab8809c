# The one input of every pass: for each position, a short list of terms, which are (tag, weight).
#
# A plain word, a word with a given tag and a word of the Parser's lexicon are all such lists, so no
# pass knows which it has. A tag is a symbol of the binary grammar, and comes once in a list.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from pcfgfast._passes.numbers cimport HALF_STEP_DOWN, Number, from_log, product
from pcfgfast._passes.processor cimport UNDERFLOWED
from pcfgfast._passes.scaling cimport mantissa_of

ctypedef struct Term:
    int32_t tag
    int32_t rule  # that it came from. A pass only hands this back, as the leaf of a best tree
    double log  # of its weight, which is above zero
    double mantissa  # the weight over the position's scale

ctypedef struct Position:
    Term* terms  # all positions of one word may share them
    Py_ssize_t count
    int64_t n_before  # the terms of the earlier positions
    double scale  # a log that no term's is above

ctypedef struct Sentence:  # its positions, in the order in which a pass reads them
    const Position* first
    Py_ssize_t step
    Py_ssize_t n


@cython.final
cdef class Text:
    cdef Position* positions  # one more than there are, for its `n_before`
    cdef const int64_t[::1] offsets  # sentence s has the positions from offsets[s]
    cdef list owners  # of the memory

    cdef void* allocate(self, Py_ssize_t n_bytes) except NULL
    cdef void number_terms(self) noexcept

    cdef inline Py_ssize_t n_sentences(self) noexcept nogil:
        return self.offsets.shape[0] - 1

    cdef inline Sentence sentence(self, Py_ssize_t s, bint backwards) noexcept nogil:
        cdef Py_ssize_t first = self.offsets[s], n = self.offsets[s + 1] - first
        if backwards:
            return Sentence(self.positions + first + n - 1, -1, n)
        return Sentence(self.positions + first, 1, n)


cdef inline Position position_of(Term* terms, Py_ssize_t count) noexcept nogil:
    """From terms that have only their logs. It takes out those of weight zero."""
    cdef Position position = Position(terms, 0, 0, -INFINITY)
    cdef Term term
    for term in terms[:count]:
        position.scale = max(position.scale, term.log)
    for term in terms[:count]:
        if term.log > -INFINITY:
            term.mantissa = mantissa_of(term.log - position.scale)
            terms[position.count] = term
            position.count += 1
    if not position.count:
        position.scale = 0
    return position


cdef inline const Position* position_at(Sentence sentence, Py_ssize_t i) noexcept nogil:
    return sentence.first + i * sentence.step


cdef inline Number weight_of(Term term, Number scale) noexcept nogil:
    """Given its position's scale, which saves an exponential for most terms."""
    if term.mantissa > HALF_STEP_DOWN:
        return product(Number(term.mantissa, 0), scale)
    return from_log(term.log)


cdef inline uint64_t classes_of(const Position* position, const uint64_t* of_tag) noexcept nogil:
    """The classes of its tags, for a context filter."""
    cdef uint64_t classes = 0
    cdef Py_ssize_t k
    for k in range(position.count):
        classes |= of_tag[position.terms[k].tag]
    return classes


cdef inline double with_scales(double log_mantissa, Sentence sentence) noexcept nogil:
    """From the log of a total of mantissas to that of the total."""
    cdef Py_ssize_t i
    for i in range(sentence.n):
        log_mantissa += position_at(sentence, i).scale
    return log_mantissa


cdef inline int range_errors(Sentence sentence) noexcept nogil:
    """UNDERFLOWED if some weight is too small to have a mantissa."""
    cdef const Position* position
    cdef Py_ssize_t i, k
    for i in range(sentence.n):
        position = position_at(sentence, i)
        for k in range(position.count):
            if position.terms[k].mantissa == 0:
                return UNDERFLOWED
    return 0
