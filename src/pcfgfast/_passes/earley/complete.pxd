# The inside values of the goals that end with a new word j:
#
#     inside(A, j, j + 1)  = the weight of the tag A at position j
#     inside(A, i, j + 1) += item(C at k, for A at i) inside(C, k, j + 1)
#
# Goals are taken from the highest number to the lowest. So later origins come first, and within one
# the children of unary rules. A goal that the next word cannot follow is passed over.

from libc.stdint cimport int32_t, int64_t, uint64_t

from pcfgfast._passes.bits cimport set_bit
from pcfgfast._passes.earley.chart cimport (
    ANYTHING, KEPT, ONE, Choice, Constituent, EarleyChart, EarleyGrammar, Goal, Item, Leaf, Weight,
    node_of,
)
from pcfgfast._passes.earley.predict cimport predict
from pcfgfast._passes.numbers cimport Number, from_log
from pcfgfast._passes.processor cimport highest_bit
from pcfgfast._passes.text cimport Position, Term, classes_of, weight_of
from pcfgfast._passes.workspace cimport append_to


cdef inline int push_due(EarleyChart chart, int32_t word) except -1 nogil:
    cdef Py_ssize_t place = chart.due_list.size
    append_to(&chart.due_list, sizeof(int32_t))
    cdef int32_t* heap = <int32_t*>chart.due_list.data
    while place and heap[(place - 1) // 2] < word:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = word
    return 0


cdef inline void pop_due(EarleyChart chart) noexcept nogil:
    cdef int32_t* heap = <int32_t*>chart.due_list.data
    cdef Py_ssize_t size = chart.due_list.size - 1, place = 0, child = 1
    cdef int32_t last = heap[size]
    chart.due_list.size = size
    while child < size:
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] < last:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = last


cdef inline Weight* reach(EarleyChart chart, const Goal* goal) except NULL nogil:
    """The inside value of a goal that has been found over the words from its origin."""
    cdef int32_t* slot = <int32_t*>chart.slot_list.data + goal.number
    if slot[0]:
        return &(<Item*>chart.reached_list.data)[slot[0] - 1].weight
    cdef Item* reached = <Item*>append_to(&chart.reached_list, sizeof(Item))
    cdef uint64_t* pending = <uint64_t*>chart.pending_list.data
    reached.target, slot[0] = goal, chart.reached_list.size
    chart.start_sum(&reached.weight)
    if not pending[goal.number >> 6]:
        push_due(chart, goal.number >> 6)
    set_bit(pending, goal.number)
    return &reached.weight


cdef inline Item take_highest(EarleyChart chart) noexcept nogil:
    """Of the goals that have been reached, with its inside value."""
    cdef Py_ssize_t word = (<int32_t*>chart.due_list.data)[0]
    cdef uint64_t* pending = <uint64_t*>chart.pending_list.data + word
    cdef int bit = highest_bit(pending[0])
    cdef int32_t* slot = <int32_t*>chart.slot_list.data + 64 * word + bit
    cdef Item found = (<Item*>chart.reached_list.data)[slot[0] - 1]
    slot[0] = 0
    pending[0] ^= <uint64_t>1 << bit
    if not pending[0]:
        pop_due(chart)
    return found


cdef inline int add_terms(
    EarleyGrammar g, EarleyChart chart, const Position* position
) except -1 nogil:
    """The first line. It is the first that is added to these goals."""
    cdef Py_ssize_t k
    cdef const Goal* goal
    cdef Weight* inside
    cdef Term term
    cdef Number weight, scale = from_log(0 if chart.is_best else position.scale)
    for k in range(position.count):
        term = position.terms[k]
        goal = chart.goal_at(chart.columns.last, g.symbol_of_tag[term.tag])
        if not goal:
            continue
        inside = reach(chart, goal)
        weight = Number(term.log, 0) if chart.is_best else weight_of(term, scale)
        inside.value, inside.scale = weight.mantissa, weight.scale
        if chart.keeps_tape and chart.is_best:
            chart.nodes()[inside.node].choice = Choice(node_of(term.rule), ONE)
        elif chart.keeps_tape:
            chart.nodes()[inside.node].sum = weight
            (<Leaf*>append_to(&chart.leaf_list, sizeof(Leaf)))[0] = Leaf(
                weight, inside.node, chart.n_terms + k
            )
    chart.n_terms += position.count
    return 0


cdef inline int complete(EarleyChart chart, Item found) except -1 nogil:
    """The second line, with the hottest loop."""
    cdef const Goal* goal = found.target
    cdef const Item* item = goal.origin.items + goal.first_item
    cdef const Item* end = goal.origin.items + goal[1].first_item
    if goal.kind == KEPT:
        (<Item*>append_to(&chart.found_list, sizeof(Item)))[0] = found
        if goal.symbol == chart.root_symbol and not goal.origin.previous:
            chart.root = found.weight
    if chart.keeps_constituents:
        (<Constituent*>append_to(&chart.constituent_list, sizeof(Constituent)))[0] = Constituent(
            found.weight, goal.symbol, goal.origin.position, chart.n_words()
        )
    chart.work += end - item
    while item < end:
        chart.add(reach(chart, item.target), item.weight, found.weight)
        item += 1
    return 0


cdef inline int add_word(
    EarleyGrammar g, EarleyChart chart, const Position* position, uint64_t following
) except -1 nogil:
    """`following` has the classes of what may come next."""
    cdef int64_t before = chart.work
    cdef Item found
    predict(g, chart, classes_of(position, &g.tag_classes[0]))
    chart.root, chart.found_list.size, chart.reached_list.size = g.nothing, 0, 0
    add_terms(g, chart, position)
    while chart.due_list.size:
        found = take_highest(chart)
        if g.follow[found.target.symbol] & following or following == ANYTHING:
            complete(chart, found)
    chart.work += 2 * chart.reached_list.size
    return chart.watch.spend(8 * (chart.work - before))
