# Decides, from the tags alone, which lanes can use each symbol and each rule in each row.
#
# The first sweep goes forwards and from the top, with the context filter of `sparse/plan.pxi`. The
# second goes backwards and from the bottom, and keeps what has children to be built of:
#
#     live(A, i) = allowed(A, i) and, for some A -> B C and k > i, allowed(B, i) and live(C, k)
#
# Lists are made by writing every candidate and advancing only past the good ones.
#
# Needs
#   bits.pxi: kept_if, slot_if, without_lowest
#   sparse/grammar.pxi: Rules
#   sparse/classes.pxi: SENTENCE_START, unite
#   vectors.pxi: MOST_LANES, VECTOR_BYTES
#   chart.pxi: LaneUse, Lanes

ctypedef enum Children:  # the first two are the values of `Rules.one_word`
    SEVERAL_WORDS
    ONE_WORD
    NONE


cdef uint64_t classes_in(Rules g, Lanes c, Py_ssize_t i, Py_ssize_t lane) noexcept nogil:
    cdef const lanes_t* emitting = c.emitting + i * g.n_tags
    cdef const uint64_t* tag_classes = &g.tag_classes[0]
    cdef uint64_t classes = 0
    cdef Py_ssize_t tag
    for tag in range(g.n_tags):
        classes |= kept_if(tag_classes[tag], emitting[tag] >> lane & 1)
    return classes


cdef void allow_by_context(Rules g, Lanes c, Py_ssize_t i, uint64_t* previous) noexcept nogil:
    """The symbols that can begin with a lane's word i and come after its `previous` word."""
    cdef lanes_t* live = c.live + i * g.n_symbols
    cdef Py_ssize_t lane, w
    cdef uint64_t bits
    memset(live, 0, g.n_symbols * sizeof(lanes_t))
    for lane in range(c.n_sentences):
        if i < c.first[lane]:
            continue
        unite(g.comes_after, SENTENCE_START if i == c.first[lane] else previous[lane], c.after_bits)
        previous[lane] = classes_in(g, c, i, lane)
        unite(g.begins_with, previous[lane], c.begin_bits)
        for w in range(g.begins_with.shape[1]):
            bits = c.begin_bits[w] & c.after_bits[w]
            while bits:
                live[64 * w + lowest_bit(bits)] |= 1 << lane
                bits = without_lowest(bits)


cdef void keep_expected(Rules g, Lanes c, Py_ssize_t i) noexcept nogil:
    """A symbol that is never a left child needs a rule of an earlier row that waits for it."""
    cdef lanes_t* live = c.live + i * g.n_symbols
    cdef lanes_t* expected = c.expected
    cdef const lanes_t* waiting = c.waiting
    cdef const uint8_t* is_corner = &g.is_corner[0]
    cdef const int32_t* child = &g.left[0]
    cdef Py_ssize_t symbol, rule, n_symbols = g.first_hook_symbol
    cdef lanes_t lanes
    for symbol in range(g.first_hook_symbol, g.n_symbols):
        lanes = live[symbol] = live[symbol] & (waiting[symbol] | expected[symbol])
        if lanes:
            for rule in range(g.first_rule_of_hook(symbol), g.first_rule_of_hook(symbol + 1)):
                expected[child[rule]] |= lanes
    for symbol in range(n_symbols):
        live[symbol] &= waiting[symbol] | expected[symbol] | all_lanes_if(is_corner[symbol])


cdef inline lanes_t all_lanes_if(uint8_t condition) noexcept nogil:
    return -condition


cdef void predict(Rules g, Lanes c, Py_ssize_t i) noexcept nogil:
    """After a left child of one word, the right one is `expected` next; else it is `waiting`."""
    cdef const lanes_t* live = c.live + i * g.n_symbols
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef lanes_t* wanted
    cdef lanes_t lanes
    cdef Py_ssize_t group, rule
    memset(c.expected, 0, g.n_symbols * sizeof(lanes_t))
    for group in range(g.n_groups):
        lanes = live[g.group_left[group]]
        if lanes:
            wanted = c.waiting if group < g.n_wide_groups else c.expected
            for rule in range(g.group_rules[group], g.group_rules[group + 1]):
                wanted[right[rule]] |= lanes & live[parent[rule]]


