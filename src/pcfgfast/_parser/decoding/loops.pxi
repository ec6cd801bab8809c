"""What Python calls to parse: `nodes.pxd`, then `edges.pyx`, then `choice.pyx`."""

cimport cython
from cpython.object cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from pcfgfast._model.flat_trees cimport Runs
from pcfgfast._model.unlocked cimport item_of, size_of
from pcfgfast._parser.decoding.choice cimport add_merits, add_window_merits, plant_best_tree, prune
from pcfgfast._parser.decoding.edges cimport NO_TREE, PARSED, TOO_BIG, grow_forest
from pcfgfast._parser.decoding.guide cimport scores_at
from pcfgfast._parser.decoding.nodes cimport find_nodes
from pcfgfast._parser.decoding.workspace cimport FirstPass, Sentences, Workspace
from pcfgfast._parser.model.forest cimport Forest
from pcfgfast._parser.model.inside cimport fill_forest
from pcfgfast._parser.model.outside cimport spread_forest
from pcfgfast._parser.model.tables cimport BaseRules, Network, Refined
from pcfgfast._passes.simd cimport Doubles, Floats

import numpy as np


@cython.final
cdef class Cascade:
    """The first pass, a refinement that prunes again if there is one, and those that choose."""

    cdef BaseRules base
    cdef FirstPass first
    cdef Refined second
    cdef tuple finest
    cdef Network net  # or None

    def __init__(
        self, BaseRules base not None, FirstPass first not None, Refined second, finest, Network net
    ):
        self.base, self.first, self.second, self.net = base, first, second, net
        self.finest = tuple(finest)

    def parse(
        self, Sentences batch not None, Workspace work not None, attempt, double max_bytes, stop
    ):
        """Of sentences that are sorted, the longest first, and not empty.

        Return for each its outcome, and the log probabilities of its tree under each of the finest
        grammars; and for each that is PARSED, its tree's rules, children first.
        """
        cdef double first = attempt.first_threshold, second = attempt.second_threshold
        cdef bint in_doubles = attempt.in_doubles
        cdef Py_ssize_t s = 0, count, lane, n = batch.text.n_sentences()
        cdef int32_t[::1] outcomes = np.full(n, TOO_BIG, np.int32)
        cdef double[:, ::1] logprobs = np.empty((n, len(self.finest)))
        cdef Runs rules = Runs.__new__(Runs)
        work.guide.prunes = attempt.guided and self.net is not None
        with work.chart.watch.until(stop), nogil:
            while s < n:
                count = self.next_pack(batch, work, s, in_doubles, first, max_bytes)
                for lane in range(count):
                    outcomes[s + lane] = self.prepare_forest(
                        batch, work, s + lane, lane, first, second, max_bytes
                    )
                    if outcomes[s + lane] == PARSED:
                        outcomes[s + lane] = self.choose(work, &logprobs[s + lane, 0], rules)
                s += max(count, 1)
        return np.asarray(outcomes).tolist(), np.asarray(logprobs).tolist(), rules

    def last_posteriors(self, Workspace work not None, Py_ssize_t grammar):
        """Of the last sentence parsed: (rule, i, split point, j, posterior) for each edge."""
        cdef Forest forest = work.forest
        cdef Py_ssize_t k, e
        self.score(self.finest[grammar], forest)
        return [
            (
                forest.edges[e].rule, forest.nodes[k].i, forest.nodes[forest.edges[e].left].j,
                forest.nodes[k].j, forest.edges[e].posterior,
            )
            for k in range(1, forest.n_nodes) for e in range(
                forest.nodes[k - 1].end, forest.nodes[k].end
            )
        ]

    cdef Py_ssize_t next_pack(
        self, Sentences batch, Workspace work, Py_ssize_t s, bint in_doubles, double threshold,
        double max_bytes,
    ) except -1 nogil:
        if in_doubles:
            return find_nodes(
                <Doubles*>NULL, self.first, self.net, batch, work, s, threshold, max_bytes
            )
        return find_nodes(<Floats*>NULL, self.first, self.net, batch, work, s, threshold, max_bytes)

    cdef int prepare_forest(
        self, Sentences batch, Workspace work, Py_ssize_t s, Py_ssize_t lane,
        double first_threshold, double second_threshold, double max_bytes,
    ) except -1 nogil:
        cdef int outcome = grow_forest(
            self.base, self.first, batch, work, s, lane, first_threshold, max_bytes
        )
        if outcome == PARSED and second_threshold and self.second is not None:
            if self.score(self.second, work.forest):
                prune(work.forest, second_threshold)
        if outcome == PARSED and self.net is not None:
            add_window_merits(
                self.base, self.net, work.forest, scores_at(&work.guide, batch.text.offsets[s])
            )
        return outcome

    cdef bint score(self, Refined refined, Forest forest) except -1 nogil:
        """Return whether the forest has a tree under this refinement, and so has posteriors."""
        if not -INFINITY < fill_forest(self.base, refined, forest) < INFINITY:
            return False
        spread_forest(self.base, refined, forest, NULL)
        return True

    cdef int choose(self, Workspace work, double* logprobs, Runs rules) except -1 nogil:
        cdef PyObject* finest = <PyObject*>self.finest
        cdef Py_ssize_t k, first = rules.numbers.size, n_grammars = size_of(finest)
        cdef bint has_tree = False
        for k in range(n_grammars):
            if self.score(<Refined>item_of(finest, k), work.forest):
                add_merits(self.base, work.forest, 1.0 / n_grammars)
                has_tree = True
        if not has_tree:
            return NO_TREE
        plant_best_tree(self.base, work)
        for k in range(n_grammars):
            logprobs[k] = fill_forest(self.base, <Refined>item_of(finest, k), work.tree)
        for k in range(work.tree.n_edges):
            rules.numbers.put(work.tree.edges[k].rule)
        rules.end_run(first)
        return PARSED
