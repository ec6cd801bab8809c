# The inside values of the goals that end with a new word j:
#
#     inside(A, j, j + 1)  = w(A -> word j)
#     inside(A, i, j + 1) += item(C at k, for A at i) inside(C, k, j + 1)
#
# Origins are taken from the latest to the first, and within one the children of unary rules come
# before their parents. A goal that the next word cannot follow is passed over.
#
# Needs
#   numbers.pxi: Number, add_to, product
#   grammar.pxi: ItemRules, ONE, Rewrite, node_of
#   columns.pxi: Columns, DUE, FOUND, GOALS, Goal, Item
#   predict.pxi: predict

cdef int push_origin(Columns c, int32_t origin) except -1 nogil:
    cdef Py_ssize_t place = c.more(DUE)
    cdef int32_t* heap = c.due()
    c.columns()[origin].is_due = True
    while place and heap[(place - 1) // 2] < origin:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = origin
    return 0


cdef int32_t pop_origin(Columns c) noexcept nogil:
    cdef int32_t* heap = c.due()
    cdef Py_ssize_t size = c.size(DUE) - 1, place = 0, child = 1
    cdef int32_t top = heap[0], last = heap[size]
    c.lists[<int>DUE].size = size
    while child < size:
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] < last:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = last
    return top


cdef int begin(Columns c, Goal* goal) except -1 nogil:
    goal.node = c.new_node()
    return 0 if c.columns()[goal.origin].is_due else push_origin(c, goal.origin)


cdef inline int reach(Columns c, int32_t target, int32_t first, int32_t second) except -1 nogil:
    if c.goals()[target].node < 0:
        begin(c, c.goals() + target)
    return c.add(c.goals()[target].node, first, second)


cdef int use_items(Columns c, const Item* item, const Item* end, int32_t node) except -1 nogil:
    """The second line, and the hottest loop. A plain sum keeps no record, and needs no call."""
    cdef Number found = c.value(node)
    cdef Goal* goals = c.goals()
    cdef bint is_plain = not c.w.best and not c.keeps_products
    while item < end:
        if is_plain and goals[item.target].node >= 0:
            add_to(c.nodes() + goals[item.target].node, product(c.value(item.node), found))
        else:
            reach(c, item.target, item.node, node)
        item += 1
    return 0


cdef int complete(ItemRules g, Columns c, int32_t origin, uint64_t following) except -2 nogil:
    """Return the root's node if it is among the goals, and otherwise -1."""
    cdef int32_t number, node, place, root = -1, first = c.columns()[origin].n_goals
    cdef int32_t end = c.columns()[origin + 1].n_goals if origin < c.n_words() else c.size(GOALS)
    cdef Goal* goal
    c.work += end - first
    for number in range(end - 1, first - 1, -1):
        goal = c.goals() + number
        node, goal.node = goal.node, -1
        if node < 0 or not g.follow[goal.symbol] & following:
            continue
        if origin == 0 and goal.symbol == g.start:
            root = node
        if goal.is_kept:
            place = c.more(FOUND)
            c.found()[place] = Item(number, node)
        c.work += c.end_of_items(number) - goal.first_item
        use_items(c, c.items() + goal.first_item, c.items() + c.end_of_items(number), node)
    c.columns()[origin].is_due = False
    return root


cdef int add_word(
    ItemRules g, Columns c, int32_t word, int32_t tag, uint64_t following
) except -1 nogil:
    cdef int64_t before = c.work
    cdef int32_t root = -1
    cdef Rewrite rule
    predict(g, c, g.word_classes[word])
    for rule in g.rewrites[g.word_starts[word]:g.word_starts[word + 1]]:
        if c.goal_of[rule.parent] >= 0 and c.w.logs[rule.rule] > -INFINITY:
            if tag == FREE or tag == g.labels[rule.parent]:
                reach(c, c.goal_of[rule.parent], node_of(rule.rule), ONE)
    c.show_goals(c.n_words(), False)
    while c.size(DUE):
        root = complete(g, c, pop_origin(c), following)
    c.end_column(root)
    return c.watch.spend(8 * (c.work - before))
