# The guided first pass: a beam search over the open cells, which makes a forest. An edge costs what
# its rule does in the base grammar, plus what the network says of its tag or its children's widths.
# The network's heads for labels have no say here: a forest that they have pruned gives worse trees.
#
# Upwards, the outside costs are not known yet. So a node's slack is guessed: that of its span, plus
# how much worse its label looks there than the best one. Downwards, each edge gets its true slack
# within the forest. Until then, an edge's `merit` is how much more it costs than its node's best.

from libc.stdint cimport int32_t, int64_t, uint16_t

from pcfgfast._parser.decoding.costs cimport CLOSED, LEFT, NO_RULE, RIGHT, best_of, cost_of
from pcfgfast._parser.decoding.edges cimport GROWN, NO_TREE, TOO_BIG, add_term
from pcfgfast._parser.decoding.spans cimport (
    Spans, lay_out_spans, open_cells, span_at, width_cost,
)
from pcfgfast._parser.decoding.workspace cimport BeamRules, Cell, Child, Sentences, Split, Workspace
from pcfgfast._parser.model.forest cimport NO_CHILD, Edge, Forest, Node, first_edge
from pcfgfast._parser.model.network cimport WINDOW_WEIGHT
from pcfgfast._parser.model.tables cimport BaseRules, Network
from pcfgfast._passes.simd cimport N_BOUNDS, Bounds, all_bounds, load_bounds, store_bounds
from pcfgfast._passes.text cimport Position, Term
from pcfgfast._passes.vectors cimport plus, times
from pcfgfast._passes.workspace cimport claim

cdef enum:  # where nothing stands out, as among unknown words, the beam narrows to keep to these
    EDGES_PER_WORD = 3000
    SHORT = 100  # a shorter sentence may have as many edges as one of this length

ctypedef struct Limits:  # of the slack
    int32_t span
    int32_t label
    int32_t edge

ctypedef struct Pair:  # of children
    int32_t number  # as in `first_pass.py`
    int32_t left
    int32_t right
    int32_t cost

ctypedef struct Candidate:  # for a node of the cell
    int32_t cost
    int32_t slack
    int32_t node

ctypedef struct Step:
    int32_t rule
    int32_t cost

ctypedef struct Beam:  # the cell that is being filled. Its costs are above `floor`
    Limits limits
    Spans spans
    const Position* words
    int32_t floor
    Candidate* by_symbol
    int32_t* bottoms  # the symbols that have a cost
    int32_t* tops
    Step* steps
    uint16_t* parent_costs
    Pair* pairs
    Py_ssize_t n_bottoms, n_tops, n_steps, n_pairs


cdef inline int64_t lay_out_beam(
    Beam* beam, BaseRules base, BeamRules rules, Py_ssize_t n, char* memory
) noexcept nogil:
    """Return how many bytes it takes."""
    cdef size_t end = <size_t>memory + lay_out_spans(&beam.spans, n, memory)
    beam.by_symbol = <Candidate*>claim(&end, base.n_symbols * sizeof(Candidate))
    beam.bottoms = <int32_t*>claim(&end, base.n_symbols * sizeof(int32_t))
    beam.tops = <int32_t*>claim(&end, base.n_symbols * sizeof(int32_t))
    beam.steps = <Step*>claim(&end, base.first_binary * sizeof(Step))
    beam.parent_costs = <uint16_t*>claim(&end, rules.pair_costs.shape[1] * sizeof(uint16_t))
    return end - <size_t>memory


cdef inline void weigh_tags(
    Beam* beam, BeamRules rules, Network net, Workspace work, Py_ssize_t i
) noexcept nogil:
    cdef const float* scores = work.scores + i * net.n_scores
    cdef float best = best_of(scores, net.head_starts[1])
    cdef Term term
    beam.floor = beam.n_bottoms = 0
    for term in beam.words[i].terms[:beam.words[i].count]:
        beam.by_symbol[term.tag].cost = (
            cost_of(term.log - beam.words[i].scale) + rules.costs[term.rule]
            + cost_of(WINDOW_WEIGHT * (scores[net.classes[term.rule, 0]] - best))
        )
        beam.bottoms[beam.n_bottoms] = term.tag
        beam.n_bottoms += 1


