"""The forward weights of prefixes, for any pass. `forward.pxd` has the recurrence."""

cimport cython
from libc.math cimport INFINITY, exp

from pcfgfast._passes.bits cimport without_lowest
from pcfgfast._passes.numbers cimport from_log, log_of, log_ratio, normalized
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.table cimport Table
from pcfgfast._passes.text cimport Sentence, Term, Text, position_at, weight_of

from functools import partial

import numpy as np

from pcfgfast._passes.forward_layout import ForwardLayout
from pcfgfast._passes.pool import WorkspacePool


cdef const Entry* as_entries(
    Buffer memory, const double[::1] logs, const int32_t[::1] places
) except NULL:
    cdef Entry* entries = <Entry*>memory.reserve(logs.shape[0] * sizeof(Entry))
    cdef Py_ssize_t k
    cdef Number number
    for k in range(logs.shape[0]):
        number = from_log(logs[k])
        entries[k] = Entry(number.mantissa, number.scale, places[k])
    return entries


@cython.final
cdef class ForwardGrammar:
    def __init__(self, weighting):
        layout = ForwardLayout(weighting.summed)
        self.log_mass, self.log_empty = layout.log_mass, layout.log_empty
        self.n_symbols, self.n_tags = len(layout.node), len(layout.tag_nodes)
        self.n_nodes, self.start, self.start_node = layout.n_nodes, layout.start, layout.start_node
        self.pair_starts, self.pair_parent = layout.pair_starts, layout.pair_parent
        self.node, self.edge_starts = layout.node, layout.edge_starts
        self.edge_memory, self.tag_memory = Buffer(), Buffer()
        self.edges = as_entries(self.edge_memory, layout.edge_logs, layout.edge_targets)
        self.tags = as_entries(self.tag_memory, layout.tag_logs, layout.tag_nodes)
        self.workspaces = WorkspacePool(partial(Forward, self))


@cython.final
cdef class PrefixTable:
    """What a pass finds out about the prefixes of a request's n words. At first all is impossible.

    `logs` has the log weight of the sentences that begin with 0, 1, ..., n of the words, and then
    that of the words as a whole sentence. Row k of `next_tags`, if it is wanted, has the log
    probability of each of the weights' `tags` after k words, and then of the end.
    """

    def __init__(self, request, logs, next_tags):
        self.request, self.logs, self.next_tags = request, logs, next_tags
        self.log_view, self.tag_view = logs, next_tags


