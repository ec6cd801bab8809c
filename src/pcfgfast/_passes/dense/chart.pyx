"""A full grammar's weights, and the memory of the dense pass. `chart.pxd` describes both."""

cimport cython
from libc.float cimport FLT_MIN

from pcfgfast._passes.scaling cimport FLOOR
from pcfgfast._passes.workspace cimport claim

import numpy as np


@cython.final
cdef class PackedWeights:
    def __init__(self, N, T, logs, mantissas=None, scale=0):
        self.N, self.T, self.side_size, self.first_side = N, T, (2 * N + T) * N, N ** 3
        self.size = self.first_side + T * self.side_size
        size = len(logs if mantissas is None else mantissas)  # floats need no logs
        if min(N, T) < 1 or size != self.size or self.side_size >= 2 ** 31:
            raise ValueError("the weights do not fit the numbers of symbols")
        self.logs, self.scale = logs, scale
        if mantissas is not None:
            self.mantissas, self.in_floats = mantissas.view(np.uint8), mantissas.itemsize == 4
            self.by_parent = mantissas[:N ** 3].reshape(-1, N).T.ravel().view(np.uint8)
            self.heaviest = np.einsum("ra->a", mantissas.reshape(-1, N)).max()


@cython.final
cdef class DenseChart:
    """Grows to fit, and can be loaded again and again, by one thread at a time."""

    def __init__(self):
        self.watch = Watch()
        self.inside_memory, self.outside_memory, self.scratch = Buffer(), Buffer(), Buffer()

    @property
    def n_bytes(self):
        return self.inside_memory.size + self.outside_memory.size + self.scratch.size

    def load(
        self, PackedWeights w not None, terms, roots, allowed, spans, lengths, tile_size, stop
    ):
        lengths = np.asarray(lengths, np.int64)
        if lengths.min() < 1 or terms.shape != (lengths.sum(), w.T) or tile_size < 1:
            raise ValueError("the words do not fit the lengths")
        if roots.shape != (len(lengths), max(w.N, w.T)):
            raise ValueError("the roots do not fit the sentences")
        if len(allowed) != (lengths ** 2).sum():
            raise ValueError("the constraints do not fit the sentences")
        if spans.shape not in [(len(allowed), n_columns) for n_columns in (0, 1, w.N)]:
            raise ValueError("the spans do not fit the sentences")
        self.span_logs, self.span_factors = spans, np.empty_like(spans)
        self.allowed, self.watch.stop = allowed, stop
        self.root_logs, self.roots = roots, np.empty_like(roots)
        self.weights, self.N, self.T, self.terms, self.tile_size = w, w.N, w.T, terms, tile_size
        self.n_sentences, self.n_words, self.longest = len(lengths), len(terms), lengths.max()
        self.first_words = np.append(0, np.cumsum(lengths))
        self.first_cells = np.append(0, np.cumsum(lengths ** 2))
        n_cells = self.first_cells[self.n_sentences]
        self.sides_start = self.n_words * w.T
        self.cells_start = self.sides_start + self.n_words * w.side_size
        self.n_values = self.cells_start + n_cells * w.N
        self.entry_size = sizeof(float) if w.in_floats else sizeof(double)
        # Each product of two children and a rule may underflow, and so may each of its factors.
        self.loss = 8.0 * FLT_MIN * (w.N + w.T) ** 2 * self.longest if w.in_floats else FLOOR
        self.inside = self.inside_memory.reserve(self.n_values * self.entry_size)
        self.place_scratch(self.scratch.reserve(self.place_scratch(NULL)))
        self.exponent, self.split_exponent, self.span_exponent = np.zeros((3, n_cells), np.int64)
        self.doubt, self.log_scale = np.empty(n_cells), np.empty(self.n_sentences)
        self.word_scales, self.tag_mantissas = np.empty(self.n_words), np.empty_like(terms)
        self.by_floor = np.empty(self.n_sentences)

    def unload(self):
        self.weights = self.terms = None

    cdef int64_t place_scratch(self, char* memory) noexcept:
        cdef size_t end = <size_t>memory
        self.tile = <Span*>claim(&end, self.tile_size * sizeof(Span))
        self.pairs = claim(&end, self.tile_size * self.N * self.N * self.entry_size)
        self.by_parent = claim(&end, self.weights.first_side * self.entry_size)
        self.parents = claim(&end, self.tile_size * self.N * self.entry_size)
        self.lefts = claim(&end, (self.longest * self.N + self.T) * self.entry_size)
        self.rights = claim(&end, (self.longest * self.N + self.T) * self.entry_size)
        self.factors = <double*>claim(&end, self.longest * sizeof(double))
        return end - <size_t>memory
