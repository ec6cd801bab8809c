# The first pass: inside and outside under the base grammar, over whole charts, with one sentence in
# each lane. It finds the nodes whose posterior is above a threshold.

from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, uint64_t

from pcfgfast._parser.decoding.guide cimport Guide, read_pack, span_odds, tag_odds
from pcfgfast._parser.decoding.workspace cimport FirstPass, Found, Sentences, Workspace, factor_of
from pcfgfast._parser.model.tables cimport Network
from pcfgfast._passes.bits cimport without_lowest
from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar
from pcfgfast._passes.lanes.inside cimport at_root, fill_cell
from pcfgfast._passes.lanes.outside cimport begin_column, seed_outside, spread_cell
from pcfgfast._passes.lanes.packs cimport load_pack
from pcfgfast._passes.lanes.scales cimport choose_gains, rescale
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.simd cimport MOST_LANES, VECTOR_BYTES, Floats
from pcfgfast._passes.text cimport Position, Sentence, Term
from pcfgfast._passes.vectors cimport (
    Mantissas, fill, lane_of, lanes_above, n_lanes, place, set_lane, times, value, zero,
)


cdef extern from *:
    const float LEAST_TAG_ODDS "0.01f"  # against the best of the word's own tags
    const float LEAST_SPAN_ODDS "0.01f"


cdef inline Position weighed_terms(
    FirstPass tables, Network net, const Guide* guide, Sentences batch, Py_ssize_t word, Term* terms
) noexcept nogil:
    """A word's terms under the base grammar and the guide, as shares of their sum."""
    cdef Position given = batch.text.positions[word]
    cdef Py_ssize_t k, count = 0
    cdef double total = 0
    cdef float odds, best_odds = 0
    for k in range(given.count):
        terms[k], odds = given.terms[k], tag_odds(guide, net, word, given.terms[k].rule)
        terms[k].mantissa = factor_of(terms[k]) * tables.weights[terms[k].rule] * odds
        total, best_odds = total + terms[k].mantissa, max(best_odds, odds)
    if batch.has_given_tags[word]:
        best_odds = 0
    for k in range(given.count):
        odds = tag_odds(guide, net, word, terms[k].rule)
        if odds > LEAST_TAG_ODDS * best_odds and terms[k].mantissa > 0:
            terms[count] = terms[k]
            terms[count].mantissa /= total
            terms[count].log, count = log(terms[count].mantissa), count + 1
    return Position(terms, count, 0, 0)


cdef inline int choose_sentences(
    FirstPass tables, Network net, Sentences batch, Workspace work, Py_ssize_t first,
    Py_ssize_t count,
) except -1 nogil:
    """Give the lanes these sentences, with their `weighed_terms`."""
    cdef Py_ssize_t lane, word, begin = batch.text.offsets[first]
    cdef Py_ssize_t end = batch.text.offsets[first + count]
    cdef const Position* given = batch.text.positions
    cdef Py_ssize_t n_terms = given[end].n_before - given[begin].n_before
    cdef Position* positions = <Position*>work.scratch.reserve(
        (end - begin) * sizeof(Position) + n_terms * sizeof(Term)
    )
    cdef Term* terms = <Term*>(positions + end - begin)
    cdef Sentence sentence
    for word in range(begin, end):
        positions[word - begin] = weighed_terms(tables, net, &work.guide, batch, word, terms)
        terms += positions[word - begin].count
    for lane in range(count):
        sentence = batch.text.sentence(first + lane, tables.g.mirrored)
        sentence.first = positions + (sentence.first - given - begin)
        work.chart.sentences[lane] = sentence
        work.first_words[lane], work.latest[lane] = batch.text.offsets[first + lane], -1
    return 0


