# Trains the window network, a word at a time, to raise the sum over its heads of
#
#     log softmax(score(k))[the class that the treebank has there]
#
# Each row of inputs has its own rate, which falls with the size of its past gradients (AdaGrad).

from libc.math cimport sqrtf
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memset

from pcfgfast._parser.model.floats cimport add_to, dot, scaled
from pcfgfast._parser.model.forest cimport Forest, Node
from pcfgfast._parser.model.network cimport (
    MOST_ROWS, MOST_UNITS, N_HEADS, N_WIDTHS, forward, list_rows, to_odds, width_class,
)
from pcfgfast._parser.model.tables cimport BaseRules, Network
from pcfgfast._passes.simd cimport N_FLOATS, Floats, all_floats, load_floats, sum_floats
from pcfgfast._passes.vectors cimport plus, times

ctypedef struct Training:
    float* inputs  # the network's, to write to
    float* outputs
    float* squares  # for each row of inputs, the sum of its gradients' squares
    float* errors  # scratch space
    uint64_t state  # of the random numbers
    uint64_t dropped  # rows, of each 65536


cdef inline void soften(float* scores, Py_ssize_t count) noexcept nogil:
    """From one head's scores to probabilities."""
    cdef float total = 0
    cdef Py_ssize_t x
    to_odds(scores, scores, count)
    for x in range(count):
        total += scores[x]
    total = 1 / total
    for x in range(count):
        scores[x] *= total


cdef inline void find_targets(
    Network net, BaseRules base, Forest forest, int32_t* targets
) noexcept nogil:
    cdef Py_ssize_t e, m
    cdef int32_t* at_split
    cdef Node left, right
    for e in range(forest.n_edges):
        if forest.edges[e].rule >= base.first_lexical:
            targets[forest.nodes[e + 1].i * N_HEADS] = net.classes[forest.edges[e].rule, 0]
        elif forest.edges[e].rule >= base.first_binary:
            left, right = forest.nodes[forest.edges[e].left], forest.nodes[forest.edges[e].right]
            at_split = targets + right.i * N_HEADS
            for m in range(3):
                at_split[1 + m] = net.classes[forest.edges[e].rule, m]
            at_split[4] = net.first_width + width_class(left.j - left.i)
            at_split[5] = net.first_width + N_WIDTHS + width_class(right.j - right.i)


cdef inline bint is_kept(Training* training) noexcept nogil:
    """By Marsaglia's xorshift."""
    training.state ^= training.state << 13
    training.state ^= training.state >> 7
    training.state ^= training.state << 17
    return training.state >> 48 >= training.dropped


cdef inline void learn_word(
    Network net, Training* training, const int32_t* features, Py_ssize_t n_words, Py_ssize_t k,
    const int32_t* targets, float input_rate, float output_rate,
) noexcept nogil:
    cdef int32_t[MOST_ROWS + 1] rows
    cdef float[MOST_UNITS] hidden, gradient
    cdef int32_t[MOST_UNITS] lit
    cdef float* errors = training.errors
    cdef float* weights
    cdef Py_ssize_t m, x, first, last, n_rows = 0, n_units = net.n_units
    cdef float rate, square
    for m in range(list_rows(net, features, n_words, k, rows)):
        rows[n_rows] = rows[m]
        n_rows += is_kept(training)
    cdef Py_ssize_t n_lit = forward(net, rows, n_rows, hidden, lit, errors)

    for m in range(N_HEADS if k else 1):  # no children meet before the first word
        first, last = net.head_starts[m], net.head_starts[m + 1]
        soften(errors + first, last - first)
        errors[targets[m]] -= 1
    memset(errors + last, 0, (net.n_scores - last) * sizeof(float))

    memset(gradient, 0, n_units * sizeof(float))
    for m in range(n_lit):
        gradient[lit[m]] = descend(
            training.outputs + lit[m] * net.n_scores, errors, net.n_scores,
            output_rate * hidden[lit[m]],
        )
    gradient[0] = 0
    square = dot(gradient, gradient, n_units)
    for m in range(n_rows):
        training.squares[rows[m]] += square
        weights = training.inputs + rows[m] * n_units
        rate = input_rate / sqrtf(training.squares[rows[m]])
        for x in range(0, n_units, 8):
            add_to(weights + x, scaled(-rate, gradient + x))


cdef inline float descend(
    float* weights, const float* errors, Py_ssize_t count, float rate
) noexcept nogil:
    """Move one unit's outputs against the errors. Return the gradient of the unit."""
    cdef Floats[4] sums
    cdef Py_ssize_t x, v, at
    for v in range(4):
        sums[v] = all_floats(0)
    for x in range(0, count, 32):
        for v in range(4):
            at = x + N_FLOATS * v
            sums[v] = plus(sums[v], times(load_floats(weights + at), load_floats(errors + at)))
            add_to(weights + at, scaled(-rate, errors + at))
    return sum_floats(plus(plus(sums[0], sums[1]), plus(sums[2], sums[3])))
