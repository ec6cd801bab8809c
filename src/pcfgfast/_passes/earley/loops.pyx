"""What Python calls. For the recurrences, read `predict.pxd` and `complete.pxd`."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memset

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.earley.chart cimport (
    ANYTHING, ONE, SENTENCE_END, Constituent, EarleyGrammar, Leaf, Product, number_of,
    rule_of,
)
from pcfgfast._passes.earley.complete cimport add_word
from pcfgfast._passes.numbers cimport Number, add_to, log_ratio, product, ratio
from pcfgfast._passes.text cimport Text, classes_of, position_at
from pcfgfast._passes.workspace cimport Buffer

import numpy as np

cdef double PROJECTED_FROM = 2 ** 25  # bytes


def answer(EarleyGrammar g not None, request, Py_ssize_t s, allowances, Answers answers not None):
    """Settle sentence s, unless its items are too many."""
    cdef EarleyChart chart = g.charts.take()
    cdef Sentence sentence = answers.text.sentence(s, False)
    cdef double[::1] uses
    chart.begin(None, g.start)
    chart.keeps_tape = answers.wants_trees or answers.wants_counts
    if fill(chart, request, sentence, allowances, SENTENCE_END):
        if chart.root.value != g.nothing.value and answers.wants_trees:
            write_tree(chart, answers)
        if chart.root.value != g.nothing.value and answers.wants_counts:
            uses = node_uses(chart, answers.repeats[s], &answers.by_rule[0])
            count_terms(chart, uses, answers.term_counts(sentence.first))
        answers.set_score(s, chart.as_log(chart.root))
    chart.finish()


def total(EarleyGrammar g not None, request, allowances, int32_t root):
    """The log weight of the request's words under any symbol, or None on giving up."""
    cdef EarleyChart chart = g.charts.take()
    chart.begin(None, root)
    is_filled = fill(chart, request, (<Text?>request.text).sentence(0, False), allowances, ANYTHING)
    log_total = chart.as_log(chart.root)
    chart.finish()
    return log_total if is_filled else None


def constituents(EarleyGrammar g not None, request, allowances, filling):
    """Rows of (folded symbol, begin, end), and of (inside, outside) as logs. None on giving up.

    With outside values, there are only those that some parse uses.
    """
    cdef EarleyChart chart = g.charts.take()
    cdef Sentence sentence = (<Text?>request.text).sentence(0, False)
    chart.begin(None, g.start)
    chart.keeps_constituents, chart.is_complete = True, filling.is_complete
    chart.keeps_tape = filling.has_outside
    is_filled = fill(chart, request, sentence, allowances, SENTENCE_END)
    found = list_constituents(chart) if is_filled else None
    chart.finish()
    return found


def term_outsides(EarleyGrammar g not None, request, allowances, Py_ssize_t n_terms):
    """The log outside values of the first terms of each position, or None on giving up."""
    cdef EarleyChart chart = g.charts.take()
    cdef Sentence sentence = (<Text?>request.text).sentence(0, False)
    cdef double[:, ::1] logs = None
    cdef Py_ssize_t i = 0, k
    cdef Buffer outside
    cdef Leaf leaf
    chart.begin(None, g.start)
    chart.keeps_tape = True
    if fill(chart, request, sentence, allowances, SENTENCE_END):
        logs = np.full((sentence.n, n_terms), -INFINITY)
    if logs is not None and chart.root.value:
        outside = node_outsides(chart)
        with nogil:
            for leaf in (<Leaf*>chart.leaf_list.data)[:chart.leaf_list.size]:
                while leaf.term >= sentence.first[i + 1].n_before:
                    i += 1
                k = leaf.term - sentence.first[i].n_before
                if k < n_terms:
                    logs[i, k] = share_of(chart, (<Number*>outside.data)[leaf.node])
    chart.finish()
    return None if logs is None else np.asarray(logs)


cdef Limits limits_of(request, allowances) except *:
    cdef Limits limits
    limits.max_bytes = request.max_memory
    for m in range(2):
        limits.head_start[m], limits.per_word[m] = allowances[m]
    return limits


cdef bint fill(EarleyChart chart, request, Sentence sentence, allowances, uint64_t last) except -1:
    """Return False on giving up. It also stops where nothing can go on."""
    cdef Limits limits = limits_of(request, allowances)
    cdef Py_ssize_t k
    with chart.watch.until(request.stop), nogil:
        for k in range(sentence.n):
            read_word(chart, sentence, k, last)
            if is_over(chart, &limits, sentence.n):
                return False
            if not chart.found_list.size and not chart.is_complete:
                break
    return True


