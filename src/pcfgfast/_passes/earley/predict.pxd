# The goals and items of a new column k. For the goals that the rules lead to and that can begin
# with word k,
#
#     item(C at k, for A at i) = sum over A -> B C of w inside(B, i, k)
#     item(B at k, for A at k) = w(A -> B)
#
# Right recursion would complete a whole chain of goals at every word. So, after Leo (1991), an item
# skips a goal whose only use is to complete one other. Items that then agree on their target are
# added up, which for an HMM is the forward algorithm.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

from pcfgfast._passes.bits cimport has_bit, set_bit, without_lowest
from pcfgfast._passes.earley.chart cimport (
    ONE, EarleyChart, EarleyGrammar, Goal, Item, Opening, Product, Rewrite, node_of,
)
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.workspace cimport append_to


cdef inline void want(
    EarleyGrammar g, EarleyChart chart, int32_t symbol, uint64_t classes
) noexcept nogil:
    """Mark a symbol, and those below it that can begin with a tag of these classes."""
    cdef Py_ssize_t m, size = 1
    cdef int32_t child
    if has_bit(&chart.wanted[0], symbol):
        return
    set_bit(&chart.wanted[0], symbol)
    chart.stack[0] = symbol
    while size:
        size -= 1
        symbol = chart.stack[size]
        chart.work += g.corner_starts[symbol + 1] - g.corner_starts[symbol]
        for m in range(g.corner_starts[symbol], g.corner_starts[symbol + 1]):
            child = g.corners[m] >> 1
            if not g.first[child] & classes:
                continue
            if g.corners[m] & 1:
                set_bit(&chart.first_children[0], child)
            if not has_bit(&chart.wanted[0], child):
                set_bit(&chart.wanted[0], child)
                chart.stack[size], size = child, size + 1


cdef inline Item beyond(EarleyChart chart, int32_t goal) noexcept nogil:
    """The one item of a goal that can be skipped; otherwise the goal itself, times ONE."""
    cdef int32_t first_item = chart.goals()[goal].first_item
    if chart.goals()[goal].is_kept or chart.end_of_items(goal) != first_item + 1:
        return Item(goal, ONE)
    return chart.items()[first_item]


cdef inline int32_t new_opening(
    EarleyGrammar g, EarleyChart chart, int32_t symbol, int32_t target, uint64_t classes
) except -1 nogil:
    """Return its node."""
    cdef int32_t node = chart.new_node()
    cdef Opening* opening = <Opening*>append_to(&chart.opening_list, sizeof(Opening))
    opening[0] = Opening(Item(target, node), chart.last_opening[symbol])
    chart.last_opening[symbol] = chart.opening_list.size - 1
    want(g, chart, symbol, classes)
    return node


cdef inline int add_skipping(
    EarleyChart chart, int32_t node, int32_t above, int32_t rule, int32_t left, Product* shared
) except -1 nogil:
    """node += above rule left. It takes a node for two of them, which few rules need anew."""
    cdef int32_t lower
    cdef double score
    if chart.is_best:
        score = chart.best_at(above) + (chart.best_at(rule) + chart.best_at(left))
        if score <= chart.best_at(node):
            return 0
        lower = chart.new_node()
        chart.add(lower, rule, left)
        return chart.add(node, above, lower)
    if shared.first != above or shared.second != left:
        shared[0] = Product(chart.new_node(), above, left)
        chart.add(shared.node, above, left)
    return chart.add(node, rule, shared.node)


