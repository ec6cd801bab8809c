# The goals and items of a new column k. For the goals that the rules lead to and that can begin
# with word k,
#
#     item(C at k, for A at i) = sum over A -> B C of w inside(B, i, k)
#     item(B at k, for A at k) = w(A -> B)
#
# Right recursion would complete a whole chain of goals at every word. So, after Leo (1991), an item
# skips a goal whose only use is to complete one other. Items that then agree on their target are
# added up, which for an HMM is the forward algorithm.
#
# Needs
#   bits.pxi: without_lowest
#   grammar.pxi: ItemRules, ONE, Rewrite, node_of
#   columns.pxi: Columns, FOUND, GOALS, Goal, ITEMS, Item, NODES, OPENINGS, Opening, Product

cdef inline bint has_bit(const uint64_t* bits, Py_ssize_t member) noexcept nogil:
    return bits[member >> 6] >> (member & 63) & 1


cdef inline void set_bit(uint64_t* bits, Py_ssize_t member) noexcept nogil:
    bits[member >> 6] |= <uint64_t>1 << (member & 63)


cdef void want(ItemRules g, Columns c, int32_t symbol, uint64_t classes) noexcept nogil:
    """Mark a symbol, and those below it that can begin with a word of these classes."""
    cdef Py_ssize_t m, size = 1
    cdef int32_t child
    if has_bit(&c.wanted[0], symbol):
        return
    set_bit(&c.wanted[0], symbol)
    c.stack[0] = symbol
    while size:
        size -= 1
        symbol = c.stack[size]
        c.work += g.corner_starts[symbol + 1] - g.corner_starts[symbol]
        for m in range(g.corner_starts[symbol], g.corner_starts[symbol + 1]):
            child = g.corners[m] >> 1
            if not g.first[child] & classes:
                continue
            if g.corners[m] & 1:
                set_bit(&c.first_children[0], child)
            if not has_bit(&c.wanted[0], child):
                set_bit(&c.wanted[0], child)
                c.stack[size], size = child, size + 1


cdef inline Item beyond(Columns c, int32_t goal) noexcept nogil:
    """The one item of a goal that can be skipped; otherwise the goal itself, times ONE."""
    cdef Goal own = c.goals()[goal]
    if own.is_kept or c.end_of_items(goal) != own.first_item + 1:
        return Item(goal, ONE)
    return c.items()[own.first_item]


cdef int32_t new_opening(
    ItemRules g, Columns c, int32_t symbol, int32_t target, uint64_t classes
) except -1 nogil:
    """Return its node."""
    cdef int32_t node = c.new_node(), place = c.more(OPENINGS)
    c.openings()[place] = Opening(Item(target, node), c.last_opening[symbol])
    c.last_opening[symbol] = place
    want(g, c, symbol, classes)
    return node


cdef int add_skipping(
    Columns c, int32_t node, int32_t above, int32_t rule, int32_t left, Product* shared
) except -1 nogil:
    """node += above rule left. It takes a node for two of them, which few rules need anew."""
    cdef int32_t lower
    cdef double score
    if c.w.best:
        score = c.value(above).mantissa + (c.value(rule).mantissa + c.value(left).mantissa)
        if score <= c.value(node).mantissa:
            return 0
        lower = c.new_node()
        c.add(lower, rule, left)
        return c.add(node, above, lower)
    if shared.first != above or shared.second != left:
        shared[0] = Product(c.new_node(), above, left)
        c.add(shared.node, above, left)
    return c.add(node, rule, shared.node)


