"""What the steps from words to a tree read, and the memory that they share."""

cimport cython

import numpy as np


@cython.final
cdef class FirstPass:
    def __init__(self, layout):
        self.g, self.entry_of = layout.lane_grammar, layout.lanes.entry_of
        self.all_symbols, self.wide_symbols = layout.all_symbols, layout.wide_symbols
        self.weights, self.pair_of, self.rule_of = layout.weights, layout.pair_of, layout.rule_of


@cython.final
cdef class Sentences:
    def __init__(self, Text text not None, cells, features, has_given_tags):
        self.text, self.features, self.has_given_tags = text, features, has_given_tags
        self.kinds, self.allowed = cells.kinds, cells.allowed.view(np.uint8)
        self.doubles, self.floats = cells.lane_weights, cells.lane_weights.astype(np.float32)


@cython.final
cdef class Workspace:
    def __init__(self):
        self.chart = LaneChart()
        self.forest, self.tree = Forest(self.chart.watch), Forest(self.chart.watch)
        self.found_memory, self.guide_memory, self.scratch = Buffer(), Buffer(), Buffer()

    @property
    def n_bytes(self):
        buffers = self.found_memory.size + self.guide_memory.size + self.scratch.size
        return self.chart.n_bytes + self.forest.n_bytes() + buffers
