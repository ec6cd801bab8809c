"""From the last word to the first, and from the bottom: the rules that each row applies, and its
slots. Of what the context allows, this keeps what has children to be built of:

    live(A, i) = allowed(A, i) and, for some A -> B C and k > i, allowed(B, i) and live(C, k)

Lists are made by writing every candidate and advancing only past the good ones: which are good is
too irregular for a branch predictor.
"""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from pcfgfast._passes.bits cimport kept_if
from pcfgfast._passes.lanes.chart cimport (
    N_KINDS, UNARY_FIRST, UNARY_WIDE, WIDE_WIDE, WIDE_WORD, WORD_WIDE, WORD_WORD, Candidate, Pair,
    Row, RuleUse, Run,
)
from pcfgfast._passes.lanes.context cimport allow_by_context
from pcfgfast._passes.simd cimport VECTOR_BYTES, lanes_t


cdef inline bint reads_next_row(Py_ssize_t kind) noexcept nogil:
    """A left child of one word leaves the right one to the next row."""
    return kind == WORD_WIDE or kind == WORD_WORD


cdef void list_run(
    LaneGrammar g, LaneChart chart, Py_ssize_t i, Py_ssize_t kind, Py_ssize_t run, lanes_t lanes,
    const lanes_t* others,
) noexcept nogil:
    """The rules that share a child, which `lanes` have. `others` are those of the other child."""
    cdef const lanes_t* allowed = chart.live + i * g.n_entries
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* other_child = &g.left[0] if kind == WIDE_WORD else &g.right[0]
    cdef const int32_t* source = &g.read_from[0]
    cdef Candidate* candidates = chart.candidates
    cdef RuleUse* uses = chart.uses + chart.n_uses
    cdef lanes_t* built = chart.built
    cdef lanes_t users, all_users = 0
    cdef Py_ssize_t m, rule, count = 0
    for rule in range(g.run_rules[run], g.run_rules[run + 1]):
        users = lanes & allowed[parent[rule]] & others[other_child[rule]]
        candidates[count].rule, candidates[count].lanes = rule, users
        count += users != 0
    for m in range(count):
        rule, users = candidates[m].rule, candidates[m].lanes
        uses[m] = RuleUse(parent[rule], source[rule], rule)
        built[parent[rule]] |= users
        all_users |= users
        if not reads_next_row(kind):
            built[source[rule]] |= users
    chart.runs[chart.n_runs] = Run(chart.n_uses, count, g.run_child[run], all_users)
    chart.n_runs, chart.n_uses = chart.n_runs + (count > 0), chart.n_uses + count


cdef void list_binary(LaneGrammar g, LaneChart chart, Py_ssize_t i, Py_ssize_t kind) noexcept nogil:
    """`chart.waiting` has what later rows have built."""
    cdef const lanes_t* allowed = chart.live + i * g.n_entries
    cdef const lanes_t* shared = allowed
    cdef const lanes_t* others = allowed + g.n_entries
    cdef Py_ssize_t run, first_run = chart.n_runs
    if kind == WIDE_WIDE:
        others = chart.waiting
    elif kind == WIDE_WORD:
        shared, others = chart.waiting, allowed
    for run in range(g.kind_runs[kind], g.kind_runs[kind + 1]):
        if shared[g.run_child[run]]:
            list_run(g, chart, i, kind, run, shared[g.run_child[run]], others)
    if kind != WIDE_WORD:  # the left children need slots, even if nothing builds them
        for run in range(first_run, chart.n_runs):
            chart.built[chart.runs[run].child] |= chart.runs[run].lanes
    chart.rows[i].first_run[kind + 1] = chart.n_runs
    chart.rows[i].first_use[kind + 1] = chart.n_uses


cdef void list_unary(LaneGrammar g, LaneChart chart, Py_ssize_t i) noexcept nogil:
    cdef const lanes_t* allowed = chart.live + i * g.n_entries
    cdef const int32_t* parent = &g.parent[0]
    cdef const int32_t* child = &g.left[0]
    cdef RuleUse* uses = chart.uses + chart.n_uses
    cdef lanes_t* built = chart.built
    cdef lanes_t users
    cdef Py_ssize_t m, rule, count = 0, n_one_word = g.n_one_word
    for rule in range(g.first_binary):
        users = allowed[parent[rule]] & built[child[rule]]
        built[parent[rule]] |= users
        uses[count] = RuleUse(parent[rule], child[rule], rule)
        count += users != 0
    chart.rows[i].first_use[<int>UNARY_WIDE] = chart.n_uses + count
    for m in range(count):
        uses[count] = uses[m]
        count += uses[m].source >= n_one_word
    chart.n_uses += count
    chart.rows[i].first_use[<int>N_KINDS] = chart.n_uses


