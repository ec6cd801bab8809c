# The first pass: inside and outside under the base grammar, over whole charts, with one sentence in
# each lane. It finds the nodes whose posterior is above a threshold.
#
# Needs
#   bits.pxi: without_lowest
#   lanes/types.pxi: MOST_LANES, VECTOR_BYTES
#   lanes/vectors.pxi: at, fill, lane_of, n_lanes, set_lane, times, zero
#   lanes/grammar.pxi: LaneRules
#   lanes/chart.pxi: Buffer, Lanes
#   lanes/plan.pxi: plan
#   lanes/inside.pxi: at_root, fill_cell
#   lanes/scales.pxi: rescale
#   lanes/outside.pxi: begin_column, seed_outside, spread_cell
#   grammar.pxi: BaseRules
#   forest.pxi: Forest
#   guide.pxi: Guide

cdef float LEAST_TAG_ODDS = 0.01  # against the best of the word's own tags
cdef float LEAST_SPAN_ODDS = 0.01

ctypedef struct Found:
    int32_t previous  # in the same lane, or -1
    int32_t symbol
    int32_t i
    int32_t j
    double inside
    double outside


@cython.final
cdef class FirstPass:
    """The arrays of `_latent/first_pass.py`."""

    cdef LaneRules g
    cdef const int32_t[::1] entry_of, all_symbols, wide_symbols
    cdef const double[::1] weights
    cdef const int32_t[:, ::1] pair_of, rule_of

    def __init__(self, layout):
        self.g, self.entry_of = LaneRules(layout.lanes), layout.lanes.entry_of
        self.all_symbols, self.wide_symbols = layout.all_symbols, layout.wide_symbols
        self.weights, self.pair_of, self.rule_of = layout.weights, layout.pair_of, layout.rule_of