cdef int read_word(EarleyChart chart, Sentence text, Py_ssize_t k, uint64_t last) except -1 nogil:
    """`last` has the classes of what may follow the text."""
    cdef uint64_t following = ANYTHING if chart.is_complete else last
    if k + 1 < text.n and not chart.is_complete:
        following = classes_of(position_at(text, k + 1), &chart.g.tag_classes[0])
    return add_word(chart.g, chart, position_at(text, k), following)


cdef bint is_over(EarleyChart chart, const Limits* limits, Py_ssize_t n) noexcept nogil:
    """Once a chart is large, it is taken to go on growing at least as it has, to n words."""
    cdef Py_ssize_t m, k = chart.n_words()
    for m in range(2):
        if chart.work > limits.head_start[m] + k * limits.per_word[m]:
            return True
    cdef double taken = chart.count_bytes()
    return (taken * n / k if taken > PROJECTED_FROM else taken) > limits.max_bytes


cdef write_tree(EarleyChart chart, Answers answers):
    cdef list later = [chart.root.node]
    cdef int32_t node
    while later:
        node = later.pop()
        while node >= 0:
            later.append(chart.nodes()[node].choice.second)
            node = chart.nodes()[node].choice.first
        if node != ONE:
            answers.add_step(rule_of(node))


cdef double[::1] node_uses(EarleyChart chart, double repeats, double* rule_counts):
    """Each product takes its share of its node's count, and hands it to both its factors."""
    cdef double[::1] uses = np.zeros(chart.node_list.size)
    cdef Py_ssize_t m
    cdef Product step
    cdef double count
    uses[chart.root.node] = repeats
    with chart.watch, nogil:
        for m in range(chart.product_list.size - 1, -1, -1):
            step = (<Product*>chart.product_list.data)[m]
            if uses[step.node]:
                count = uses[step.node] * ratio(
                    product(chart.sum_at(step.first), chart.sum_at(step.second)),
                    chart.sum_at(step.node),
                )
                hand_on(step.first, count, &uses[0], rule_counts)
                hand_on(step.second, count, &uses[0], rule_counts)
    return uses


cdef inline void hand_on(int32_t node, double count, double* uses, double* counts) noexcept nogil:
    if node >= 0:
        uses[node] += count
    elif node != ONE:
        counts[rule_of(node)] += count


cdef count_terms(EarleyChart chart, const double[::1] uses, double* term_counts):
    cdef Leaf leaf
    with chart.watch, nogil:
        for leaf in (<Leaf*>chart.leaf_list.data)[:chart.leaf_list.size]:
            if uses[leaf.node]:
                term_counts[leaf.term] = (
                    uses[leaf.node] * ratio(leaf.weight, chart.sum_at(leaf.node))
                )


cdef Buffer node_outsides(EarleyChart chart):
    """A `Number` for each node. Unlike the counts, they cannot underflow."""
    cdef Buffer memory = Buffer()
    cdef Number* outside = <Number*>memory.reserve(chart.node_list.size * sizeof(Number))
    cdef Py_ssize_t m
    cdef Product step
    with chart.watch, nogil:
        memset(outside, 0, chart.node_list.size * sizeof(Number))
        outside[chart.root.node] = Number(1, 0)
        for m in range(chart.product_list.size - 1, -1, -1):
            step = (<Product*>chart.product_list.data)[m]
            if outside[step.node].mantissa and step.first >= 0:
                add_to(outside + step.first, product(outside[step.node], chart.sum_at(step.second)))
            if outside[step.node].mantissa and step.second >= 0:
                add_to(outside + step.second, product(outside[step.node], chart.sum_at(step.first)))
    return memory


cdef inline double share_of(EarleyChart chart, Number outside) noexcept nogil:
    return log_ratio(outside, number_of(chart.root))


cdef tuple list_constituents(EarleyChart chart):
    cdef Py_ssize_t size = chart.constituent_list.size, m = 0
    cdef Buffer memory
    cdef const Number* outside = NULL
    if chart.root.value == chart.g.nothing.value and not chart.is_complete:
        size = 0
    elif chart.keeps_tape:
        memory = node_outsides(chart)
        outside = <Number*>memory.data
    cdef int32_t[:, ::1] places = np.empty((size, 3), np.int32)
    cdef double[:, ::1] logs = np.empty((size, 2))
    cdef Constituent found
    with nogil:
        for found in (<Constituent*>chart.constituent_list.data)[:size]:
            if outside and not outside[found.inside.node].mantissa:
                continue
            places[m, 0], places[m, 1] = chart.g.folded_symbol[found.symbol], found.begin
            places[m, 2], logs[m, 0] = found.end, chart.as_log(found.inside)
            logs[m, 1] = share_of(chart, outside[found.inside.node]) if outside else -INFINITY
            m += 1
    return np.asarray(places)[:m], np.asarray(logs)[:m]
