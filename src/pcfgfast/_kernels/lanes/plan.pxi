# From the last word to the first, and from the bottom: the rules that each row applies, and its
# slots. Of what the context allows, this keeps what has children to be built of:
#
#     live(A, i) = allowed(A, i) and, for some A -> B C and k > i, allowed(B, i) and live(C, k)
#
# Lists are made by writing every candidate and advancing only past the good ones: which are good is
# too irregular for a branch predictor.
#
# Needs
#   bits.pxi: kept_if
#   types.pxi: VECTOR_BYTES
#   vectors.pxi: filled_lanes
#   grammar.pxi: LaneRules
#   chart.pxi: Lanes, Pair, PairUse, Row, RuleUse, Run, Split
#   context.pxi: allow_by_context

cdef void list_run(
    LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t run, lanes_t lanes, const int32_t* other_child,
    const lanes_t* others,
) noexcept nogil:
    """The rules that share a child, which `lanes` have. `others` are those of the other child."""
    cdef const lanes_t* allowed = c.live + i * g.n_entries
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* source = &g.source[0]
    cdef RuleUse* first = c.uses + c.n_uses
    cdef RuleUse* use = first
    cdef lanes_t* built = c.built
    cdef lanes_t own, used = 0
    cdef Py_ssize_t rule
    for rule in range(g.run_rules[run], g.run_rules[run + 1]):
        own = lanes & allowed[parent[rule]] & others[other_child[rule]]
        use.rule, use.source = rule, own
        use += own != 0
    c.runs[c.n_runs] = Run(c.n_uses, use - first, g.run_child[run], 0)
    c.n_uses += use - first
    while first < use:
        rule, own = first.rule, first.source
        first.parent, first.source = parent[rule], source[rule]
        built[parent[rule]] |= own
        used |= own
        if other_child != &g.right[0] or source[rule] >= g.n_symbols:
            built[source[rule]] |= own
        first += 1
    c.runs[c.n_runs].lanes = used
    c.n_runs += used != 0


cdef void list_binary(LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t kind) noexcept nogil:
    """`c.waiting` has what later rows have built."""
    cdef const lanes_t* allowed = c.live + i * g.n_entries
    cdef const lanes_t* shared = allowed
    cdef const lanes_t* others = allowed + g.n_entries
    cdef const int32_t* other_child = &g.right[0]
    cdef Py_ssize_t run
    if kind == WIDE_WIDE:
        others = c.waiting
    elif kind == WIDE_WORD:
        shared, others, other_child = c.waiting, allowed, &g.left[0]
    for run in range(g.kind_runs[kind], g.kind_runs[kind + 1]):
        if shared[g.run_child[run]]:
            list_run(g, c, i, run, shared[g.run_child[run]], other_child, others)
    if kind != WIDE_WORD:  # the left children need slots, even if nothing builds them
        for run in range(c.rows[i].first_run[kind], c.n_runs):
            c.built[c.runs[run].child] |= c.runs[run].lanes


cdef void list_unary(LaneRules g, Lanes c, Py_ssize_t i) noexcept nogil:
    """One run of each of the two kinds."""
    cdef const lanes_t* allowed = c.live + i * g.n_entries
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* child = &g.left[0]
    cdef RuleUse* first = c.uses + c.n_uses
    cdef RuleUse* use = first
    cdef RuleUse listed
    cdef lanes_t* built = c.built
    cdef lanes_t own
    cdef Py_ssize_t rule, n_all, n_one_word = g.n_one_word
    for rule in range(g.first_unary, g.first_binary):
        own = allowed[parent[rule]] & built[child[rule]]
        built[parent[rule]] |= own
        use[0] = RuleUse(parent[rule], child[rule], rule)
        use += own != 0
    n_all = use - first
    for listed in first[:n_all]:
        use[0] = listed
        use += listed.source >= n_one_word
    c.runs[c.n_runs] = Run(c.n_uses, n_all, -1, 0)
    c.runs[c.n_runs + 1] = Run(c.n_uses + n_all, use - first - n_all, -1, 0)
    for rule in range(3):
        c.rows[i].first_run[UNARY_FIRST + rule] = c.n_runs + rule
    c.n_runs, c.n_uses = c.n_runs + 2, c.n_uses + (use - first)


cdef int32_t give_slots(
    Lanes c, int32_t* slots, Py_ssize_t first, Py_ssize_t last, int32_t size
) noexcept nogil:
    cdef const lanes_t* built = c.built
    cdef Py_ssize_t entry
    for entry in range(first, last):
        slots[entry] = kept_if(size, built[entry] != 0)
        size += VECTOR_BYTES * (built[entry] != 0)
    return size