@cython.final
cdef class Forward:
    def __init__(self, ForwardGrammar g not None):
        self.g, self.watch = g, Watch()
        self.n_bytes = (g.n_nodes + g.n_symbols) * sizeof(Number) + 8 * (g.n_nodes // 64 + 1)
        self.memory = bytearray(self.n_bytes)
        self.values = <Number*><char*><bytearray>self.memory
        self.above = self.values + g.n_nodes
        self.live = <uint64_t*>(self.above + g.n_symbols)

    cdef void begin(self, bint is_first) noexcept nogil:
        """Forget the last position. At the first, the start symbol waits."""
        cdef Py_ssize_t k
        cdef uint64_t bits
        self.owner = self.work = 0
        for k in range(self.g.n_nodes // 64 + 1):
            bits, self.live[k] = self.live[k], 0
            while bits:
                self.values[64 * k + lowest_bit(bits)] = Number(0, 0)
                bits = without_lowest(bits)
        if is_first:
            self.add(self.g.start_node, Number(1, 0))

    cdef int64_t spread(self) noexcept nogil:
        """From the pairs to the forward weights. It returns the steps that it took."""
        cdef Py_ssize_t node = next_live(self, 0)
        cdef int64_t work = self.g.n_nodes // 64
        cdef Number value
        cdef Entry edge
        while node < self.g.n_nodes:
            value = self.values[node]
            for edge in self.g.edges[self.g.edge_starts[node]:self.g.edge_starts[node + 1]]:
                self.add(edge.place, product(value, Number(edge.mantissa, edge.scale)))
            work += self.g.edge_starts[node + 1] - self.g.edge_starts[node]
            node = next_live(self, node + 1)
        return work

    cdef Number with_word(self, const Position* position) noexcept nogil:
        """The weight of the prefix that ends with this position."""
        cdef Number total = Number(0, 0), scale = from_log(position.scale)
        cdef Term term
        for term in position.terms[:position.count]:
            if self.of(term.tag).mantissa:
                add_to(&total, product(self.of(term.tag), weight_of(term, scale)))
        return total

    cdef void write_next_tags(self, Number end, double* logs) noexcept nogil:
        """A row of `PrefixTable.next_tags`. `end` is the weight of the prefix as a sentence."""
        cdef Number total = end
        cdef Py_ssize_t k
        for k in range(self.g.n_tags):
            if self.values[self.g.tags[k].place].mantissa:
                add_to(&total, with_any_word(self, k))
        for k in range(self.g.n_tags):
            logs[k] = log_ratio(with_any_word(self, k), total)
        logs[self.g.n_tags] = log_ratio(end, total)


cdef inline Number with_any_word(Forward forward, Py_ssize_t tag) noexcept nogil:
    cdef Entry words = forward.g.tags[tag]
    if not forward.values[words.place].mantissa:
        return Number(0, 0)
    return product(forward.values[words.place], Number(words.mantissa, words.scale))


cdef inline Py_ssize_t next_live(Forward forward, Py_ssize_t node) noexcept nogil:
    """The first from this one on, or the number of nodes."""
    cdef Py_ssize_t k = node >> 6
    cdef uint64_t bits = forward.live[k] & (~<uint64_t>0 << (node & 63))
    while not bits:
        k += 1
        if k > forward.g.n_nodes >> 6:
            return forward.g.n_nodes
        bits = forward.live[k]
    return 64 * k + lowest_bit(bits)


cdef int64_t add_cell(
    Forward forward, const Number* above, Table inside, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    cdef Py_ssize_t symbol
    cdef int64_t work = forward.g.n_symbols
    cdef double stored
    cdef Number value, scale = from_log(inside.as_log(inside.one(), i, j))
    for symbol in range(forward.g.n_symbols):
        if forward.g.pair_starts[symbol] == forward.g.pair_starts[symbol + 1]:
            continue
        stored = inside.at(symbol, i, j)
        if stored > inside.nothing:
            value = product(normalized(stored, 0), scale) if inside.is_scaled else from_log(stored)
            work += forward.add_child(above, symbol, value)
    return work


def read_cells(ForwardGrammar g not None, Table inside not None, PrefixTable table not None):
    """Fill the table from the inside values of its words."""
    cdef Sentence sentence = (<Text?>table.request.text).sentence(0, False)
    cdef Py_ssize_t i, k, symbol, n = sentence.n
    cdef Buffer memory = Buffer()
    cdef Number* history = <Number*>memory.reserve(n * g.n_symbols * sizeof(Number))
    cdef Forward forward = g.workspaces.take()
    cdef Watch watch = forward.watch
    cdef double end
    with watch.until(table.request.stop), nogil:
        for k in range(n + 1):
            end = inside.log_in(0, g.start, 0, k) if k else g.log_empty
            if k == n:
                table.log_view[n + 1] = end
                if table.tag_view is None:
                    break
            forward.begin(k == 0)
            for i in range(k):
                watch.spend(add_cell(forward, history + i * g.n_symbols, inside, i, k))
            watch.spend(forward.spread())
            if table.tag_view is not None:
                forward.write_next_tags(from_log(end), &table.tag_view[k, 0])
            if k < n:
                table.log_view[k + 1] = log_of(forward.with_word(position_at(sentence, k)))
                for symbol in range(g.n_symbols):
                    history[k * g.n_symbols + symbol] = forward.of(symbol)
    watch.until(None)
    g.workspaces.give_back(forward)
    table.is_filled = True


@cython.final
cdef class SparseWords:
    """Tag t has the words from `starts[t]`, each with its share of the tag's weight."""

    cdef const int32_t[::1] starts, words
    cdef const double[::1] shares
    cdef Py_ssize_t n_words

    def __init__(self, starts, words, shares, n_words):
        self.starts, self.words, self.shares, self.n_words = starts, words, shares, n_words

    def after(self, next_tags):
        """The words' probabilities, from one or more rows of the tags' log probabilities."""
        cdef Py_ssize_t row, tag, m, n_tags = self.starts.shape[0] - 1
        result = np.zeros((*next_tags.shape[:next_tags.ndim - 1], self.n_words))
        cdef const double[::1] logs = next_tags.ravel()
        cdef double[::1] table = result.ravel()
        cdef double* sums
        cdef double probability
        with nogil:
            for row in range(logs.shape[0] // max(n_tags, 1)):
                sums = &table[row * self.n_words]
                for tag in range(n_tags):
                    if logs[row * n_tags + tag] > -INFINITY:
                        probability = exp(logs[row * n_tags + tag])
                        for m in range(self.starts[tag], self.starts[tag + 1]):
                            sums[self.words[m]] += probability * self.shares[m]
        return result
