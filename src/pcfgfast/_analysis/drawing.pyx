"""Draws sentences into arrays. A rule is chosen in constant time, by Walker's alias method.

Each choice has to wait for the last, except that of a tag's word. So a tree is first drawn down to
its *leaves*, which are words and tags, and the processor then works on many tags at once.
"""

cimport cython
from cpython.buffer cimport PyBUF_READ
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from pcfgfast._passes.workspace cimport Buffer, List, Watch, append_to, grow_list

from ctypes import addressof

import numpy as np

ctypedef uint64_t (*NextBits)(void* state) noexcept nogil

ctypedef struct Slot:  # of a symbol, which has a power of two of them, all equally likely
    uint64_t bound  # the first rule is taken if the other random bits are below it
    int32_t[2] rules

ctypedef struct Slots:
    int64_t first
    int32_t n_bits

ctypedef struct Expansion:  # of a rule, as a range of `parts`
    double log
    int32_t first
    int32_t n_leaves  # that it begins with: word w as w, and tag A as n_words + A
    int32_t n_later  # the symbols after those, last first. A leaf is negated, as ~leaf
    int32_t next  # its last part, which then need not wait for the stack, or for `parts`
    int32_t size  # the nodes and words that it adds

ctypedef struct Node:
    int32_t rule
    int32_t begin
    int32_t end
    int32_t parent

ctypedef struct OpenNode:
    int32_t node
    int32_t position  # in the table's `rhs`

cdef enum:
    BLOCK = 4  # parts are copied so many at a time, so that most rules take no branch
    TOO_LONG = -1
    TOO_LARGE = -2


@cython.final
cdef class RuleChoices:
    """The rules of positive probability, which are `by_lhs[starts[A]:starts[A + 1]]`."""

    cdef Py_ssize_t start, n_words
    cdef const uint8_t[::1] is_tag
    cdef bint has_tags
    cdef const int32_t[::1] offsets, rhs
    cdef int32_t[::1] parts
    cdef Buffer memory
    cdef Slots* of_symbol
    cdef Slot* slots
    cdef Expansion* expansions

    def __init__(self, table, const double[::1] logs, probabilities, starts, by_lhs):
        self.start, self.offsets, self.rhs = table.start, table.offsets, table.rhs
        firsts = np.append(table.rhs, 0)[table.offsets[:len(table)]]
        is_one_word = (np.diff(table.offsets) == 1) & (firsts < 0)
        is_tag = np.bincount(table.lhs[by_lhs], ~is_one_word[by_lhs], len(starts) - 1) == 0
        self.is_tag, self.has_tags = is_tag.view(np.uint8), is_tag.any()
        self.n_words = len(table.terminals)
        self.parts, self.memory = np.zeros(len(table.rhs) + BLOCK, np.int32), Buffer()
        sizes = [max(int(count) - 1, 1).bit_length() for count in np.diff(starts)]
        cdef Py_ssize_t symbol, rule, first = 0, n_slots = sum([1 << size for size in sizes])
        self.of_symbol = <Slots*>self.memory.reserve(
            len(sizes) * sizeof(Slots) + n_slots * sizeof(Slot) + len(table) * sizeof(Expansion)
        )
        self.slots = <Slot*>(self.of_symbol + len(sizes))
        self.expansions = <Expansion*>(self.slots + n_slots)
        for symbol, n_bits in enumerate(sizes):
            self.of_symbol[symbol] = Slots(first, n_bits)
            rules = by_lhs[starts[symbol]:starts[symbol + 1]]
            if len(rules):
                shares = np.zeros(1 << n_bits)
                shares[:len(rules)] = probabilities[rules] / probabilities[rules].sum()
                fill_slots(self.slots + first, np.resize(rules, len(shares)), shares * len(shares))
            first += 1 << n_bits
        for rule in range(logs.shape[0]):
            self.expand(rule, logs[rule])

    cdef void expand(self, Py_ssize_t rule, double log) noexcept:
        cdef int32_t m, first = self.offsets[rule], end = self.offsets[rule + 1], later = first
        cdef int32_t size = end - first
        for m in range(first, end):
            size += self.rhs[m] >= 0 and self.is_tag[self.rhs[m]]
        while later < end and self.on_stack(self.rhs[later]) < 0:
            self.parts[later] = ~self.on_stack(self.rhs[later])
            later += 1
        for m in range(later, end):
            self.parts[m] = self.on_stack(self.rhs[end - 1 - (m - later)])
        self.expansions[rule] = Expansion(
            log, first, later - first, end - later, self.parts[max(end - 1, 0)], size
        )

    cdef inline int32_t on_stack(self, int32_t symbol) noexcept:
        return ~(self.n_words + symbol) if symbol >= 0 and self.is_tag[symbol] else symbol


