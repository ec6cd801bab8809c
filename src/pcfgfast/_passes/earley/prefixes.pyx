"""The `PrefixChart` for any grammar: Earley's columns, each with its goals' forward weights."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from pcfgfast._passes.earley.chart cimport (
    ANYTHING, SENTENCE_END, Column, Columns, EarleyChart, EarleyGrammar, Goal, Item, goals_of,
    number_of,
)
from pcfgfast._passes.earley.loops cimport Limits, is_over, limits_of, read_word
from pcfgfast._passes.forward cimport Entry, Forward, ForwardGrammar, PrefixTable
from pcfgfast._passes.numbers cimport Number, from_log, log_of
from pcfgfast._passes.text cimport Sentence, Text, position_at
from pcfgfast._passes.workspace cimport List, grow_list

from itertools import count

import numpy as np

from pcfgfast._model.errors import LimitError
from pcfgfast._model.limits import too_big

cdef object numbers = count(1)


@cython.final
cdef class EarleyPrefix:
    """A new one has no words. Work is linear while it stays within `linear`: some steps at first,
    and some more for each word."""

    cdef EarleyGrammar g
    cdef ForwardGrammar forward_grammar
    cdef double steps_at_first, steps_per_word
    cdef int64_t number
    cdef Columns columns
    cdef List found_list
    cdef Number whole  # of the words as a whole sentence
    cdef readonly double logprob, n_bytes

    def __init__(self, EarleyGrammar g not None, ForwardGrammar forward_grammar not None, linear):
        self.g, self.forward_grammar = g, forward_grammar
        self.steps_at_first, self.steps_per_word = linear
        self.logprob, self.whole = forward_grammar.log_mass, from_log(forward_grammar.log_empty)

    def __cinit__(self):
        self.number = next(numbers)

    def __dealloc__(self):
        free(self.found_list.data)

    @property
    def total(self):
        return log_of(self.whole)

    def extended(self, request, PrefixTable table=None):
        cdef Sentence text = (<Text?>request.text).sentence(0, False)
        cdef EarleyChart chart = self.g.charts.take()
        cdef Forward forward = self.forward_grammar.workspaces.take()
        cdef double max_bytes = request.max_memory, needed = 0
        cdef Number weight = Number(0, 0)
        cdef Py_ssize_t k
        cdef int64_t before
        if not text.n:
            raise IndexError("there are no words to add")
        chart.begin(self.columns, self.g.start)
        copy_items(&self.found_list, &chart.found_list)
        cdef Py_ssize_t n = chart.n_words() + text.n
        with chart.watch.until(request.stop), nogil:
            for k in range(text.n):
                before = chart.work
                if k:
                    find_forward(self.g, forward, &chart.found_list, False)
                else:
                    self.recall_forward(forward)
                step(chart, forward, text, k, ANYTHING, table, &weight)
                needed = self.bytes_for(chart, n, chart.work - before)
                if needed > max_bytes or not weight.mantissa:
                    break
            if table is not None and weight.mantissa:
                end_table(chart, forward, table)

        cdef EarleyPrefix longer = EarleyPrefix.__new__(EarleyPrefix)
        longer.g, longer.forward_grammar = self.g, self.forward_grammar
        longer.steps_at_first, longer.steps_per_word = self.steps_at_first, self.steps_per_word
        longer.logprob, longer.n_bytes = log_of(weight), chart.count_bytes()
        longer.whole = number_of(chart.root)
        copy_items(&chart.found_list, &longer.found_list)
        longer.columns = chart.finish()
        self.forward_grammar.workspaces.give_back(forward)
        if needed > max_bytes:
            raise LimitError(too_big(n, needed, max_bytes))
        return longer

    def next_tags(self):
        cdef Forward forward = self.forward_grammar.workspaces.take()
        logs = np.empty(self.forward_grammar.n_tags + 1)
        cdef double[::1] view = logs
        with forward.watch, nogil:
            self.recall_forward(forward)
            forward.write_next_tags(self.whole, &view[0])
        self.forward_grammar.workspaces.give_back(forward)
        return logs

    cdef void recall_forward(self, Forward forward) noexcept nogil:
        """A prefix is often asked for its next word and then extended, or extended in many ways."""
        if forward.owner != self.number:
            find_forward(self.g, forward, &self.found_list, self.columns is None)
            forward.owner = self.number

    cdef double bytes_for(self, EarleyChart chart, Py_ssize_t n, int64_t last_work) noexcept nogil:
        """What n words will take. A chart that is not linear by now grows with the square."""
        cdef double growth = n / <double>chart.n_words()
        cdef double linear = self.steps_at_first + self.steps_per_word * chart.n_words()
        if chart.work > linear and last_work > self.steps_per_word:
            return chart.count_bytes() * growth * growth
        return chart.count_bytes()


def fill_table(
    EarleyGrammar g not None, ForwardGrammar forward_grammar not None, allowances,
    PrefixTable table not None,
):
    """It may give up. Unless every next word is wanted, it can look ahead."""
    request = table.request
    cdef Sentence text = (<Text?>request.text).sentence(0, False)
    cdef Limits limits = limits_of(request, allowances)
    cdef EarleyChart chart = g.charts.take()
    cdef Forward forward = forward_grammar.workspaces.take()
    cdef bint is_filled = True
    cdef Number weight
    cdef Py_ssize_t k
    chart.begin(None, g.start)
    with chart.watch.until(request.stop), nogil:
        for k in range(text.n):
            find_forward(g, forward, &chart.found_list, k == 0)
            step(chart, forward, text, k, SENTENCE_END, table, &weight)
            if not weight.mantissa:
                break
            if is_over(chart, &limits, text.n):
                is_filled = False
                break
        else:
            end_table(chart, forward, table)
    chart.finish()
    forward_grammar.workspaces.give_back(forward)
    table.is_filled = is_filled


cdef int step(
    EarleyChart chart, Forward forward, Sentence text, Py_ssize_t k, uint64_t last,
    PrefixTable table, Number* weight,
) except -1 nogil:
    """Add position k of the text, given the forward weights before it, and set its prefix's."""
    cdef bint wants_tags = table is not None and table.tag_view is not None
    chart.work += forward.work
    if wants_tags:
        write_row(chart, forward, table)
    weight[0] = forward.with_word(position_at(text, k))
    if table is not None:
        table.log_view[chart.n_words() + 1] = log_of(weight[0])
    if wants_tags:  # what is found must not depend on the next word, so it sees none
        text, k, last = Sentence(position_at(text, k), 1, 1), 0, ANYTHING
    read_word(chart, text, k, last)
    return keep_forward(chart, forward, chart.columns.last)


