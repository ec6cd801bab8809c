# The goals and items of a new column k. For the goals that the rules lead to and that can begin
# with word k,
#
#     item(C at k, for A at i) = sum over A -> B C of w inside(B, i, k)
#     item(B at k, for A at k) = w(A -> B)
#
# Right recursion would complete a whole chain of goals at every word. So, after Leo (1991), an item
# skips a goal whose only use is to complete one other. Items that then agree on their target are
# added up, which for an HMM is the forward algorithm. A chart that keeps its constituents skips
# none.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from pcfgfast._passes.bits cimport has_bit, set_bit, without_lowest
from pcfgfast._passes.earley.chart cimport (
    KEPT, PLAIN, SKIPPED, Column, EarleyChart, EarleyGrammar, Goal, Item, Opening, Rewrite, Weight,
    goals_of, goals_up_to,
)
from pcfgfast._passes.processor cimport lowest_bit
from pcfgfast._passes.workspace cimport append_to

ctypedef struct Shared:  # the product of a skipped goal's item and a first child
    const Item* above
    Weight weight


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
        chart.n_wanted += 1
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


cdef inline int32_t new_opening(
    EarleyGrammar g, EarleyChart chart, int32_t symbol, const Goal* target, uint64_t classes
) except -1 nogil:
    """Return its place."""
    cdef Opening* opening = <Opening*>append_to(&chart.opening_list, sizeof(Opening))
    opening.item.target, opening.previous = target, chart.last_opening[symbol]
    chart.start_sum(&opening.item.weight)
    chart.last_opening[symbol] = chart.opening_list.size - 1
    want(g, chart, symbol, classes)
    return chart.opening_list.size - 1


cdef inline int add_skipping(
    EarleyChart chart, Weight* total, const Item* above, Weight rule, Weight left, Shared* shared
) except -1 nogil:
    """total += above rule left. It takes a node for two of them, which few rules need anew."""
    cdef Weight lower
    if chart.is_best:
        if above.weight.value + (rule.value + left.value) <= total.value:
            return 0
        chart.start_sum(&lower)
        chart.add(&lower, rule, left)
        return chart.add(total, above.weight, lower)
    if shared.above != above:
        shared.above = above
        chart.start_sum(&shared.weight)
        chart.add(&shared.weight, above.weight, left)
    return chart.add(total, rule, shared.weight)


cdef inline int open_items(EarleyGrammar g, EarleyChart chart, uint64_t classes) except -1 nogil:
    """The first line, for each B that ends here."""
    cdef Py_ssize_t m, symbol, place
    cdef int64_t first_of_origin = 0
    cdef const Column* origin = NULL
    cdef const Goal* parent
    cdef const Item* above
    cdef const Rewrite* rule
    cdef Shared shared = Shared(NULL, g.nothing)
    cdef Item left
    for left in chart.found()[:chart.found_list.size]:
        symbol, shared.above = left.target.symbol, NULL
        if left.target.origin != origin:
            origin = left.target.origin
            first_of_origin = chart.n_old_openings + chart.opening_list.size
            chart.show_goals(origin)
        chart.work += g.binary_starts[symbol + 1] - g.binary_starts[symbol]
        for m in range(g.binary_starts[symbol], g.binary_starts[symbol + 1]):
            rule = g.rewrites + m
            parent = chart.goal_at(origin, rule.parent)
            if not parent or not g.first[rule.right] & classes:
                continue
            if rule.weight.value == g.nothing.value:
                continue
            if parent.kind != SKIPPED:
                if chart.pair_opening[rule.pair] < first_of_origin:
                    place = new_opening(g, chart, rule.right, parent, classes)
                    chart.pair_opening[rule.pair] = chart.n_old_openings + place
                place = chart.pair_opening[rule.pair] - chart.n_old_openings
                chart.add(&chart.openings()[place].item.weight, rule.weight, left.weight)
                continue
            above, place = origin.items + parent.first_item, chart.last_opening[rule.right]
            if place < 0 or chart.openings()[place].item.target != above.target:
                place = new_opening(g, chart, rule.right, above.target, classes)
            add_skipping(
                chart, &chart.openings()[place].item.weight, above, rule.weight, left.weight,
                &shared,
            )
    return 0