cdef void list_pairs(LaneRules g, Lanes c, Py_ssize_t i) noexcept nogil:
    cdef const int32_t* slots = c.slots + i * g.n_entries
    cdef const lanes_t* built = c.built + g.n_symbols
    cdef const int32_t* left = &g.pair_left[0]
    cdef const int32_t* right = &g.pair_right[0]
    cdef Py_ssize_t pair, count = 0, n_pairs = g.n_entries - g.n_symbols
    cdef Pair* pairs = c.pairs + i * (n_pairs + 1)
    for pair in range(n_pairs):
        pairs[count] = Pair(slots[left[pair]], right[pair], built[pair])
        count += built[pair] != 0
    c.rows[i].pairs, c.rows[i].n_pairs = pairs, count


cdef void assign_slots(LaneRules g, Lanes c, Py_ssize_t i) noexcept nogil:
    """What has been `built` becomes what is `live`, and the lists get slots for their symbols."""
    cdef int32_t* slots = c.slots + i * g.n_entries
    cdef const int32_t* sources
    cdef const lanes_t* built = c.built
    cdef lanes_t* later = c.waiting
    cdef Row* row = &c.rows[i]
    cdef Py_ssize_t entry, kind, m, n_symbols = g.n_symbols
    cdef RuleUse* uses
    cdef Run run
    memcpy(c.live + i * g.n_entries, built, g.n_entries * sizeof(lanes_t))
    for entry in range(n_symbols):
        later[entry] |= built[entry]
    row.left_size = give_slots(c, slots, 0, g.n_corners, VECTOR_BYTES)
    row.symbol_size = give_slots(c, slots, g.n_corners, n_symbols, row.left_size)
    row.size = give_slots(c, slots, n_symbols, g.n_entries, row.symbol_size)
    list_pairs(g, c, i)
    for kind in range(N_KINDS):
        sources = slots + g.n_entries * (kind in (WORD_WIDE, WORD_WORD))
        for run in (c.runs + row.first_run[kind])[:row.first_run[kind + 1] - row.first_run[kind]]:
            uses = c.uses + run.first
            for m in range(run.count):
                uses[m].parent, uses[m].source = slots[uses[m].parent], sources[uses[m].source]


cdef int plan_row(LaneRules g, Lanes c, Py_ssize_t i) except -1 nogil:
    cdef const lanes_t* allowed = c.live + i * g.n_entries
    cdef Py_ssize_t tag, kind, most_uses = 2 * (g.n_rules - g.first_unary) + 1
    c.uses = <RuleUse*>c.use_memory.reserve(
        (c.n_uses + most_uses) * sizeof(RuleUse), c.n_uses * sizeof(RuleUse)
    )
    memset(c.built, 0, g.n_entries * sizeof(lanes_t))
    for tag in range(g.n_tags):
        c.built[g.tags[tag]] = c.emitting[i * g.n_tags + tag] & allowed[g.tags[tag]]
    for kind in range(UNARY_FIRST):
        c.rows[i].first_run[kind] = c.n_runs
        list_binary(g, c, i, kind)
    list_unary(g, c, i)
    assign_slots(g, c, i)
    return c.watch.spend(16 * (most_uses + g.n_entries))


cdef bint plan(LaneRules g, Lanes c, bint with_outside, double max_bytes) except -1 nogil:
    """Set the chart up for its input, and return whether that fits `max_bytes`."""
    cdef Py_ssize_t i
    allow_by_context(g, c)
    memset(c.waiting, 0, g.n_symbols * sizeof(lanes_t))
    memset(c.live + c.n * g.n_entries, 0, g.n_entries * sizeof(lanes_t))
    max_bytes -= c.place_tables(g, c.tables.data)
    c.n_runs = c.n_uses = 0
    for i in range(c.n - 1, -1, -1):
        plan_row(g, c, i)
        if 2 * c.n_uses * sizeof(RuleUse) > max_bytes:
            return False
    cdef int64_t size = c.place_values(g, with_outside, NULL)
    if size + 2 * c.n_uses * sizeof(RuleUse) > max_bytes:
        return False
    c.place_values(g, with_outside, c.values.reserve(size))
    return True


cdef void list_split(
    const Vector* cell, LaneRules g, Lanes c, Py_ssize_t i, Py_ssize_t k
) noexcept nogil:
    """Once the cell (i, k) is filled: the pairs for which k can be the split point."""
    cdef const int32_t* right_slots = c.slots + k * g.n_entries
    cdef const lanes_t* right_lanes = c.live + k * g.n_entries
    cdef lanes_t* left_lanes = c.built  # by slot
    cdef PairUse* first = c.pair_uses + c.n_pair_uses
    cdef PairUse* use = first
    cdef Py_ssize_t m
    cdef int32_t slot = c.rows[i].symbol_size
    cdef Pair pair
    for m in range(c.rows[i].left_size // VECTOR_BYTES):
        left_lanes[m] = filled_lanes(cell + m)
    for pair in c.rows[i].pairs[:c.rows[i].n_pairs]:
        use.pair, use.left, use.right = slot, pair.left, right_slots[pair.right]
        m = <uint32_t>pair.left // VECTOR_BYTES
        use += pair.lanes & right_lanes[pair.right] & left_lanes[m] != 0
        slot += VECTOR_BYTES
    c.splits[i * c.n + k] = Split(first, use - first)
    c.n_pair_uses += use - first
