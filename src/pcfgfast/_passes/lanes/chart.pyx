"""A grammar as the lanes see it, and their memory. `chart.pxd` describes both."""

cimport cython

from pcfgfast._passes.simd cimport VECTOR_BYTES
from pcfgfast._passes.workspace cimport claim, with_spare


@cython.final
cdef class LaneGrammar:
    def __init__(self, layout, folded_logs, units=1):
        self.weights = RuleWeights(layout.logs(folded_logs), units)
        self.n_one_word, self.n_corners = layout.n_one_word, layout.n_corners
        self.n_symbols, self.n_entries = layout.n_symbols, layout.n_entries
        self.first_hook, self.first_binary = layout.first_hook, layout.first_binary
        self.n_rules, self.n_tags = len(layout.parent), len(layout.tag_entries)
        self.start, self.mirrored, self.source = layout.start, layout.mirrored, layout.source
        self.parent, self.left = with_spare(layout.parent), with_spare(layout.left)
        self.right, self.read_from = with_spare(layout.right), with_spare(layout.read_from)
        self.pair_left = with_spare(layout.pair_left)
        self.pair_right = with_spare(layout.pair_right)
        self.tags, self.tag_number = layout.tag_entries, layout.tag_number
        self.kind_runs, self.run_rules = layout.kind_runs, layout.run_rules
        self.run_child, self.tag_class = layout.run_child, layout.tag_class
        self.begins_with, self.comes_after = layout.begins_with, layout.comes_after


@cython.final
cdef class LaneSums:
    def __init__(self, mantissas):
        self.lower, self.upper = mantissas.lower.view("uint8"), mantissas.upper.view("uint8")
        self.raised, self.n_raised = with_spare(mantissas.raised), len(mantissas.raised)
        self.shares, self.floor_per_word = mantissas.shares, mantissas.floor_per_word
        self.in_floats = mantissas.lower.itemsize == sizeof(float)


@cython.final
cdef class LaneChart:
    """Grows to fit, and can be used again for any pack and grammar, by one thread at a time."""

    def __init__(self):
        self.watch = Watch()
        self.tables, self.use_memory, self.values = Buffer(), Buffer(), Buffer()

    @property
    def n_bytes(self):
        return self.tables.size + self.use_memory.size + self.values.size

    cdef int64_t place_tables(self, LaneGrammar g, char* memory) noexcept nogil:
        """Divide the memory among all that does not depend on the plan, and return its bytes."""
        cdef int64_t n = self.n, entries = g.n_entries
        cdef size_t end = <size_t>memory
        self.terms = claim(&end, n * g.n_tags * VECTOR_BYTES)
        self.emitting = <lanes_t*>claim(&end, n * g.n_tags * sizeof(lanes_t))
        self.live = <lanes_t*>claim(&end, (n + 1) * entries * sizeof(lanes_t))
        self.slots = <int32_t*>claim(&end, n * entries * sizeof(int32_t))
        self.pairs = <Pair*>claim(&end, n * (entries - g.n_symbols + 1) * sizeof(Pair))
        self.rows = <Row*>claim(&end, n * sizeof(Row))
        self.column_start = <int64_t*>claim(&end, (n + 1) * sizeof(int64_t))
        self.runs = <Run*>claim(&end, n * (g.run_child.shape[0] + 1) * sizeof(Run))
        self.splits = <Split*>claim(&end, n * n * sizeof(Split))
        self.gain = <double*>claim(&end, n * MOST_LANES * sizeof(double))
        self.expected = <lanes_t*>claim(&end, entries * sizeof(lanes_t))
        self.waiting = <lanes_t*>claim(&end, entries * sizeof(lanes_t))
        self.built = <lanes_t*>claim(&end, (entries + 1) * sizeof(lanes_t))
        self.candidates = <Candidate*>claim(&end, (g.n_rules + 1) * sizeof(Candidate))
        return end - <size_t>memory

    cdef int64_t place_values(self, LaneGrammar g, bint has_outside, char* memory) noexcept nogil:
        """Likewise for the rest, once the rows are planned."""
        cdef int64_t i, column = 0, values = 0, lefts = 0, pair_uses = 1
        cdef size_t end = <size_t>memory
        for i in range(self.n):
            self.rows[i].start, self.rows[i].left_start = column, lefts
            column += self.rows[i].size
            self.column_start[i + 1] = values
            values += column
            lefts += self.rows[i].left_size * (self.n - i)
            pair_uses += self.rows[i].n_pairs * (self.n - i - 1)
        self.inside = claim(&end, values)
        self.pair_uses = <PairUse*>claim(&end, pair_uses * sizeof(PairUse))
        if has_outside:
            self.column_outside, self.left_outside = claim(&end, column), claim(&end, lefts)
            self.pairs_outside = claim(&end, (g.n_entries + 1) * VECTOR_BYTES)
            self.counts = claim(&end, g.n_rules * VECTOR_BYTES)
        return end - <size_t>memory
