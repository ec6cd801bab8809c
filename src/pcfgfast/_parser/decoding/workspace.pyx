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
cdef class BeamRules:
    def __init__(self, layout):
        self.costs, self.pair_costs = layout.costs, layout.pair_costs
        self.parents, self.parent_numbers = layout.parents, layout.parent_numbers
        self.steps, self.step_starts = layout.steps, layout.step_starts
        self.pair_of, self.rule_of, self.priors = layout.pair_of, layout.rule_of, layout.priors


@cython.final
cdef class Sentences:
    def __init__(self, Text text not None, cells, features):
        self.text, self.features = text, features
        self.kinds, self.allowed = cells.kinds, cells.allowed.view(np.uint8)
        self.doubles, self.floats = cells.lane_weights, cells.lane_weights.astype(np.float32)


@cython.final
cdef class Workspace:
    def __init__(self):
        self.chart = LaneChart()
        self.watch = self.chart.watch
        self.forest, self.tree = Forest(self.watch), Forest(self.watch)
        self.ranking, self.logprob_memory = Ranking(), Buffer()
        self.score_memory, self.scratch, self.found_memory = Buffer(), Buffer(), Buffer()
        self.cell_memory, self.split_memory = Buffer(), Buffer()
        self.child_memory, self.pair_memory = Buffer(), Buffer()

    @property
    def n_bytes(self):
        of_forest = self.forest.n_bytes() + self.score_memory.size + self.scratch.size
        of_trees = self.ranking.n_bytes() + self.logprob_memory.size
        of_lanes = self.chart.n_bytes + self.found_memory.size
        of_cells = self.cell_memory.size + self.split_memory.size + self.child_memory.size
        return of_forest + of_trees + of_lanes + of_cells + self.pair_memory.size