cdef inline int list_pairs(
    Beam* beam, BeamRules rules, Workspace work, const Cell* cell
) except -1 nogil:
    cdef const Cell* lefts
    cdef const Cell* rights
    cdef const int32_t* numbers
    cdef Split split
    cdef Child left, right
    cdef int32_t allowed
    cdef Py_ssize_t count = 0
    for split in work.splits[cell.first_split:cell.first_split + cell.n_splits]:
        lefts = work.cells + span_at(beam.spans, cell.i, split.k).cell
        rights = work.cells + span_at(beam.spans, split.k, cell.j).cell
        allowed = left_over(beam.limits, split.slack)
        beam.pairs = <Pair*>work.pair_memory.extend(
            (count + lefts.count[LEFT] * rights.count[RIGHT]) * sizeof(Pair), count * sizeof(Pair)
        )
        for left in work.children[lefts.first[LEFT]:lefts.first[LEFT] + lefts.count[LEFT]]:
            if left.slack > allowed:
                break
            numbers = &rules.pair_of[left.symbol, 0]
            for right in work.children[
                rights.first[RIGHT]:rights.first[RIGHT] + rights.count[RIGHT]
            ]:
                if left.slack + right.slack > allowed:
                    break
                beam.pairs[count] = Pair(
                    numbers[right.symbol], left.node, right.node, left.cost + right.cost
                )
                count += numbers[right.symbol] >= 0
    beam.n_pairs = count
    return work.watch.spend(64 * count)


cdef inline int32_t left_over(Limits limits, int32_t span_slack) noexcept nogil:
    """How much slack the labels may have. The less likely the span, the narrower their beam."""
    return limits.label - span_slack * limits.label // limits.span


cdef inline void weigh_parents(Beam* beam, BeamRules rules) noexcept nogil:
    cdef Py_ssize_t k, x, v
    cdef Bounds[4] best
    cdef Bounds children
    cdef const Pair* pair
    beam.floor, beam.n_bottoms = CLOSED, 0
    for k in range(beam.n_pairs):
        beam.floor = min(beam.floor, beam.pairs[k].cost)
    for x in range(0, rules.pair_costs.shape[1], 64):
        for v in range(4):
            best[v] = all_bounds(NO_RULE)
        for k in range(beam.n_pairs):
            pair = beam.pairs + k
            children = all_bounds(min(pair.cost - beam.floor, NO_RULE))
            for v in range(4):
                best[v] = plus(best[v], times(
                    children, load_bounds(&rules.pair_costs[pair.number, x + v * N_BOUNDS])
                ))
        for v in range(4):
            store_bounds(beam.parent_costs + x + v * N_BOUNDS, best[v])
    for x in range(rules.parents.shape[0]):
        beam.by_symbol[rules.parents[x]].cost = beam.parent_costs[x]
        beam.bottoms[beam.n_bottoms] = rules.parents[x]
        beam.n_bottoms += beam.parent_costs[x] < NO_RULE


cdef inline void weigh_steps(Beam* beam, BaseRules base, BeamRules rules) noexcept nogil:
    cdef int32_t bottom, rule, cost
    cdef Candidate* top
    cdef Py_ssize_t k, n_steps = 0, n_tops = 0
    for bottom in beam.bottoms[:beam.n_bottoms]:
        beam.by_symbol[bottom].slack = CLOSED
        for k in range(rules.step_starts[bottom], rules.step_starts[bottom + 1]):
            rule = rules.steps[k]
            cost = beam.by_symbol[bottom].cost + rules.costs[rule]
            top = beam.by_symbol + base.parent[rule]
            beam.steps[n_steps], beam.tops[n_tops] = Step(rule, cost), base.parent[rule]
            n_steps, n_tops = n_steps + 1, n_tops + (top.cost == CLOSED)
            top.cost = min(top.cost, cost)
    beam.n_steps, beam.n_tops = n_steps, n_tops


cdef inline int choose_children(
    Beam* beam, BeamRules rules, Workspace work, Cell* cell, Py_ssize_t side
) except -1 nogil:
    """List the tops that may be a child on this side, the best first, and give them their slack."""
    cdef int32_t span_slack = span_at(beam.spans, cell.i, cell.j).slack[side]
    cell.first[side], cell.count[side] = work.n_children, 0
    if span_slack == CLOSED:
        return 0
    cdef Child* children = work.room_for_children(beam.n_tops)
    cdef int32_t symbol, cost, best = CLOSED, allowed = left_over(beam.limits, span_slack)
    cdef int32_t floor = beam.floor + width_cost(beam.spans, side, cell.i, cell.j)
    cdef Py_ssize_t k, place, n_listed = 0, count = 0
    cdef Child child
    for symbol in beam.tops[:beam.n_tops]:
        cost = beam.by_symbol[symbol].cost
        children[n_listed] = Child(symbol, 0, floor + cost, cost + rules.priors[side, symbol])
        best = min(best, children[n_listed].slack)
        n_listed += children[n_listed].slack < min(best + allowed + 1, CLOSED)
    for k in range(n_listed):
        child = children[k]
        child.slack -= best
        if child.slack > allowed:
            continue
        place, count = count, count + 1
        while place and children[place - 1].slack > child.slack:
            children[place], place = children[place - 1], place - 1
        children[place] = child
        beam.by_symbol[child.symbol].slack = min(
            beam.by_symbol[child.symbol].slack, beam.limits.label - allowed + child.slack
        )
    cell.count[side], work.n_children = count, work.n_children + count
    return 0