cdef LaneUse* list_binary(
    Rules g, Lanes c, Py_ssize_t i, LaneUse* use, Py_ssize_t first, Py_ssize_t last,
    const lanes_t* rights,
) noexcept nogil:
    cdef const lanes_t* allowed = c.live + i * g.n_symbols
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* right = &g.right[0]
    cdef Py_ssize_t group, rule
    cdef int32_t left
    cdef lanes_t lanes, left_lanes
    for group in range(first, last):
        left = g.group_left[group]
        left_lanes = allowed[left]
        if left_lanes:
            for rule in range(g.group_rules[group], g.group_rules[group + 1]):
                lanes = left_lanes & allowed[parent[rule]] & rights[right[rule]]
                use[0] = LaneUse(rule, parent[rule], left, right[rule], lanes)
                use += lanes != 0
    return use


cdef LaneUse* list_one_child(
    Rules g, Lanes c, LaneUse* use, Py_ssize_t first, Py_ssize_t last, lanes_t allowed,
    Children skipped,
) noexcept nogil:
    """The rules of one parent, without those whose child is `skipped`."""
    cdef const int32_t* child = &g.left[0]
    cdef const uint8_t* one_word = &g.one_word[0]
    cdef int32_t parent = g.parent[first]
    cdef lanes_t lanes, built = 0
    cdef Py_ssize_t rule
    for rule in range(first, last):
        lanes = allowed & c.built[child[rule]] & all_lanes_if(one_word[child[rule]] != skipped)
        use[0] = LaneUse(rule, parent, child[rule], -1, lanes)
        use += lanes != 0
        built |= lanes
    c.built[parent] |= built
    return use


cdef int64_t list_uses(Rules g, Lanes c, Py_ssize_t i, int64_t n_uses) except -1 nogil:
    """Add row i's lists, with symbols in place of slots. `waiting` has what later rows built."""
    c.uses = <LaneUse*>c.use_memory.reserve(
        (n_uses + 2 * (g.n_rules - g.first_unary) + 1) * sizeof(LaneUse), n_uses * sizeof(LaneUse)
    )
    cdef const lanes_t* allowed = c.live + i * g.n_symbols
    cdef int64_t* list_start = c.list_start + i * (N_LISTS + 1)
    cdef LaneUse* use = c.uses + n_uses
    cdef LaneUse listed
    cdef Py_ssize_t kind, tag, rule, hook
    memset(c.built, 0, g.n_symbols * sizeof(lanes_t))
    for tag in range(g.n_tags):
        c.built[g.tags[tag]] = c.emitting[i * g.n_tags + tag] & allowed[g.tags[tag]]
    for kind in range(WIDE_WIDE, UNARY_FIRST):
        list_start[kind] = use - c.uses
        use = list_binary(
            g, c, i, use, g.kind_groups[kind], g.kind_groups[kind + 1],
            c.waiting if kind < WORD_WIDE else c.live + (i + 1) * g.n_symbols,
        )
    for listed in (c.uses + n_uses)[:use - c.uses - n_uses]:
        c.built[listed.parent] |= listed.lanes
    for kind in range(UNARY_FIRST, HOOK_WIDE):
        list_start[kind] = use - c.uses
        for rule in range(g.first_unary, g.first_binary):
            use = list_one_child(
                g, c, use, rule, rule + 1, allowed[g.parent[rule]],
                ONE_WORD if kind == UNARY_WIDE else NONE,
            )
    for kind in range(HOOK_WIDE, N_LISTS):
        list_start[kind] = use - c.uses
        for hook in range(g.first_hook_symbol, g.n_symbols):
            if allowed[hook]:
                use = list_one_child(
                    g, c, use, g.first_rule_of_hook(hook), g.first_rule_of_hook(hook + 1),
                    allowed[hook], ONE_WORD if kind == HOOK_WIDE else SEVERAL_WORDS,
                )
    list_start[N_LISTS] = use - c.uses
    return use - c.uses


