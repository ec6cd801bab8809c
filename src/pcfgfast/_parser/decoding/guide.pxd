# What the window network says about the sentences of one pack. Its scores help to choose the tree.
# Its odds help to prune: they weigh the tags of the first pass, close its least likely spans, and
# multiply the posterior of a node or an edge before that is held against the threshold.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from pcfgfast._parser.model.network cimport N_WIDTHS, score_words, to_odds, width_class
from pcfgfast._parser.model.tables cimport Network
from pcfgfast._passes.workspace cimport Buffer

ctypedef struct Guide:  # words are numbered through all the sentences
    bint prunes
    Py_ssize_t first_word
    Py_ssize_t n_scores  # for each word
    Py_ssize_t first_width  # among those
    float* scores
    float* odds
    float* reach  # the best odds of a child that is at least so wide


cdef inline float* scores_at(const Guide* guide, Py_ssize_t word) noexcept nogil:
    return guide.scores + (word - guide.first_word) * guide.n_scores


cdef inline float* odds_at(const Guide* guide, Py_ssize_t word) noexcept nogil:
    return guide.odds + (word - guide.first_word) * guide.n_scores


cdef inline float* reach_at(const Guide* guide, Py_ssize_t word) noexcept nogil:
    return guide.reach + (word - guide.first_word) * 2 * N_WIDTHS


cdef inline void weigh_word(Guide* guide, Network net, Py_ssize_t word) noexcept nogil:
    cdef const float* scores = scores_at(guide, word)
    cdef float* odds = odds_at(guide, word)
    cdef float* reach = reach_at(guide, word)
    cdef Py_ssize_t x
    to_odds(scores, odds, net.head_starts[1])
    for x in range(net.first_width, net.first_width + 2 * N_WIDTHS, 8):
        to_odds(scores + x, odds + x, N_WIDTHS)
    memcpy(reach, odds + net.first_width, 2 * N_WIDTHS * sizeof(float))
    for x in range(N_WIDTHS - 1, 0, -1):
        reach[x - 1] = max(reach[x - 1], reach[x])
        reach[N_WIDTHS + x - 1] = max(reach[N_WIDTHS + x - 1], reach[N_WIDTHS + x])


cdef inline int read_pack(
    Guide* guide, Network net, Buffer memory, const int32_t[:, ::1] features,
    const int64_t* offsets, Py_ssize_t n_sentences,
) except -1 nogil:
    cdef Py_ssize_t s, word, n_words = offsets[n_sentences] - offsets[0]
    cdef Py_ssize_t size = n_words * net.n_scores
    guide.scores = <float*>memory.reserve(2 * (size + n_words * N_WIDTHS) * sizeof(float))
    guide.odds, guide.reach = guide.scores + size, guide.scores + 2 * size
    guide.first_word, guide.n_scores, guide.first_width = offsets[0], net.n_scores, net.first_width
    for s in range(n_sentences):
        score_words(
            net, &features[offsets[s], 0], offsets[s + 1] - offsets[s], scores_at(guide, offsets[s])
        )
    if guide.prunes:
        for word in range(offsets[0], offsets[n_sentences]):
            weigh_word(guide, net, word)
    return 0


cdef inline float tag_odds(
    const Guide* guide, Network net, Py_ssize_t word, Py_ssize_t rule
) noexcept nogil:
    return odds_at(guide, word)[net.classes[rule, 0]] if guide.prunes else 1


cdef inline float span_odds(
    const Guide* guide, Py_ssize_t first, Py_ssize_t n, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """Of the n words from `first`. It lies within a right child at i, and a left one at j."""
    if not guide.prunes:
        return 1
    cdef Py_ssize_t width = width_class(j - i)
    cdef float odds = reach_at(guide, first + i)[N_WIDTHS + width] if i else 1
    return odds * reach_at(guide, first + j)[width] if j < n else odds


cdef inline float split_odds(
    const Guide* guide, Py_ssize_t word, Py_ssize_t left_width, Py_ssize_t right_width
) noexcept nogil:
    if not guide.prunes:
        return 1
    cdef const float* odds = odds_at(guide, word) + guide.first_width
    return odds[width_class(left_width)] * odds[N_WIDTHS + width_class(right_width)]
