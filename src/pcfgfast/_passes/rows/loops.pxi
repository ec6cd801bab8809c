"""What Python calls. For the recurrences, read `inside.pxd` and `outside.pxd`."""

from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, uint16_t

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.rows.backtrace cimport backtrace
from pcfgfast._passes.rows.chart cimport COMPLETE, GAPS, USEFUL, Layers, RowChart, RowGrammar
from pcfgfast._passes.rows.inside cimport at_root, fill_inside
from pcfgfast._passes.rows.plan cimport chart_bytes, prepare
from pcfgfast._passes.rows.search cimport Search
from pcfgfast._passes.rows.sums cimport count_sentence, fill_exactly, fill_for_posteriors, log_total
from pcfgfast._passes.semiring cimport Best, Bound
from pcfgfast._passes.text cimport Sentence, Text, position_at
from pcfgfast._passes.workspace cimport Buffer

import numpy as np


cdef double best_score(RowGrammar g, RowChart chart) except? -2 nogil:
    fill_inside(<Best*>chart.inside.data, 0, g, chart)
    return at_root(<Best*>chart.inside.data, g, chart)


def answer(
    RowGrammar g not None, RowChart chart not None, request, const int32_t[::1] sentences,
    Answers answers not None,
):
    """Settle or refuse each of the sentences."""
    cdef dict brackets = request.brackets
    cdef bint has_brackets = bool(brackets)
    cdef double score, needed, max_bytes = request.max_memory
    cdef double[::1] counts = np.zeros(g.source.shape[0] + 1) if answers.wants_counts else None
    cdef Py_ssize_t k, s
    chart.set_up(USEFUL, sizeof(double), answers.wants_counts, answers.wants_counts)
    chart.layers = None
    with chart.watch.until(request.stop), nogil:
        for k in range(sentences.shape[0]):
            s = sentences[k]
            needed = prepare(g, chart, answers.text.sentence(s, g.mirrored), max_bytes)
            if needed:
                answers.refuse_nogil(s, needed)
                continue
            if has_brackets:
                with gil:
                    chart.layers = Layers(g, brackets[s]) if s in brackets else None
            if answers.wants_counts:
                score = count_sentence(g, chart, answers, s, &counts[0])
            else:
                score = best_score(g, chart) if answers.is_best else log_total(g, chart)
            if answers.wants_trees and score > -INFINITY:
                backtrace(g, chart, answers)
            answers.set_score(s, score)
        if answers.wants_counts:
            answers.add_rule_counts(g.source, &counts[0])
    chart.layers = None


def search_bounds(
    Search search not None, RowChart chart not None, request, const int32_t[::1] sentences,
    Answers answers not None,
):
    """Find the best trees of those sentences that a chart of upper bounds settles."""
    cdef RowGrammar g = search.g
    cdef double max_bytes = request.max_memory
    cdef Sentence sentence
    cdef Py_ssize_t k, i
    chart.set_up(USEFUL, sizeof(Bound), False, False)
    search.chart.n_entries, search.chart.slot_shift, search.chart.live = g.n_symbols, 0, NULL
    with chart.watch.until(request.stop), nogil:
        for k in range(sentences.shape[0]):
            sentence = answers.text.sentence(sentences[k], g.mirrored)
            if sentence.n > search.longest or prepare(g, chart, sentence, max_bytes):
                continue
            fill_inside(<Bound*>chart.inside.data, 0, g, chart)
            search.chart.losses, search.chart.slots = <uint16_t*>chart.inside.data, &chart.slots[0]
            for i in range(chart.n + 1):
                search.chart.by_start[i], search.chart.by_end[i] = chart.row_start[i], chart.n - i
            search.settle(answers, sentences[k], chart.watch)


def fill_chart(
    RowGrammar g not None, RowChart chart not None, request, bint is_best, bint has_outside,
    bint is_complete, bint only_word_gaps,
):
    """Fill a chart for one sentence of at least one word. If it is too big, return its bytes.

    Otherwise return the inside, the outside if it is asked for, and each position's log scale
    unless the values are logs. The first two are (slots, row starts, values, the brackets' layers).
    Outside values are divided by the total, unless they are complete.
    """
    cdef RowChart gaps = RowChart() if has_outside and is_complete else None
    cdef Sentence sentence = (<Text?>request.text).sentence(0, g.mirrored)
    cdef double needed, taken, max_bytes = request.max_memory
    cdef bint is_scaled = False
    chart.set_up(
        COMPLETE if is_complete else USEFUL, sizeof(double), has_outside and gaps is None, False
    )
    with chart.watch.until(request.stop):
        with nogil:
            needed = prepare(g, chart, sentence, max_bytes)
        if needed:
            return needed
        chart.layers = Layers(g, request.brackets[0]) if request.brackets else None
        if gaps is not None:
            gaps.set_up(GAPS, sizeof(double), False, False)
            gaps.watch, gaps.layers = chart.watch, chart.layers
            gaps.only_word_gaps = only_word_gaps
            taken = chart_bytes(g, chart, chart.n, chart.row_start[chart.n])
            needed = prepare(g, gaps, sentence, max_bytes - taken)
            if needed:
                return needed + taken
        with nogil:
            if is_best:
                best_score(g, chart)
            elif chart.has_outside:
                is_scaled = fill_for_posteriors(g, chart)
            else:
                is_scaled = fill_exactly(g, chart, gaps)
    outside = scales = None
    if gaps is not None:
        outside = as_arrays(g, gaps, gaps.inside, True)
    elif has_outside:
        outside = as_arrays(g, chart, chart.outside, True)
    if is_scaled:
        scales = [position_at(sentence, i).scale - log(chart.gain[i]) for i in range(chart.n)]
    return as_arrays(g, chart, chart.inside, False), outside, scales


cdef tuple as_arrays(RowGrammar g, RowChart chart, Buffer values, bint is_outside):
    slots, layers = np.asarray(chart.slots[:chart.n * g.n_symbols]).reshape(chart.n, -1), None
    if chart.layers is not None:
        layers = np.asarray(chart.layers.outside if is_outside else chart.layers.inside)
        layers = layers[:len(layers) - 1].reshape(-1, g.first_base_symbol)
    stored = np.frombuffer(values.memory, np.float64, chart.row_start[chart.n])
    return slots, np.asarray(chart.row_start), stored, layers