cdef int32_t give_slots(
    LaneChart chart, int32_t* slots, Py_ssize_t first, Py_ssize_t end, int32_t size
) noexcept nogil:
    """To those of some entries that are built. It returns the cell's new `size`."""
    cdef const lanes_t* built = chart.built
    cdef Py_ssize_t entry
    for entry in range(first, end):
        slots[entry] = kept_if(size, built[entry] != 0)
        size += VECTOR_BYTES * (built[entry] != 0)
    return size


cdef void list_pairs(LaneGrammar g, LaneChart chart, Py_ssize_t i) noexcept nogil:
    cdef const int32_t* slots = chart.slots + i * g.n_entries
    cdef const lanes_t* built = chart.built + g.n_symbols
    cdef const int32_t* left = &g.pair_left[0]
    cdef const int32_t* right = &g.pair_right[0]
    cdef Py_ssize_t pair, count = 0, n_pairs = g.n_entries - g.n_symbols
    cdef Pair* pairs = chart.pairs + i * (n_pairs + 1)
    for pair in range(n_pairs):
        pairs[count] = Pair(slots[left[pair]], right[pair], built[pair])
        count += built[pair] != 0
    chart.rows[i].pairs, chart.rows[i].n_pairs = pairs, count


cdef void assign_slots(LaneGrammar g, LaneChart chart, Py_ssize_t i) noexcept nogil:
    """What has been `built` becomes what is `live`, and the lists get slots for their symbols."""
    cdef int32_t* slots = chart.slots + i * g.n_entries
    cdef const int32_t* sources
    cdef const lanes_t* built = chart.built
    cdef lanes_t* later = chart.waiting
    cdef RuleUse* uses = chart.uses
    cdef Row* row = &chart.rows[i]
    cdef Py_ssize_t entry, kind, m, n_symbols = g.n_symbols
    memcpy(chart.live + i * g.n_entries, built, g.n_entries * sizeof(lanes_t))
    for entry in range(n_symbols):
        later[entry] |= built[entry]
    row.left_size = give_slots(chart, slots, 0, g.n_corners, VECTOR_BYTES)
    row.symbol_size = give_slots(chart, slots, g.n_corners, n_symbols, row.left_size)
    row.size = give_slots(chart, slots, n_symbols, g.n_entries, row.symbol_size)
    list_pairs(g, chart, i)
    for kind in range(N_KINDS):
        sources = slots + g.n_entries if reads_next_row(kind) else slots
        for m in range(row.first_use[kind], row.first_use[kind + 1]):
            uses[m].parent, uses[m].source = slots[uses[m].parent], sources[uses[m].source]


cdef int plan_row(LaneGrammar g, LaneChart chart, Py_ssize_t i) except -1 nogil:
    cdef const lanes_t* allowed = chart.live + i * g.n_entries
    cdef Py_ssize_t tag, kind, most_uses = 2 * g.n_rules + 1
    chart.uses = <RuleUse*>chart.use_memory.extend(
        (chart.n_uses + most_uses) * sizeof(RuleUse), chart.n_uses * sizeof(RuleUse)
    )
    memset(chart.built, 0, g.n_entries * sizeof(lanes_t))
    for tag in range(g.n_tags):
        chart.built[g.tags[tag]] = chart.emitting[i * g.n_tags + tag] & allowed[g.tags[tag]]
    chart.rows[i].first_run[0], chart.rows[i].first_use[0] = chart.n_runs, chart.n_uses
    for kind in range(UNARY_FIRST):
        list_binary(g, chart, i, kind)
    list_unary(g, chart, i)
    assign_slots(g, chart, i)
    return chart.watch.spend(16 * (most_uses + g.n_entries))


cdef bint plan(LaneGrammar g, LaneChart chart, bint has_outside, double max_bytes) except -1 nogil:
    """Set the chart up for its terms, and return whether that fits `max_bytes`."""
    cdef Py_ssize_t i
    allow_by_context(g, chart)
    memset(chart.waiting, 0, g.n_symbols * sizeof(lanes_t))
    memset(chart.live + chart.n * g.n_entries, 0, g.n_entries * sizeof(lanes_t))
    max_bytes -= chart.place_tables(g, chart.tables.data)
    chart.n_runs = chart.n_uses = 0
    for i in range(chart.n - 1, -1, -1):
        plan_row(g, chart, i)
        if 2 * chart.n_uses * sizeof(RuleUse) > max_bytes:  # a buffer doubles as it grows
            return False
    cdef int64_t size = chart.place_values(g, has_outside, NULL)
    if size + 2 * chart.n_uses * sizeof(RuleUse) > max_bytes:
        return False
    chart.place_values(g, has_outside, chart.values.reserve(size))
    return True