cdef inline int add_item(EarleyChart chart, const Goal* goal, Item item) except -1 nogil:
    """For the newest goal. The items of its column are still in `item_list`."""
    cdef Item* items = <Item*>chart.item_list.data
    cdef Item above = Item(item.target, chart.g.one)
    cdef Weight earlier
    if item.target.kind == SKIPPED:
        above = (
            items if item.target.origin == goal.origin else item.target.origin.items
        )[item.target.first_item]
    cdef Item* own = NULL  # the goal's last item
    if chart.item_list.size > goal.first_item:
        own = &items[chart.item_list.size - 1]
    if not own or own.target != above.target:
        own = <Item*>append_to(&chart.item_list, sizeof(Item))
        own[0] = Item(above.target, item.weight)
        if above.target == item.target:
            return 0
        chart.start_sum(&own.weight)
    elif own.weight.node < 0:  # a rule's, which nothing can be added to
        earlier = own.weight
        chart.start_sum(&own.weight)
        chart.add(&own.weight, earlier, chart.g.one)
    return chart.add(&own.weight, above.weight, item.weight)


cdef inline int add_goal(
    EarleyGrammar g, EarleyChart chart, Column* column, int32_t symbol, int32_t number
) except -1 nogil:
    cdef Goal* goal = goals_of(column) + column.n_goals
    cdef int32_t place = chart.last_opening[symbol]
    cdef const Goal* parent
    cdef const Rewrite* rule
    cdef Py_ssize_t m
    goal[0] = Goal(column, symbol, number, chart.item_list.size, KEPT)
    chart.place_of[symbol], chart.last_opening[symbol] = column.n_goals, -1
    while place >= 0:
        add_item(chart, goal, chart.openings()[place].item)
        place = chart.openings()[place].previous
    chart.work += g.unary_starts[symbol + 1] - g.unary_starts[symbol]
    for m in range(g.unary_starts[symbol], g.unary_starts[symbol + 1]):
        rule = g.rewrites + m
        parent = chart.goal_at(column, rule.parent)
        if parent and rule.weight.value != g.nothing.value:
            add_item(chart, goal, Item(parent, rule.weight))
    if not has_bit(&chart.first_children[0], symbol):
        goal.kind = PLAIN
        if chart.item_list.size == goal.first_item + 1 and not chart.keeps_constituents:
            goal.kind = SKIPPED
    column.n_goals += 1
    return 0


cdef inline int predict(EarleyGrammar g, EarleyChart chart, uint64_t classes) except -1 nogil:
    """Add the column, and leave its goals shown. A unary rule's parent comes before its child."""
    cdef Py_ssize_t k, position = chart.n_words(), first_number = goals_up_to(chart.columns.last)
    chart.n_old_openings += chart.opening_list.size
    chart.opening_list.size = chart.item_list.size = chart.n_wanted = 0
    if position == 0:
        want(g, chart, chart.root_symbol, classes)
        set_bit(&chart.first_children[0], chart.root_symbol)
    for k in range(g.n_symbols if chart.is_complete else 0):
        if g.first[k] & classes:
            want(g, chart, k, classes)
    open_items(g, chart, classes)
    chart.work += chart.opening_list.size

    cdef Column* column = <Column*>chart.allocate(
        sizeof(Column) + (chart.n_wanted + 1) * sizeof(Goal)
    )
    column[0] = Column(chart.columns.last, NULL, NULL, 0, 0, position)
    chart.columns.last, chart.columns.n_own = column, chart.columns.n_own + 1
    for k in range(chart.wanted.shape[0]):
        while chart.wanted[k]:
            add_goal(
                g, chart, column, 64 * k + lowest_bit(chart.wanted[k]),
                first_number + column.n_goals,
            )
            chart.wanted[k] = without_lowest(chart.wanted[k])
        chart.first_children[k] = 0
    goals_of(column)[column.n_goals] = Goal(
        column, -1, first_number + column.n_goals, chart.item_list.size, PLAIN
    )
    column.items = <Item*>chart.allocate(chart.item_list.size * sizeof(Item))
    if chart.item_list.size:
        memcpy(column.items, chart.item_list.data, chart.item_list.size * sizeof(Item))
    if goals_up_to(column) > chart.slot_list.room:
        chart.make_slots(goals_up_to(column))
    return 0
