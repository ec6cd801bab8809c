# The first pass without the network: inside and outside under the base grammar, over whole charts,
# with one sentence in each lane. It finds the nodes whose posterior is above a threshold.

from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, uint64_t

from pcfgfast._parser.decoding.workspace cimport FirstPass, Found, Sentences, Workspace, factor_of
from pcfgfast._passes.bits cimport without_lowest
from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar
from pcfgfast._passes.lanes.inside cimport at_root, fill_cell
from pcfgfast._passes.lanes.outside cimport begin_column, seed_outside, spread_cell
from pcfgfast._passes.lanes.packs cimport load_pack
from pcfgfast._passes.lanes.scales cimport choose_gains, rescale
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.simd cimport MOST_LANES, Floats
from pcfgfast._passes.text cimport Position, Sentence, Term
from pcfgfast._passes.vectors cimport Mantissas, lane_of, lanes_above, n_lanes, place, times, value


cdef inline Position weighed_terms(FirstPass tables, Position given, Term* terms) noexcept nogil:
    """A word's terms under the base grammar, as shares of their sum."""
    cdef Py_ssize_t k, count = 0
    cdef double total = 0
    for k in range(given.count):
        terms[k] = given.terms[k]
        terms[k].mantissa = factor_of(terms[k]) * tables.weights[terms[k].rule]
        total += terms[k].mantissa
    for k in range(given.count):
        if terms[k].mantissa > 0:
            terms[count] = terms[k]
            terms[count].mantissa /= total
            terms[count].log, count = log(terms[count].mantissa), count + 1
    return Position(terms, count, 0, 0)


cdef inline int choose_sentences(
    FirstPass tables, Sentences batch, Workspace work, Py_ssize_t first, Py_ssize_t count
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
        positions[word - begin] = weighed_terms(tables, given[word], terms)
        terms += positions[word - begin].count
    for lane in range(count):
        sentence = batch.text.sentence(first + lane, tables.g.mirrored)
        sentence.first = positions + (sentence.first - given - begin)
        work.chart.sentences[lane], work.latest[lane] = sentence, -1
    return 0


cdef inline const void* weights_at(
    Mantissas* kind, Sentences batch, LaneGrammar g, Py_ssize_t n, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    cdef Py_ssize_t cell_kind = batch.kind(n - j, n - i) if g.mirrored else batch.kind(i, j)
    if Mantissas is Floats:
        return &batch.floats[cell_kind, 0]
    else:
        return &batch.doubles[cell_kind, 0]


cdef inline int collect_cell(
    Mantissas* outside, FirstPass tables, Workspace work, Py_ssize_t i, Py_ssize_t j,
    double threshold,
) except -1 nogil:
    cdef const int32_t* symbols = &tables.all_symbols[0] if j == i + 1 else &tables.wide_symbols[0]
    cdef const int32_t* slots = work.chart.slots + i * tables.g.n_entries
    cdef Mantissas* inside = <Mantissas*>work.chart.cell(i, j)
    cdef Py_ssize_t lane, slot, first
    cdef uint64_t lanes
    work.found = <Found*>work.found_memory.extend(
        (work.n_found + tables.all_symbols.shape[0] * n_lanes(outside)) * sizeof(Found),
        work.n_found * sizeof(Found),
    )
    while symbols[0] >= 0:
        slot = slots[tables.entry_of[symbols[0]]]
        lanes = lanes_above(times(value(inside, slot), value(outside, slot)), threshold)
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


cdef inline int fill_cells(
    Mantissas* kind, LaneGrammar g, LaneChart chart, Sentences batch
) except -1 nogil:
    """The lanes' inside pass, with the steps that each cell may take."""
    cdef Py_ssize_t i, j
    cdef Mantissas* cell
    chart.n_pair_uses = 0
    for j in range(1, chart.n + 1):
        for i in range(j - 1, -1, -1):
            cell = <Mantissas*>chart.cell(i, j)
            fill_cell(cell, weights_at(kind, batch, g, chart.n, i, j), 0, g, chart, i, j)
        choose_gains(kind, 0, chart, j)
        rescale(kind, 0, chart, j)
    return 0


cdef inline int spread_cells(
    Mantissas* kind, LaneGrammar g, LaneChart chart, Sentences batch, Workspace work,
    FirstPass tables, double threshold,
) except -1 nogil:
    """Likewise the outside pass, which collects the nodes as it goes."""
    cdef double[MOST_LANES] seeds
    cdef double total
    cdef Py_ssize_t lane, i, j
    cdef Mantissas* cell
    for lane in range(chart.n_sentences):
        total = at_root(kind, g, chart, lane)
        seeds[lane] = 1 / total if 0 < total < INFINITY else 0
    seed_outside(kind, g, chart, seeds, False)
    work.n_found = 0
    for j in range(chart.n, 0, -1):
        begin_column(chart, j)
        for i in range(j):
            cell = <Mantissas*>chart.outside_in_column(i)
            spread_cell(cell, weights_at(kind, batch, g, chart.n, i, j), g, chart, i, j)
            collect_cell(cell, tables, work, i, j, threshold)
    return 0


cdef inline Py_ssize_t find_nodes(
    Mantissas* kind, FirstPass tables, Sentences batch, Workspace work, Py_ssize_t first,
    double threshold, double max_bytes,
) except -1 nogil:
    """Of as many sentences from `first` on as fit the lanes and the memory. Return how many."""
    cdef Py_ssize_t count = min(n_lanes(kind), batch.text.n_sentences() - first)
    choose_sentences(tables, batch, work, first, count)
    while count and not load_pack(kind, tables.g, work.chart, count, True, max_bytes):
        count //= 2
    if count:
        fill_cells(kind, tables.g, work.chart, batch)
        spread_cells(kind, tables.g, work.chart, batch, work, tables, threshold)
    return count