cdef inline void choose_steps(Beam* beam, BaseRules base) noexcept nogil:
    """Keep those within the beam, and give their bottoms their slack."""
    cdef Py_ssize_t count = 0
    cdef Step step
    cdef int32_t slack
    cdef const Candidate* top
    cdef Candidate* bottom
    for step in beam.steps[:beam.n_steps]:
        top, bottom = beam.by_symbol + base.parent[step.rule], beam.by_symbol + base.left[step.rule]
        slack, beam.steps[count] = top.slack + step.cost - top.cost, step
        bottom.slack = min(bottom.slack, slack)
        count += slack <= beam.limits.label
    beam.n_steps = count


cdef inline void add_binary_edges(
    Beam* beam, BeamRules rules, Forest forest, Py_ssize_t symbol, const int32_t* rule_of
) noexcept nogil:
    """Most pairs give none, so a first loop only notes those that do, each in place of its edge."""
    cdef Candidate bottom = beam.by_symbol[symbol]
    cdef const uint16_t* costs = &rules.pair_costs[0, rules.parent_numbers[symbol]]
    cdef Py_ssize_t k, count = 0, step = rules.pair_costs.shape[1]
    cdef int32_t best = beam.floor + bottom.cost
    cdef int32_t most = min(best + beam.limits.label - bottom.slack, beam.floor + NO_RULE - 1)
    cdef Edge* edges = forest.edges + forest.n_edges
    cdef const Pair* pairs = beam.pairs
    cdef Pair pair
    for k in range(beam.n_pairs):
        edges[count].rule = k
        count += pairs[k].cost + costs[pairs[k].number * step] <= most
    for k in range(count):
        pair = pairs[edges[k].rule]
        edges[k] = Edge(
            rule_of[pair.number], pair.left, pair.right, 1, 0,
            pair.cost + costs[pair.number * step] - best,
        )
    forest.n_edges += count


cdef inline int add_bottom(
    Beam* beam, BaseRules base, BeamRules rules, Forest forest, const Cell* cell, int32_t symbol
) except -1 nogil:
    if symbol >= base.first_tag:
        add_term(forest, beam.words + cell.i, symbol)
    else:
        forest.make_room(beam.n_pairs)
        add_binary_edges(beam, rules, forest, symbol, &rules.rule_of[symbol - base.n_categories, 0])
    beam.by_symbol[symbol].node = forest.n_nodes
    forest.close_node(symbol, cell.i, cell.j)
    return 0


cdef inline int add_top(
    Beam* beam, BaseRules base, Forest forest, const Cell* cell, int32_t symbol
) except -1 nogil:
    cdef Candidate* top = beam.by_symbol + symbol
    cdef Step step
    forest.make_room(beam.n_steps + 1)
    cdef Edge* edge = forest.edges + forest.n_edges
    for step in beam.steps[:beam.n_steps]:
        edge[0] = Edge(
            step.rule, beam.by_symbol[base.left[step.rule]].node, NO_CHILD, 1, 0,
            step.cost - top.cost,
        )
        edge += base.parent[step.rule] == symbol
    forest.n_edges, top.node = edge - forest.edges, forest.n_nodes
    forest.close_node(symbol, cell.i, cell.j)
    return 0


cdef inline int fill_cell(
    Beam* beam, BaseRules base, BeamRules rules, Network net, Workspace work, Cell* cell
) except -1 nogil:
    cdef int32_t symbol
    cdef Py_ssize_t k, first_child = work.n_children
    if cell.j - cell.i == 1:
        weigh_tags(beam, rules, net, work, cell.i)
    else:
        list_pairs(beam, rules, work, cell)
        weigh_parents(beam, rules)
    weigh_steps(beam, base, rules)
    if cell.j - cell.i < beam.spans.n:
        choose_children(beam, rules, work, cell, LEFT)
        choose_children(beam, rules, work, cell, RIGHT)
    else:
        beam.by_symbol[0].slack = 0  # the start
    choose_steps(beam, base)

    work.forest.make_room_for_nodes(beam.n_bottoms + beam.n_tops)
    for symbol in beam.bottoms[:beam.n_bottoms]:
        if beam.by_symbol[symbol].slack <= beam.limits.label:
            add_bottom(beam, base, rules, work.forest, cell, symbol)
    for symbol in beam.tops[:beam.n_tops]:
        if beam.by_symbol[symbol].slack <= beam.limits.label:
            add_top(beam, base, work.forest, cell, symbol)
        beam.by_symbol[symbol].cost = beam.by_symbol[symbol].slack = CLOSED
    for k in range(first_child, work.n_children):
        work.children[k].node = beam.by_symbol[work.children[k].symbol].node
    return 0


