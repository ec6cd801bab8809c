"""What Python calls. For the recurrences, read `inside.pxd` and `outside.pxd`.

The `sentences` are sorted, the longest first. `fewest` is as in `packs.pxd`.
"""

from libc.stdint cimport int32_t, uint16_t

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar, LaneSums
from pcfgfast._passes.lanes.inside cimport fill_inside
from pcfgfast._passes.lanes.packs cimport Queue, next_pack
from pcfgfast._passes.lanes.sums cimport counts_over_a_floor, hand_over_counts, sums_between_bounds
from pcfgfast._passes.processor cimport fp_watch
from pcfgfast._passes.rows.search cimport BoundChart, Search
from pcfgfast._passes.scaling cimport log_without_gains
from pcfgfast._passes.simd cimport MOST_LANES, Bounds, Doubles, Floats, lanes_t
from pcfgfast._passes.text cimport Sentence, with_scales
from pcfgfast._passes.vectors cimport Mantissas

import numpy as np


def sums(
    LaneGrammar g not None, LaneSums weights not None, LaneChart chart not None, request,
    const int32_t[::1] sentences, double fewest, Answers answers not None,
):
    """Find the totals, and perhaps the counts, of the sentences whose sums can be trusted."""
    cdef Queue queue = Queue(&sentences[0], sentences.shape[0], fewest, request.max_memory)
    cdef double[::1] counts = np.zeros(g.n_rules + 1 if answers.wants_counts else 1)
    cdef Py_ssize_t k
    with chart.watch.until(request.stop), nogil:
        if weights.in_floats:
            sum_packs(<Floats*>NULL, g, weights, chart, &queue, answers, &counts[0])
        else:
            sum_packs(<Doubles*>NULL, g, weights, chart, &queue, answers, &counts[0])
        if answers.wants_counts:
            for k in range(weights.n_raised):
                counts[weights.raised[k]] *= weights.shares[weights.raised[k]]
            answers.add_rule_counts(g.source, &counts[0])


cdef int sum_packs(
    Mantissas* kind, LaneGrammar g, LaneSums weights, LaneChart chart, Queue* queue,
    Answers answers, double* counts,
) except -1 nogil:
    cdef double[MOST_LANES] totals
    cdef double log_mantissa
    cdef const int32_t* pack
    cdef Sentence sentence
    cdef Py_ssize_t lane
    cdef lanes_t exact
    while True:
        fp_watch()
        pack = next_pack(kind, g, chart, answers.text, queue, answers.wants_counts)
        if not pack:
            return 0
        if Mantissas is Floats and answers.wants_counts:
            exact = counts_over_a_floor(g, weights, chart, totals)
        else:
            exact = sums_between_bounds(kind, g, weights, chart, answers.wants_counts, totals)
        for lane in range(chart.n_sentences):
            if not exact >> lane & 1:
                continue
            sentence = chart.sentences[lane]
            log_mantissa = log_without_gains(
                totals[lane], chart.gain + lane, MOST_LANES, sentence.n
            )
            answers.set_score(pack[lane], with_scales(log_mantissa, sentence))
            if answers.wants_counts and totals[lane] > 0:
                hand_over_counts(kind, g, chart, lane, answers, pack[lane], counts)


def search_bounds(
    Search search not None, LaneGrammar g not None, LaneChart chart not None, request,
    const int32_t[::1] sentences, double fewest, Answers answers not None,
):
    """Find the best trees of those sentences that a chart of upper bounds settles."""
    cdef Queue queue = Queue(&sentences[0], sentences.shape[0], fewest, request.max_memory)
    cdef const int32_t* pack
    cdef Py_ssize_t lane
    if answers.text.sentence(sentences[0], False).n > search.longest:
        raise ValueError("a sentence is too long for the search")
    with chart.watch.until(request.stop), nogil:
        while True:
            pack = next_pack(<Bounds*>NULL, g, chart, answers.text, &queue, False)
            if not pack:
                break
            fill_inside(<Bounds*>NULL, &g.weights.losses_twice[0], 0, False, g, chart)
            for lane in range(chart.n_sentences):
                show_lane(&search.chart, g, chart, lane)
                search.settle(answers, pack[lane], chart.watch)


cdef void show_lane(
    BoundChart* view, LaneGrammar g, LaneChart chart, Py_ssize_t lane
) noexcept nogil:
    """The search counts losses where the lanes count bytes, which are twice as many."""
    cdef Py_ssize_t i
    view.losses, view.lane, view.live = <uint16_t*>chart.inside + lane, lane, chart.live
    view.slots, view.n_entries, view.slot_shift = chart.slots, g.n_entries, 1
    for i in range(chart.n):
        view.by_start[i] = chart.rows[i].start // 2
        view.by_end[i + 1] = chart.column_start[i + 1] // 2