cdef inline int open_items(EarleyGrammar g, EarleyChart chart, uint64_t classes) except -1 nogil:
    """The first line, for each B that ends here."""
    cdef Py_ssize_t m, symbol, origin = -1
    cdef int32_t node, place, first_node = 0
    cdef Product shared = Product(ONE, ONE, ONE)
    cdef Rewrite rule
    cdef Item left, above
    for m in range(chart.first_found(), chart.found_list.size):
        left = chart.found()[m]
        symbol = chart.goals()[left.target].symbol
        if chart.goals()[left.target].origin != origin:
            chart.change_origin(origin, chart.goals()[left.target].origin)
            origin, first_node = chart.goals()[left.target].origin, chart.node_list.size
        chart.work += g.binary_starts[symbol + 1] - g.binary_starts[symbol]
        for rule in g.rewrites[g.binary_starts[symbol]:g.binary_starts[symbol + 1]]:
            if chart.goal_of[rule.parent] < 0 or not g.first[rule.right] & classes:
                continue
            if g.logs[rule.rule] == -INFINITY:
                continue
            above = beyond(chart, chart.goal_of[rule.parent])
            if above.node == ONE:
                if chart.pair_node[rule.pair] < first_node:
                    chart.pair_node[rule.pair] = new_opening(
                        g, chart, rule.right, above.target, classes
                    )
                chart.add(chart.pair_node[rule.pair], node_of(rule.rule), left.node)
                continue
            place = chart.last_opening[rule.right]
            if place >= 0 and chart.openings()[place].item.target == above.target:
                node = chart.openings()[place].item.node
            else:
                node = new_opening(g, chart, rule.right, above.target, classes)
            add_skipping(chart, node, above.node, node_of(rule.rule), left.node, &shared)
    chart.change_origin(origin, -1)
    return 0


cdef inline int add_item(
    EarleyChart chart, int32_t first_item, int32_t first_node, Item item
) except -1 nogil:
    """For the newest goal, whose own nodes are those from `first_node` on."""
    cdef Item skipped = beyond(chart, item.target)
    cdef int32_t above = skipped.node, place = chart.item_list.size - 1, node
    item.target = skipped.target
    if place < first_item or chart.items()[place].target != item.target:
        place = chart.item_list.size
        (<Item*>append_to(&chart.item_list, sizeof(Item)))[0] = item
        if above == ONE:
            return 0
        node = chart.new_node()
    elif chart.items()[place].node < first_node:
        node = chart.new_node()
        chart.add(node, chart.items()[place].node, ONE)
    else:
        node = chart.items()[place].node
    chart.items()[place].node = node
    return chart.add(node, above, item.node)


cdef inline int add_goal(EarleyGrammar g, EarleyChart chart, int32_t symbol) except -1 nogil:
    cdef int32_t first_item = chart.item_list.size, first_node = chart.node_list.size
    cdef int32_t goal = chart.goal_list.size, place = chart.last_opening[symbol]
    cdef bint is_root = symbol == g.start and chart.n_words() == 0
    cdef Rewrite rule
    (<Goal*>append_to(&chart.goal_list, sizeof(Goal)))[0] = Goal(
        symbol, chart.n_words(), first_item, -1,
        is_root or has_bit(&chart.first_children[0], symbol),
    )
    chart.goal_of[symbol], chart.last_opening[symbol] = goal, -1
    while place >= 0:
        add_item(chart, first_item, first_node, chart.openings()[place].item)
        place = chart.openings()[place].previous
    chart.work += g.unary_starts[symbol + 1] - g.unary_starts[symbol]
    for rule in g.rewrites[g.unary_starts[symbol]:g.unary_starts[symbol + 1]]:
        if chart.goal_of[rule.parent] >= 0 and g.logs[rule.rule] > -INFINITY:
            add_item(
                chart, first_item, first_node, Item(chart.goal_of[rule.parent], node_of(rule.rule))
            )
    return 0


cdef inline int predict(EarleyGrammar g, EarleyChart chart, uint64_t classes) except -1 nogil:
    """It leaves the new goals in `goal_of`. A unary rule's parent comes before its child."""
    cdef Py_ssize_t k
    chart.opening_list.size = 0
    if chart.n_words() == 0:
        want(g, chart, g.start, classes)
    open_items(g, chart, classes)
    for k in range(chart.wanted.shape[0]):
        while chart.wanted[k]:
            add_goal(g, chart, 64 * k + lowest_bit(chart.wanted[k]))
            chart.wanted[k] = without_lowest(chart.wanted[k])
        chart.first_children[k] = 0
    chart.work += chart.opening_list.size
    return 0
