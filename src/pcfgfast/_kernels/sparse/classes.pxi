# The word classes of the context filter, whose tables `_compile/context.py` builds.
#
# Needs
#   bits.pxi: without_lowest

cdef uint64_t SENTENCE_START = <uint64_t>1 << 63


cdef void unite(
    const uint64_t[:, ::1] sets, uint64_t classes, uint64_t* united
) noexcept nogil:
    """The union of the sets of some classes of words."""
    cdef Py_ssize_t w, n_words = sets.shape[1]
    cdef const uint64_t* members
    memset(united, 0, 8 * n_words)
    while classes and n_words:
        members = &sets[lowest_bit(classes), 0]
        for w in range(n_words):
            united[w] |= members[w]
        classes = without_lowest(classes)