cdef fill_slots(Slot* slots, const int32_t[::1] rules, double[::1] heights):
    """The heights have a mean of one. Each low one is topped up from a high one (Vose 1991)."""
    cdef Py_ssize_t m, low, high
    cdef list lows = [], highs = []
    for m in range(rules.shape[0]):
        slots[m].bound, slots[m].rules[0], slots[m].rules[1] = 0, rules[m], rules[m]
        (lows if heights[m] < 1 else highs).append(m)
    while lows and highs:
        low, high = lows.pop(), highs.pop()
        slots[low].bound, slots[low].rules[1] = <uint64_t>(heights[low] * 2.0 ** 64), rules[high]
        heights[high] = (heights[high] + heights[low]) - 1
        (lows if heights[high] < 1 else highs).append(high)


@cython.final
cdef class Drawn:
    """Sentences from one stream of random bits, and how many draws they took."""

    cdef RuleChoices g
    cdef NextBits next_bits
    cdef void* state
    cdef int64_t max_length, max_size
    cdef List word_list, node_list, rule_list, tag_rule_list, stack_list, open_list
    cdef double logprob  # of the last draw
    cdef readonly object lengths, node_counts, logprobs
    cdef readonly int64_t n_kept, n_draws, n_too_large

    def __init__(self, RuleChoices g not None, bit_generator, Py_ssize_t n, window, stop):
        """It stops early once the draws are too many for the sentences that they gave."""
        cdef int64_t[::1] lengths = np.zeros(n, np.int64), node_counts = np.zeros(n, np.int64)
        cdef double[::1] logprobs = np.zeros(n)
        cdef int64_t min_length = window.min_length, length
        cdef double draws_at_first = window.draws_at_first, draws_each = window.draws_per_sentence
        cdef double most_too_large = window.most_too_large
        cdef bint wants_nodes = window.wants_nodes
        cdef Watch watch = Watch()
        self.g, self.max_length, self.max_size = g, window.max_length, window.max_size
        self.next_bits = (<NextBits*><size_t>addressof(bit_generator.ctypes.next_uint64))[0]
        self.state = <void*><size_t>bit_generator.ctypes.state_address
        with watch.until(stop), nogil:
            while self.n_kept < n and self.n_draws < draws_at_first + draws_each * self.n_kept:
                if self.n_too_large >= most_too_large * (self.n_kept + 1):
                    break
                length = self.draw()
                self.n_draws += 1
                self.n_too_large += length == TOO_LARGE
                watch.spend(16 * (self.rule_list.size + 1))
                if length < min_length:
                    continue
                self.keep_words(length)
                lengths[self.n_kept], logprobs[self.n_kept] = length, self.logprob
                if wants_nodes:
                    node_counts[self.n_kept] = self.add_nodes()
                self.n_kept += 1
        self.lengths, self.node_counts, self.logprobs = map(
            np.asarray, (lengths, node_counts, logprobs)
        )

    def __dealloc__(self):
        free(self.word_list.data)
        free(self.node_list.data)
        free(self.rule_list.data)
        free(self.tag_rule_list.data)
        free(self.stack_list.data)
        free(self.open_list.data)

    def add_to(self, bytearray words not None, bytearray nodes not None):
        """Both as 32-bit integers."""
        append_bytes(words, self.word_list.data, self.word_list.size * sizeof(int32_t))
        append_bytes(nodes, self.node_list.data, self.node_list.size * sizeof(Node))

    cdef int64_t draw(self) except -3 nogil:
        """Return the length. The leaves follow the kept words, and `rule_list` has the rules."""
        cdef const Expansion* expansions = self.g.expansions
        cdef const int32_t* parts = &self.g.parts[0]
        cdef Expansion rule
        cdef int64_t first = self.word_list.size, end = first, depth = 1, size = 1, n_rules = 0
        cdef int64_t room = 0
        cdef int32_t below, number, symbol = self.g.start
        cdef double logprob = 0
        self.make_room(end, 0, 1)
        (<int32_t*>self.stack_list.data)[0] = 0
        while depth:  # `symbol` belongs at that place of the stack, whose first is not used
            below = (<int32_t*>self.stack_list.data)[depth - 1]
            if symbol < 0:  # its rule has made room for it
                (<int32_t*>self.word_list.data)[end], end = ~symbol, end + 1
                symbol, depth = below, depth - 1
                continue
            number = self.choose(symbol)
            rule = expansions[number]
            size += rule.size
            if size > room:
                self.rule_list.size = n_rules
                if end - first > self.max_length:
                    return TOO_LONG
                if size > self.max_size:
                    return TOO_LARGE
                room = min(size + size // 4 + min(self.max_length, 256), self.max_size)
                self.make_room(first + room, room, room)
            (<int32_t*>self.rule_list.data)[n_rules], n_rules = number, n_rules + 1
            copy_parts(<int32_t*>self.word_list.data + end, parts + rule.first, rule.n_leaves)
            copy_parts(
                <int32_t*>self.stack_list.data + depth, parts + rule.first + rule.n_leaves,
                rule.n_later,
            )
            symbol, depth = either(rule.n_later > 0, rule.next, below), depth + rule.n_later - 1
            end, logprob = end + rule.n_leaves, logprob + rule.log
        self.rule_list.size, self.logprob = n_rules, logprob
        return end - first if end - first <= self.max_length else TOO_LONG

    cdef inline int32_t choose(self, Py_ssize_t symbol) noexcept nogil:
        cdef uint64_t bits = self.next_bits(self.state)
        cdef Slots own = self.g.of_symbol[symbol]
        cdef const Slot* slot = self.g.slots + own.first + (bits >> (64 - own.n_bits))
        return either(bits << own.n_bits < slot.bound, slot.rules[0], slot.rules[1])

    cdef int keep_words(self, int64_t length) except -1 nogil:
        """Of the last draw, with a word for each of its tags."""
        cdef int32_t* words = <int32_t*>self.word_list.data + self.word_list.size
        cdef int32_t rule
        cdef double logprob = self.logprob
        cdef Py_ssize_t k
        self.word_list.size, self.tag_rule_list.size = self.word_list.size + length, 0
        for k in range(length if self.g.has_tags else 0):
            if words[k] >= self.g.n_words:
                rule = self.choose(words[k] - self.g.n_words)
                (<int32_t*>append_to(&self.tag_rule_list, sizeof(int32_t)))[0] = rule
                words[k] = self.g.expansions[rule].next
                logprob += self.g.expansions[rule].log
        self.logprob = logprob
        return 0

    cdef inline int make_room(self, int64_t words, int64_t rules, int64_t depth) except -1 nogil:
        while self.word_list.room < words + BLOCK:
            grow_list(&self.word_list, sizeof(int32_t))
        while self.rule_list.room < rules + 1:
            grow_list(&self.rule_list, sizeof(int32_t))
        while self.stack_list.room < depth + 1 + BLOCK:
            grow_list(&self.stack_list, sizeof(int32_t))
        return 0

    cdef int64_t add_nodes(self) except -1 nogil:
        """One for each rule of the last draw. Return their number."""
        cdef const int32_t* rules = <int32_t*>self.rule_list.data
        cdef const int32_t* tag_rules = <int32_t*>self.tag_rule_list.data
        cdef Py_ssize_t first = self.node_list.size
        cdef int32_t k, rule, child = -1, n_words = 0
        cdef OpenNode* top = NULL
        cdef Node* nodes
        for k in range(self.rule_list.size + self.tag_rule_list.size):
            if k and self.g.is_tag[child]:
                rule, tag_rules = tag_rules[0], tag_rules + 1
            else:
                rule, rules = rules[0], rules + 1
            (<Node*>append_to(&self.node_list, sizeof(Node)))[0] = Node(
                rule, n_words, n_words, top.node if k else -1
            )
            top = <OpenNode*>append_to(&self.open_list, sizeof(OpenNode))
            top[0], nodes = OpenNode(k, self.g.offsets[rule]), <Node*>self.node_list.data + first
            child = -1
            while self.open_list.size and child < 0:
                top = <OpenNode*>self.open_list.data + self.open_list.size - 1
                if top.position == self.g.offsets[nodes[top.node].rule + 1]:
                    nodes[top.node].end = n_words
                    self.open_list.size -= 1
                else:
                    child, top.position = self.g.rhs[top.position], top.position + 1
                    n_words += child < 0
        return self.node_list.size - first


cdef inline int32_t either(bint condition, int32_t a, int32_t b) noexcept nogil:
    """`a if condition else b`, without a branch."""
    return b ^ ((a ^ b) & -<int32_t>condition)


cdef inline void copy_parts(int32_t* target, const int32_t* parts, int32_t count) noexcept nogil:
    cdef int32_t m = BLOCK
    memcpy(target, parts, BLOCK * sizeof(int32_t))
    while m < count:
        memcpy(target + m, parts + m, BLOCK * sizeof(int32_t))
        m += BLOCK


cdef append_bytes(bytearray target, const char* data, Py_ssize_t size):
    if size:
        target += PyMemoryView_FromMemory(<char*>data, size, PyBUF_READ)
