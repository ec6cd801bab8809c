"""A model's arrays, as the loops take them."""

cimport cython

import numpy as np


@cython.final
cdef class BaseRules:
    def __init__(self, base):
        self.n_categories, self.n_symbols = base.n_categories, base.n_symbols
        self.first_tag = base.first_tag
        self.first_binary, self.first_lexical = base.first_binary, base.first_lexical
        self.parent, self.left, self.right = base.parent, base.left, base.right
        self.rule_starts, self.stays = base.rule_starts, base.stays.view(np.uint8)


@cython.final
cdef class Refined:
    """Rule k has the rows from `row_starts[k]`, whose weights begin at `places[k]`."""

    def __init__(self, shape, weights):
        self.sizes, self.widths = shape.symbol_sizes, shape.widths
        self.row_starts, self.places = shape.row_starts, shape.places
        self.lefts, self.rights, self.weights = shape.lefts, shape.rights, weights


@cython.final
cdef class Network:
    """At offset d, feature f has the row `row_starts[d] + f`, unless that is the next offset's.

    Rule k has the scores numbered `classes[k]`, one from each head that has a say about it.
    """

    def __init__(self, window, heads):
        self.inputs, self.outputs = window.inputs, window.outputs
        self.row_starts, self.head_starts = window.row_starts, heads.starts
        self.classes = heads.classes
        self.n_units, self.n_scores = window.outputs.shape
        self.first_width = heads.starts[heads.starts.size - 3]