cdef int open_items(ItemRules g, Columns c, uint64_t classes) except -1 nogil:
    """The first line, for each B that ends here."""
    cdef Py_ssize_t m, symbol, origin = -1
    cdef int32_t node, place, first_node = 0
    cdef Product shared = Product(ONE, ONE, ONE)
    cdef Rewrite rule
    cdef Item left, above
    for m in range(c.first_found(), c.size(FOUND)):
        left = c.found()[m]
        symbol = c.goals()[left.target].symbol
        if c.goals()[left.target].origin != origin:
            origin, first_node = move_to(c, origin, c.goals()[left.target].origin), c.size(NODES)
        c.work += g.binary_starts[symbol + 1] - g.binary_starts[symbol]
        for rule in g.rewrites[g.binary_starts[symbol]:g.binary_starts[symbol + 1]]:
            if c.goal_of[rule.parent] < 0 or not g.first[rule.right] & classes:
                continue
            if c.w.logs[rule.rule] == -INFINITY:
                continue
            above = beyond(c, c.goal_of[rule.parent])
            if above.node == ONE:
                if c.pair_node[rule.pair] < first_node:
                    c.pair_node[rule.pair] = new_opening(g, c, rule.right, above.target, classes)
                c.add(c.pair_node[rule.pair], node_of(rule.rule), left.node)
                continue
            place = c.last_opening[rule.right]
            if place >= 0 and c.openings()[place].item.target == above.target:
                node = c.openings()[place].item.node
            else:
                node = new_opening(g, c, rule.right, above.target, classes)
            add_skipping(c, node, above.node, node_of(rule.rule), left.node, &shared)
    move_to(c, origin, -1)
    return 0


cdef inline Py_ssize_t move_to(Columns c, Py_ssize_t old, Py_ssize_t new) noexcept nogil:
    """Change the origin whose goals are in `goal_of`; -1 is none."""
    if old >= 0:
        c.show_goals(old, False)
    if new >= 0:
        c.show_goals(new, True)
    return new


cdef int add_item(Columns c, int32_t first_item, int32_t first_node, Item item) except -1 nogil:
    """For the newest goal, whose own nodes are those from `first_node` on."""
    cdef Item skipped = beyond(c, item.target)
    cdef int32_t above = skipped.node, place = c.size(ITEMS) - 1, node
    item.target = skipped.target
    if place < first_item or c.items()[place].target != item.target:
        place = c.more(ITEMS)
        c.items()[place] = item
        if above == ONE:
            return 0
        node = c.new_node()
    elif c.items()[place].node < first_node:
        node = c.new_node()
        c.add(node, c.items()[place].node, ONE)
    else:
        node = c.items()[place].node
    c.items()[place].node = node
    return c.add(node, above, item.node)


cdef int add_goal(ItemRules g, Columns c, int32_t symbol) except -1 nogil:
    cdef int32_t goal = c.more(GOALS), first_item = c.size(ITEMS), first_node = c.size(NODES)
    cdef int32_t place = c.last_opening[symbol]
    cdef bint is_root = symbol == g.start and c.n_words() == 0
    cdef Rewrite rule
    c.goals()[goal] = Goal(
        symbol, c.n_words(), first_item, -1, is_root or has_bit(&c.first_children[0], symbol)
    )
    c.goal_of[symbol], c.last_opening[symbol] = goal, -1
    while place >= 0:
        add_item(c, first_item, first_node, c.openings()[place].item)
        place = c.openings()[place].previous
    c.work += g.unary_starts[symbol + 1] - g.unary_starts[symbol]
    for rule in g.rewrites[g.unary_starts[symbol]:g.unary_starts[symbol + 1]]:
        if c.goal_of[rule.parent] >= 0 and c.w.logs[rule.rule] > -INFINITY:
            add_item(c, first_item, first_node, Item(c.goal_of[rule.parent], node_of(rule.rule)))
    return 0


cdef int predict(ItemRules g, Columns c, uint64_t classes) except -1 nogil:
    """It leaves the new goals in `goal_of`. A unary rule's parent comes before its child."""
    cdef Py_ssize_t w
    c.lists[<int>OPENINGS].size = 0
    if c.n_words() == 0:
        want(g, c, g.start, classes)
    open_items(g, c, classes)
    for w in range(c.wanted.shape[0]):
        while c.wanted[w]:
            add_goal(g, c, 64 * w + lowest_bit(c.wanted[w]))
            c.wanted[w] = without_lowest(c.wanted[w])
        c.first_children[w] = 0
    c.work += c.size(OPENINGS)
    return 0