cdef int64_t assign_slots(Rules g, Lanes c, Py_ssize_t i) noexcept nogil:
    """What has been `built` becomes what is `live`. Return the number of the row's vectors."""
    cdef int32_t* slots = c.slots + i * g.n_symbols
    cdef const lanes_t* built = c.built
    cdef lanes_t* later = c.waiting
    cdef const uint8_t* one_word = &g.one_word[0]
    cdef Py_ssize_t symbol, m, n_symbols = g.n_symbols, length = c.n - i
    cdef int64_t size = 0
    cdef LaneUse* use
    memcpy(c.live + i * n_symbols, built, n_symbols * sizeof(lanes_t))
    for symbol in range(n_symbols):
        later[symbol] |= built[symbol]
    for symbol in range(n_symbols):
        slots[symbol] = slot_if(<int32_t>size, built[symbol] != 0)
        size += kept_if(length, (built[symbol] != 0) & (not one_word[symbol]))
    c.n_wide[i] = size // length
    for m in range(g.one_word_symbols.shape[0]):
        symbol = g.one_word_symbols[m]
        slots[symbol] = slot_if(<int32_t>size, built[symbol] != 0)
        size += built[symbol] != 0
    use = c.list_at(i, 0)
    while use < c.list_at(i, N_LISTS):
        use.lanes &= built[use.left]
        use.parent, use.left = slots[use.parent], slots[use.left]
        use += 1
    return size


cdef bint plan(Rules g, Lanes c, bint with_outside, double max_bytes) except -1 nogil:
    """Set the chart up for its input, and return whether that fits `max_bytes`."""
    cdef uint64_t[MOST_LANES] previous
    cdef int64_t n_values = 0, n_uses = 0
    cdef Py_ssize_t i
    if <double>c.n * g.n_symbols >= 2.0 ** 31:  # slots are 32-bit offsets
        return False
    memset(c.expected, 0, g.n_symbols * sizeof(lanes_t))
    memset(c.waiting, 0, g.n_symbols * sizeof(lanes_t))
    for i in range(c.n):
        allow_by_context(g, c, i, previous)
        keep_expected(g, c, i)
        predict(g, c, i)
        c.watch.spend(16 * (g.n_rules - g.first_unary + g.n_symbols))
    memset(c.waiting, 0, g.n_symbols * sizeof(lanes_t))
    memset(c.live + c.n * g.n_symbols, 0, g.n_symbols * sizeof(lanes_t))
    for i in range(c.n - 1, -1, -1):
        n_uses = list_uses(g, c, i, n_uses)
        c.row_start[i] = n_values
        n_values += assign_slots(g, c, i)
        if (
            c.lay_out(g, c.tables.data) + 2 * n_uses * sizeof(LaneUse)
            + n_values * VECTOR_BYTES * (1 + with_outside) > max_bytes
        ):
            return False
    c.row_start[c.n] = n_values
    c.inside = c.values.reserve(n_values * VECTOR_BYTES)
    if with_outside:
        c.outside = c.outside_values.reserve(n_values * VECTOR_BYTES)
    return True


cdef inline Py_ssize_t choose_uses(
    Rules g, Lanes c, Py_ssize_t i, Py_ssize_t k, Py_ssize_t kind
) noexcept nogil:
    """Put those of a list whose right child row k has into `chosen`, with that child's slot."""
    cdef const lanes_t* live = c.live + k * g.n_symbols
    cdef const int32_t* slots = c.slots + k * g.n_symbols
    cdef const LaneUse* use = c.list_at(i, kind)
    cdef const LaneUse* end = c.list_at(i, kind + 1)
    cdef LaneUse* chosen = c.chosen
    while use < end:
        chosen[0] = use[0]
        chosen.right = slots[use.right]
        chosen += (use.lanes & live[use.right]) != 0
        use += 1
    return chosen - c.chosen