@cython.final
cdef class Sentences:
    """The arrays of `_latent/words.py` and `cell_kinds.py`. Cells of kind 0 are free."""

    cdef const int64_t[::1] offsets, entry_starts
    cdef const int32_t[::1] rules
    cdef const float[::1] factors
    cdef const int32_t[:, ::1] kinds
    cdef const uint8_t[:, ::1] allowed
    cdef const double[:, ::1] doubles
    cdef const float[:, ::1] floats
    cdef const int32_t[:, ::1] features  # for the window network, or None

    def __init__(self, words, cells, features):
        self.features = features
        self.offsets, self.entry_starts = words.offsets, words.entry_starts
        self.rules, self.factors = words.rules, words.factors
        self.kinds, self.allowed = cells.kinds, cells.allowed.view(np.uint8)
        self.doubles, self.floats = cells.lane_weights, cells.lane_weights.astype(np.float32)

    cdef inline Py_ssize_t length(self, Py_ssize_t s) noexcept nogil:
        return self.offsets[s + 1] - self.offsets[s]

    cdef inline Py_ssize_t kind(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.kinds[i, j] if self.kinds.shape[0] else 0


@cython.final
cdef class Workspace:
    cdef Lanes c
    cdef Forest forest, tree
    cdef Found* found  # parents first
    cdef Py_ssize_t n_found
    cdef int32_t[MOST_LANES] latest  # of each lane
    cdef int64_t[MOST_LANES] first_words
    cdef Guide guide
    cdef Buffer found_memory, scratch

    def __init__(self):
        self.c, self.found_memory, self.scratch = Lanes(), Buffer(), Buffer()
        self.guide = Guide()
        self.forest, self.tree = Forest(self.c.watch), Forest(self.c.watch)

    @property
    def n_bytes(self):
        own = self.found_memory.size + self.guide.memory.size + self.scratch.size
        return self.c.n_bytes + self.forest.n_bytes() + own


cdef inline const void* weights_at(
    Vector* kind, Sentences t, LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    cdef Py_ssize_t own = t.kind(c.n - j, c.n - i) if g.mirrored else t.kind(i, j)
    if Vector is Floats:
        return &t.floats[own, 0]
    else:
        return &t.doubles[own, 0]


cdef inline double term_of(
    FirstPass p, Sentences t, Guide guide, Py_ssize_t word, Py_ssize_t entry
) noexcept nogil:
    return t.factors[entry] * p.weights[t.rules[entry]] * guide.of_tag(word, t.rules[entry])


cdef void load_words(
    Vector* kind, BaseRules b, FirstPass p, Sentences t, Lanes c, Guide guide, Py_ssize_t first
) noexcept nogil:
    cdef Py_ssize_t lane, i, word, entry, term
    cdef double total
    cdef float best
    fill(<Vector*>c.terms, zero(kind), c.n * p.g.n_tags * VECTOR_BYTES)
    for lane in range(c.n_sentences):
        for i in range(c.lengths[lane]):
            word = t.offsets[first + lane] + (c.lengths[lane] - 1 - i if p.g.mirrored else i)
            total = best = 0
            for entry in range(t.entry_starts[word], t.entry_starts[word + 1]):
                total += term_of(p, t, guide, word, entry)
                best = max(best, guide.of_tag(word, t.rules[entry]))
            for entry in range(t.entry_starts[word], t.entry_starts[word + 1]):
                if guide.of_tag(word, t.rules[entry]) > LEAST_TAG_ODDS * best and total > 0:
                    term = i * p.g.n_tags + b.parent[t.rules[entry]] - b.first_tag
                    set_lane(
                        <Vector*>c.terms + term, lane, term_of(p, t, guide, word, entry) / total
                    )
                    c.emitting[term] |= 1 << lane


cdef inline lanes_t lanes_above(Vector values, double threshold) noexcept nogil:
    cdef Py_ssize_t lane
    cdef lanes_t lanes = 0
    if Vector is Floats:
        return pf_floats_above(values, threshold)
    else:
        for lane in range(n_lanes(&values)):
            lanes |= (lane_of(&values, lane) > threshold) << lane
        return lanes


cdef inline bint weigh_span(
    Vector* odds, Vector* is_open, LaneRules g, Workspace w, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """Return whether any lane may have a node here."""
    cdef Py_ssize_t lane, n, first
    cdef float own
    cdef bint any_open = False
    odds[0] = is_open[0] = zero(odds)
    for lane in range(w.c.n_sentences):
        n = w.c.lengths[lane]
        first = n - j if g.mirrored else i
        own = w.guide.of_span(w.first_words[lane], n, first, first + j - i) if j <= n else 0
        if own > LEAST_SPAN_ODDS:
            set_lane(odds, lane, own)
            set_lane(is_open, lane, 1)
            any_open = True
    return any_open


cdef inline void close_lanes(Vector* cell, Vector is_open, Py_ssize_t n_bytes) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n_bytes // VECTOR_BYTES):
        cell[k] = times(cell[k], is_open)


cdef int collect_cell(
    Vector* outside, Vector odds, FirstPass p, Workspace w, Py_ssize_t i, Py_ssize_t j,
    double threshold,
) except -1 nogil:
    cdef const int32_t* symbols = &p.all_symbols[0] if j == i + 1 else &p.wide_symbols[0]
    cdef const int32_t* slots = w.c.slots + i * p.g.n_entries
    cdef const char* inside = w.c.cell(i, j)
    cdef Py_ssize_t lane, slot, first
    cdef uint64_t lanes
    cdef Vector* own_inside
    cdef Vector* own_outside
    w.found = <Found*>w.found_memory.reserve(
        (w.n_found + p.all_symbols.shape[0] * n_lanes(outside)) * sizeof(Found),
        w.n_found * sizeof(Found),
    )
    while symbols[0] >= 0:
        slot = slots[p.entry_of[symbols[0]]]
        own_inside, own_outside = at(outside, inside, slot), at(outside, <char*>outside, slot)
        lanes = lanes_above(times(times(own_inside[0], own_outside[0]), odds), threshold)
        while lanes:
            lane, lanes = lowest_bit(lanes), without_lowest(lanes)
            first = w.c.lengths[lane] - j if p.g.mirrored else i
            w.found[w.n_found] = Found(
                w.latest[lane], symbols[0], first, first + j - i, lane_of(own_inside, lane),
                lane_of(own_outside, lane),
            )
            w.latest[lane], w.n_found = w.n_found, w.n_found + 1
        symbols += 1
    return 0


cdef bint find_nodes(
    Vector* kind, BaseRules b, FirstPass p, Sentences t, Workspace w, Py_ssize_t first,
    Py_ssize_t count, double threshold, double max_bytes,
) except -1 nogil:
    """Of `count` sentences, the longest of which is `first`. Return whether they fit the memory."""
    cdef double[MOST_LANES] seeds
    cdef Py_ssize_t lane, i, j
    cdef Vector* cell
    cdef Vector odds, is_open
    w.c.n_sentences, w.n_found = count, 0
    for lane in range(count):
        w.c.lengths[lane], w.latest[lane] = t.length(first + lane), -1
        w.first_words[lane] = t.offsets[first + lane]
    if not w.c.begin(p.g, max_bytes):
        return False
    load_words(kind, b, p, t, w.c, w.guide, first)
    if not plan(p.g, w.c, True, max_bytes):
        return False

    w.c.n_pair_uses = 0
    for j in range(1, w.c.n + 1):
        for i in range(j - 1, -1, -1):
            cell = <Vector*>w.c.cell(i, j)
            if weigh_span(&odds, &is_open, p.g, w, i, j):
                fill_cell(cell, weights_at(kind, t, p.g, w.c, i, j), 0, p.g, w.c, i, j)
                close_lanes(cell, is_open, w.c.rows[i].symbol_size)
            else:
                fill(cell, zero(kind), w.c.rows[i].size)
                if j < w.c.n:
                    w.c.splits[i * w.c.n + j].count = 0
        rescale(<Vector*>w.c.cell(0, j), 0, w.c, j)

    for lane in range(MOST_LANES):
        seeds[lane] = at_root(kind, p.g, w.c, lane) if lane < count else 0
        seeds[lane] = 1 / seeds[lane] if 0 < seeds[lane] < INFINITY else 0
    seed_outside(kind, p.g, w.c, seeds)
    for j in range(w.c.n, 0, -1):
        begin_column(w.c, j)
        for i in range(j):
            cell = <Vector*>(w.c.column_outside + w.c.rows[i].start)
            if weigh_span(&odds, &is_open, p.g, w, i, j):
                close_lanes(cell, is_open, w.c.rows[i].symbol_size)
                spread_cell(cell, weights_at(kind, t, p.g, w.c, i, j), p.g, w.c, i, j)
                collect_cell(cell, odds, p, w, i, j, threshold)
    return True