cdef inline void find_slack(Forest forest, int32_t limit) noexcept nogil:
    """Of each node, in its `exponent`; or any number above the limit."""
    cdef Node* nodes = forest.nodes
    cdef Edge edge
    cdef Py_ssize_t k
    cdef int32_t slack
    for k in range(1, forest.n_nodes - 1):
        nodes[k].exponent = CLOSED
    for k in range(forest.n_nodes - 1, 0, -1):
        if nodes[k].exponent > limit:
            continue
        for edge in forest.edges[first_edge(nodes + k):nodes[k].end]:
            slack = nodes[k].exponent + <int32_t>edge.merit
            nodes[edge.left].exponent = min(nodes[edge.left].exponent, slack)
            nodes[edge.right].exponent = min(nodes[edge.right].exponent, slack)


cdef inline void drop_slack_edges(Forest forest, int32_t limit) noexcept nogil:
    """An edge that stays is in a whole tree that stays, so its children do too."""
    cdef Node* nodes = forest.nodes
    cdef Edge edge
    cdef Py_ssize_t k, first = 0, n_nodes = 1, n_edges = 0
    find_slack(forest, limit)
    for k in range(1, forest.n_nodes):
        if nodes[k].exponent <= limit:
            for edge in forest.edges[first:nodes[k].end]:
                forest.edges[n_edges] = Edge(
                    edge.rule, nodes[edge.left].chosen, nodes[edge.right].chosen, edge.factor, 0, 0
                )
                n_edges += nodes[k].exponent + <int32_t>edge.merit <= limit
        first, nodes[k].end = nodes[k].end, n_edges
        nodes[k].chosen = n_nodes if nodes[k].exponent <= limit else -1
        n_nodes += nodes[k].exponent <= limit
    forest.n_edges = n_edges
    forest.renumber_nodes()


cdef inline bint fill_cells(
    Beam* beam, BaseRules base, BeamRules rules, Network net, Workspace work, double most_edges
) except -1 nogil:
    """Give up if the forest gets more edges than this."""
    cdef Py_ssize_t k
    beam.n_pairs = work.n_children = 0
    for k in range(base.n_symbols):
        beam.by_symbol[k] = Candidate(CLOSED, CLOSED, 0)
    work.forest.begin(0)
    for k in range(work.n_cells - 1, -1, -1):
        fill_cell(beam, base, rules, net, work, work.cells + k)
        if work.forest.n_edges > most_edges:
            return False
    return True


cdef inline int search_forest(
    BaseRules base, BeamRules rules, Network net, Sentences batch, Workspace work, Py_ssize_t s,
    Limits limits, double max_bytes,
) except -1 nogil:
    """Return the outcome for sentence s, whose scores are in `work`."""
    cdef Py_ssize_t n = batch.text.offsets[s + 1] - batch.text.offsets[s]
    cdef Beam beam
    cdef int64_t n_bytes = lay_out_beam(&beam, base, rules, n, NULL)
    cdef double room = (max_bytes - n_bytes) / (2 * sizeof(Edge))  # the list doubles as it grows
    cdef double usual = EDGES_PER_WORD * max(n, SHORT)
    if room < 0:
        return TOO_BIG
    lay_out_beam(&beam, base, rules, n, work.scratch.reserve(n_bytes))
    beam.limits, beam.pairs = limits, NULL
    beam.words = batch.text.positions + batch.text.offsets[s]
    open_cells(net, work, beam.spans, limits.span)
    while not fill_cells(&beam, base, rules, net, work, min(room, usual)):
        if room < usual:
            return TOO_BIG
        if beam.limits.label == 0:
            return NO_TREE
        beam.limits.label = beam.limits.label * 2 // 3
    if work.forest.n_nodes == 1 or work.forest.nodes[work.forest.n_nodes - 1].symbol != 0:
        return NO_TREE
    drop_slack_edges(work.forest, limits.edge)
    return GROWN
