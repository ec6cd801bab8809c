"""What Python calls. For the recurrences, read `predict.pxd` and `complete.pxd`."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.earley.chart cimport (
    ONE, EarleyChart, EarleyGrammar, Item, Leaf, Product, Rewrite, node_of, rule_of,
)
from pcfgfast._passes.earley.complete cimport add_word
from pcfgfast._passes.earley.numbers cimport Number, add_to, from_log, log_of, product, ratio
from pcfgfast._passes.text cimport Sentence, Text, classes_of, position_at
from pcfgfast._passes.workspace cimport append_to

import numpy as np

cdef uint64_t SENTENCE_END = <uint64_t>1 << 63  # the class of what follows the last word
cdef uint64_t ANYTHING = ~<uint64_t>0
cdef double PROJECTED_FROM = 2 ** 25  # bytes


def answer(
    EarleyGrammar g not None, request, Py_ssize_t s, const double[:, ::1] allowances,
    Answers answers not None,
):
    """Settle sentence s, unless its items are too many.

    After k words they may have taken `head_start + k * per_word` steps, for each such pair in
    `allowances`.
    """
    cdef EarleyChart chart = EarleyChart(g, answers.wants_counts)
    cdef Sentence sentence = answers.text.sentence(s, False)
    cdef double max_bytes = request.max_memory
    cdef bint is_filled = False
    with chart.watch.until(request.stop), nogil:
        is_filled = fill_columns(g, chart, sentence, allowances, max_bytes)
    if not is_filled:
        return
    cdef double score = chart.score() if chart.n_words() == sentence.n else -INFINITY
    if score > -INFINITY and answers.wants_trees:
        write_tree(chart, answers)
    if score > -INFINITY and answers.wants_counts:
        add_counts(chart, sentence, answers, answers.repeats[s])
    answers.set_score(s, score)


cdef bint fill_columns(
    EarleyGrammar g, EarleyChart chart, Sentence sentence, const double[:, ::1] allowances,
    double max_bytes,
) except -1 nogil:
    """Return False on giving up. It also stops where nothing can go on."""
    cdef Py_ssize_t k, m
    cdef uint64_t following
    for k in range(sentence.n):
        following = SENTENCE_END
        if k + 1 < sentence.n:
            following = classes_of(position_at(sentence, k + 1), &g.tag_classes[0])
        add_word(g, chart, position_at(sentence, k), following)
        for m in range(allowances.shape[0]):
            if chart.work > allowances[m, 0] + (k + 1) * allowances[m, 1]:
                return False
        if is_too_big(chart, sentence.n, max_bytes):
            return False
        if chart.first_found() == chart.found_list.size:
            break
    return True


cdef bint is_too_big(EarleyChart chart, Py_ssize_t n, double max_bytes) noexcept nogil:
    """Once a chart is large, it is taken to go on growing at least as it has."""
    cdef double taken = chart.count_bytes()
    return (taken * n / chart.n_words() if taken > PROJECTED_FROM else taken) > max_bytes


cdef write_tree(EarleyChart chart, Answers answers):
    cdef list later = [chart.columns()[chart.n_words()].root]
    cdef int32_t node
    while later:
        node = later.pop()
        while node >= 0:
            later.append(chart.nodes()[node].best.second)
            node = chart.nodes()[node].best.first
        if node != ONE:
            answers.add_step(rule_of(node))


cdef add_counts(EarleyChart chart, Sentence sentence, Answers answers, double repeats):
    """Each product takes its share of its node's count, and hands it to both its factors."""
    cdef double[::1] uses = np.zeros(chart.node_list.size)
    cdef double* term_counts = answers.term_counts(sentence.first)
    cdef Py_ssize_t m
    cdef Product step
    cdef Leaf leaf
    cdef double count
    uses[chart.columns()[sentence.n].root] = repeats
    with chart.watch, nogil:
        for m in range(chart.product_list.size - 1, -1, -1):
            step = (<Product*>chart.product_list.data)[m]
            if uses[step.node]:
                count = uses[step.node] * ratio(
                    product(chart.sum_at(step.first), chart.sum_at(step.second)),
                    chart.sum_at(step.node),
                )
                hand_on(step.first, count, &uses[0], &answers.by_rule[0])
                hand_on(step.second, count, &uses[0], &answers.by_rule[0])
        for leaf in (<Leaf*>chart.leaf_list.data)[:chart.leaf_list.size]:
            if uses[leaf.node]:
                count = uses[leaf.node] * ratio(leaf.weight, chart.sum_at(leaf.node))
                term_counts[leaf.term] = count


cdef inline void hand_on(int32_t node, double count, double* uses, double* counts) noexcept nogil:
    if node >= 0:
        uses[node] += count
    elif node != ONE:
        counts[rule_of(node)] += count


def extend_prefix(EarleyChart chart not None, request, Py_ssize_t i, const double[::1] forward):
    """Add position i of the first sentence. After an error the chart is of no more use.

    `forward` has the logs of the goals that begin there, by the symbols of the `Folding`.
    """
    cdef EarleyGrammar g = chart.g
    cdef Sentence sentence = (<Text?>request.text).sentence(0, False)
    cdef int32_t goal
    if not 0 <= i < sentence.n:
        raise IndexError("there is no such position")
    with chart.watch.until(request.stop), nogil:
        add_word(g, chart, position_at(sentence, i), ANYTHING)
        for goal in range(chart.forward_list.size, chart.goal_list.size):
            (<Number*>append_to(&chart.forward_list, sizeof(Number)))[0] = from_log(
                forward[g.folded_symbol[chart.goals()[goal].symbol]]
            )


def waiting(EarleyChart chart not None):
    """After the last word k, as logs by the symbols of the `Folding`:

        waiting(C) = sum over i < k and A -> B C of forward(A, i) w inside(B, i, k)
    """
    cdef EarleyGrammar g = chart.g
    cdef bytearray memory = bytearray(g.n_symbols * sizeof(Number))
    cdef Number* sums = <Number*><char*>memory
    cdef double[::1] logs = np.empty(g.n_symbols)
    cdef Py_ssize_t symbol, origin = -1
    cdef Number above, weight
    cdef Rewrite rule
    cdef Item left
    with nogil:
        for left in chart.found()[chart.first_found():chart.found_list.size]:
            if chart.goals()[left.target].origin != origin:
                chart.change_origin(origin, chart.goals()[left.target].origin)
                origin = chart.goals()[left.target].origin
            symbol = chart.goals()[left.target].symbol
            for rule in g.rewrites[g.binary_starts[symbol]:g.binary_starts[symbol + 1]]:
                if chart.goal_of[rule.parent] < 0:
                    continue
                above = (<Number*>chart.forward_list.data)[chart.goal_of[rule.parent]]
                weight = chart.sum_at(node_of(rule.rule))
                if above.mantissa and weight.mantissa:
                    add_to(
                        sums + rule.right, product(product(above, weight), chart.sum_at(left.node))
                    )
        chart.change_origin(origin, -1)
        for symbol in range(g.n_symbols):
            logs[g.folded_symbol[symbol]] = log_of(sums[symbol])
    return np.asarray(logs)