cdef inline const void* weights_at(
    Mantissas* kind, Sentences batch, LaneGrammar g, Py_ssize_t n, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    cdef Py_ssize_t cell_kind = batch.kind(n - j, n - i) if g.mirrored else batch.kind(i, j)
    if Mantissas is Floats:
        return &batch.floats[cell_kind, 0]
    else:
        return &batch.doubles[cell_kind, 0]


cdef inline bint weigh_span(
    Mantissas* odds, Mantissas* is_open, LaneGrammar g, Workspace work, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """Return whether any lane may have a node here."""
    cdef Py_ssize_t lane, n, first
    cdef float lane_odds
    cdef bint any_open = False
    odds[0] = is_open[0] = zero(odds)
    for lane in range(work.chart.n_sentences):
        n = work.chart.sentences[lane].n
        if j > n:
            continue
        first = n - j if g.mirrored else i
        lane_odds = span_odds(&work.guide, work.first_words[lane], n, first, first + j - i)
        if lane_odds > LEAST_SPAN_ODDS:
            set_lane(odds, lane, lane_odds)
            set_lane(is_open, lane, 1)
            any_open = True
    return any_open


cdef inline void close_lanes(Mantissas* cell, Mantissas is_open, Py_ssize_t n_bytes) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n_bytes // VECTOR_BYTES):
        cell[k] = times(cell[k], is_open)


cdef inline int collect_cell(
    Mantissas* outside, Mantissas odds, FirstPass tables, Workspace work, Py_ssize_t i,
    Py_ssize_t j, double threshold,
) except -1 nogil:
    cdef const int32_t* symbols = &tables.all_symbols[0] if j == i + 1 else &tables.wide_symbols[0]
    cdef const int32_t* slots = work.chart.slots + i * tables.g.n_entries
    cdef Mantissas* inside = <Mantissas*>work.chart.cell(i, j)
    cdef Py_ssize_t lane, slot, first
    cdef uint64_t lanes
    cdef Mantissas posteriors
    work.found = <Found*>work.found_memory.extend(
        (work.n_found + tables.all_symbols.shape[0] * n_lanes(outside)) * sizeof(Found),
        work.n_found * sizeof(Found),
    )
    while symbols[0] >= 0:
        slot = slots[tables.entry_of[symbols[0]]]
        posteriors = times(value(inside, slot), value(outside, slot))
        lanes = lanes_above(times(posteriors, odds), threshold)
        while lanes:
            lane, lanes = lowest_bit(lanes), without_lowest(lanes)
            first = work.chart.sentences[lane].n - j if tables.g.mirrored else i
            work.found[work.n_found] = Found(
                work.latest[lane], symbols[0], first, first + j - i,
                lane_of(place(inside, slot), lane), lane_of(place(outside, slot), lane),
            )
            work.latest[lane], work.n_found = work.n_found, work.n_found + 1
        symbols += 1
    return 0


cdef inline int fill_open_cells(
    Mantissas* kind, LaneGrammar g, LaneChart chart, Sentences batch, Workspace work
) except -1 nogil:
    """The lanes' inside pass, without the spans that the guide closes."""
    cdef Py_ssize_t i, j
    cdef Mantissas* cell
    cdef Mantissas odds, is_open
    chart.n_pair_uses = 0
    for j in range(1, chart.n + 1):
        for i in range(j - 1, -1, -1):
            cell = <Mantissas*>chart.cell(i, j)
            if weigh_span(&odds, &is_open, g, work, i, j):
                fill_cell(cell, weights_at(kind, batch, g, chart.n, i, j), 0, g, chart, i, j)
                close_lanes(cell, is_open, chart.rows[i].symbol_size)
            else:
                fill(cell, zero(kind), chart.rows[i].size)
                if j < chart.n:
                    chart.splits[i * chart.n + j].count = 0
        choose_gains(kind, 0, chart, j)
        rescale(kind, 0, chart, j)
    return 0


cdef inline int spread_open_cells(
    Mantissas* kind, LaneGrammar g, LaneChart chart, Sentences batch, Workspace work,
    FirstPass tables, double threshold,
) except -1 nogil:
    """Likewise the outside pass, which collects the nodes as it goes."""
    cdef double[MOST_LANES] seeds
    cdef double total
    cdef Py_ssize_t lane, i, j
    cdef Mantissas* cell
    cdef Mantissas odds, is_open
    for lane in range(chart.n_sentences):
        total = at_root(kind, g, chart, lane)
        seeds[lane] = 1 / total if 0 < total < INFINITY else 0
    seed_outside(kind, g, chart, seeds, False)
    work.n_found = 0
    for j in range(chart.n, 0, -1):
        begin_column(chart, j)
        for i in range(j):
            cell = <Mantissas*>chart.outside_in_column(i)
            if weigh_span(&odds, &is_open, g, work, i, j):
                close_lanes(cell, is_open, chart.rows[i].symbol_size)
                spread_cell(cell, weights_at(kind, batch, g, chart.n, i, j), g, chart, i, j)
                collect_cell(cell, odds, tables, work, i, j, threshold)
    return 0


cdef inline Py_ssize_t find_nodes(
    Mantissas* kind, FirstPass tables, Network net, Sentences batch, Workspace work,
    Py_ssize_t first, double threshold, double max_bytes,
) except -1 nogil:
    """Of as many sentences from `first` on as fit the lanes and the memory. Return how many."""
    cdef Py_ssize_t count = min(n_lanes(kind), batch.text.n_sentences() - first)
    if net is not None:
        read_pack(
            &work.guide, net, work.guide_memory, batch.features, &batch.text.offsets[first], count
        )
    choose_sentences(tables, net, batch, work, first, count)
    while count and not load_pack(kind, tables.g, work.chart, count, True, max_bytes):
        count //= 2
    if count:
        fill_open_cells(kind, tables.g, work.chart, batch, work)
        spread_open_cells(kind, tables.g, work.chart, batch, work, tables, threshold)
    return count