cdef void write_row(EarleyChart chart, Forward forward, PrefixTable table) noexcept nogil:
    forward.write_next_tags(total_of(chart, forward), &table.tag_view[chart.n_words(), 0])


cdef void end_table(EarleyChart chart, Forward forward, PrefixTable table) noexcept nogil:
    table.log_view[chart.n_words() + 1] = log_of(total_of(chart, forward))
    if table.tag_view is not None:
        find_forward(chart.g, forward, &chart.found_list, False)
        write_row(chart, forward, table)


cdef inline Number total_of(EarleyChart chart, Forward forward) noexcept nogil:
    return number_of(chart.root) if chart.n_words() else from_log(forward.g.log_empty)


cdef void find_forward(
    EarleyGrammar g, Forward forward, const List* found_list, bint is_first
) noexcept nogil:
    cdef const Column* origin = NULL
    cdef Item found
    forward.begin(is_first)
    for found in (<Item*>found_list.data)[:found_list.size]:
        if found.target.origin != origin:
            show_forward(forward, origin, False)
            origin = found.target.origin
            show_forward(forward, origin, True)
        forward.work += forward.add_child(
            forward.above, g.folded_symbol[found.target.symbol], number_of(found.weight)
        )
    show_forward(forward, origin, False)
    forward.spread()  # any pass has to, so it does not count


cdef inline void show_forward(Forward forward, const Column* column, bint shown) noexcept nogil:
    cdef Entry entry
    if column:
        for entry in column.forward[:column.n_forward]:
            forward.above[entry.place] = Number(entry.mantissa if shown else 0, entry.scale)


cdef int keep_forward(EarleyChart chart, Forward forward, Column* column) except -1 nogil:
    """Only the parents of binary rules need theirs again."""
    cdef const Goal* goals = goals_of(column)
    cdef Py_ssize_t m, symbol, n_parents = 0
    for m in range(column.n_goals):
        n_parents += chart.g.parent_symbol[goals[m].symbol] >= 0
    column.forward = <Entry*>chart.allocate(n_parents * sizeof(Entry))
    for m in range(column.n_goals):
        symbol = chart.g.parent_symbol[goals[m].symbol]
        if symbol >= 0:
            column.forward[column.n_forward] = Entry(
                forward.of(symbol).mantissa, forward.of(symbol).scale, symbol
            )
            column.n_forward += 1
    return 0


cdef int copy_items(const List* source, List* target) except -1:
    while target.room < source.size:
        grow_list(target, sizeof(Item))
    target.size = source.size
    if source.size:
        memcpy(target.data, source.data, source.size * sizeof(Item))
    return 0
