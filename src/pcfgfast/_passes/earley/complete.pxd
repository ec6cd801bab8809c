# The inside values of the goals that end with a new word j:
#
#     inside(A, j, j + 1)  = the weight of the tag A at position j
#     inside(A, i, j + 1) += item(C at k, for A at i) inside(C, k, j + 1)
#
# Origins are taken from the latest to the first, and within one the children of unary rules come
# before their parents. A goal that the next word cannot follow is passed over.

from libc.stdint cimport int32_t, int64_t, uint64_t

from pcfgfast._passes.earley.chart cimport (
    ONE, BestProduct, EarleyChart, EarleyGrammar, Goal, Item, Leaf, node_of,
)
from pcfgfast._passes.earley.numbers cimport HALF_STEP_DOWN, Number, from_log, product
from pcfgfast._passes.earley.predict cimport predict
from pcfgfast._passes.text cimport Position, Term, classes_of
from pcfgfast._passes.workspace cimport append_to


cdef inline int push_origin(EarleyChart chart, int32_t origin) except -1 nogil:
    cdef Py_ssize_t place = chart.due_list.size
    append_to(&chart.due_list, sizeof(int32_t))
    cdef int32_t* heap = <int32_t*>chart.due_list.data
    chart.columns()[origin].is_due = True
    while place and heap[(place - 1) // 2] < origin:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = origin
    return 0


cdef inline int32_t pop_origin(EarleyChart chart) noexcept nogil:
    cdef int32_t* heap = <int32_t*>chart.due_list.data
    cdef Py_ssize_t size = chart.due_list.size - 1, place = 0, child = 1
    cdef int32_t top = heap[0], last = heap[size]
    chart.due_list.size = size
    while child < size:
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] < last:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = last
    return top


cdef inline int32_t reach(EarleyChart chart, int32_t target) except -1 nogil:
    """The node of a goal that has been found over the words from its origin."""
    cdef Goal* goal = chart.goals() + target
    if goal.node < 0:
        goal.node = chart.new_node()
        if not chart.columns()[goal.origin].is_due:
            push_origin(chart, goal.origin)
    return goal.node


cdef inline int add_terms(
    EarleyGrammar g, EarleyChart chart, const Position* position
) except -1 nogil:
    """The first line. It is the first that is added to these nodes."""
    cdef Py_ssize_t k
    cdef int32_t goal, node
    cdef Term term
    cdef Number scale = from_log(0 if chart.is_best else position.scale)
    for k in range(position.count):
        term = position.terms[k]
        goal = chart.goal_of[g.symbol_of_tag[term.tag]]
        if goal < 0:
            continue
        node = reach(chart, goal)
        if chart.is_best:
            chart.nodes()[node].best = BestProduct(term.log, node_of(term.rule), ONE)
        elif term.mantissa > HALF_STEP_DOWN:  # which saves an exponential for each term
            chart.nodes()[node].sum = product(Number(term.mantissa, 0), scale)
        else:
            chart.nodes()[node].sum = from_log(term.log)
        if chart.keeps_products:
            (<Leaf*>append_to(&chart.leaf_list, sizeof(Leaf)))[0] = Leaf(
                chart.nodes()[node].sum, node, chart.n_terms + k
            )
    chart.n_terms += position.count
    return 0


cdef inline int use_items(
    EarleyChart chart, const Item* item, const Item* end, int32_t node
) except -1 nogil:
    """The second line, and the hottest loop."""
    while item < end:
        chart.add(reach(chart, item.target), item.node, node)
        item += 1
    return 0


cdef inline int complete(
    EarleyGrammar g, EarleyChart chart, int32_t origin, uint64_t following
) except -2 nogil:
    """Return the root's node if it is among the goals, and otherwise -1."""
    cdef int32_t number, node, root = -1, first = chart.columns()[origin].n_goals
    cdef int32_t end = chart.end_of_goals(origin)
    cdef Goal* goal
    chart.work += end - first
    for number in range(end - 1, first - 1, -1):
        goal = chart.goals() + number
        node, goal.node = goal.node, -1
        if node < 0 or not g.follow[goal.symbol] & following:
            continue
        if origin == 0 and goal.symbol == g.start:
            root = node
        if goal.is_kept:
            (<Item*>append_to(&chart.found_list, sizeof(Item)))[0] = Item(number, node)
        chart.work += chart.end_of_items(number) - goal.first_item
        use_items(
            chart, chart.items() + goal.first_item, chart.items() + chart.end_of_items(number), node
        )
    chart.columns()[origin].is_due = False
    return root


cdef inline int add_word(
    EarleyGrammar g, EarleyChart chart, const Position* position, uint64_t following
) except -1 nogil:
    """`following` has the classes of what may come next."""
    cdef int64_t before = chart.work
    cdef int32_t root = -1
    predict(g, chart, classes_of(position, &g.tag_classes[0]))
    add_terms(g, chart, position)
    chart.show_goals(chart.n_words(), False)
    while chart.due_list.size:
        root = complete(g, chart, pop_origin(chart), following)
    chart.end_column(root)
    return chart.watch.spend(8 * (chart.work - before))
