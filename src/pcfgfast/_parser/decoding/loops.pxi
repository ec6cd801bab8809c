"""What Python calls to parse. A first pass makes a forest, which `choice.pyx` prunes and weighs.

That pass is `spans.pxd` and `beam.pxd` with the network, or else `nodes.pxd` and `edges.pyx`.
"""

cimport cython
from cpython.object cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from pcfgfast._model.flat_trees cimport Runs
from pcfgfast._model.unlocked cimport item_of, size_of
from pcfgfast._parser.decoding.beam cimport Limits, search_forest
from pcfgfast._parser.decoding.choice cimport add_merits, add_window_merits, prune
from pcfgfast._parser.decoding.costs cimport NAT
from pcfgfast._parser.decoding.edges cimport GROWN, NO_TREE, TOO_BIG, grow_forest
from pcfgfast._parser.decoding.nodes cimport find_nodes
from pcfgfast._parser.decoding.workspace cimport BeamRules, FirstPass, Sentences, Workspace
from pcfgfast._parser.model.forest cimport Edge, Forest
from pcfgfast._parser.model.inside cimport fill_forest
from pcfgfast._parser.model.network cimport score_words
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
    cdef BeamRules beam  # likewise

    def __init__(
        self, BaseRules base not None, FirstPass first not None, Refined second, finest,
        Network net, BeamRules beam,
    ):
        self.base, self.first, self.second, self.finest = base, first, second, tuple(finest)
        self.net, self.beam = net, beam

    def parse(
        self, Sentences batch not None, Workspace work not None, attempt, double max_bytes, stop,
        Py_ssize_t most_trees=1,
    ):
        """Of sentences that are sorted, the longest first, and not empty.

        Return for each how many trees it has, or else NO_TREE or TOO_BIG; and for each tree its log
        probabilities under the finest grammars, and its rules, children first.
        """
        cdef double first = attempt.first_threshold, second = attempt.second_threshold
        cdef bint in_doubles = attempt.in_doubles, has_beam = attempt.slack is not None
        cdef Py_ssize_t s = 0, count = 1, lane, n = batch.text.n_sentences()
        cdef int32_t[::1] outcomes = np.full(n, TOO_BIG, np.int32)
        cdef Runs rules = Runs.__new__(Runs)
        cdef Limits limits = Limits(0, 0, 0)
        cdef int outcome
        if has_beam:
            limits.span, limits.label, limits.edge = [int(NAT * nats) for nats in attempt.slack]
        with work.watch.until(stop), nogil:
            while s < n:
                if not has_beam:
                    count = self.next_pack(batch, work, s, in_doubles, first, max_bytes)
                for lane in range(count):
                    if self.net is not None:
                        self.read_words(batch, work, s + lane)
                    if has_beam:
                        outcome = search_forest(
                            self.base, self.beam, self.net, batch, work, s, limits, max_bytes
                        )
                    else:
                        outcome = grow_forest(
                            self.base, self.first, batch, work, s + lane, lane, first, max_bytes
                        )
                    if outcome == GROWN:
                        outcome = self.weigh(work, second)
                    if outcome == GROWN:
                        outcome = self.add_trees(work, most_trees, max_bytes, rules)
                    outcomes[s + lane] = outcome
                s += max(count, 1)
        count = len(self.finest)
        logprobs = [
            [work.logprobs[s * count + lane] for lane in range(count)]
            for s in range(rules.lengths.size)
        ]
        return np.asarray(outcomes).tolist(), logprobs, rules

    def last_posteriors(self, Workspace work not None):
        """Of the last sentence parsed: each edge as (rule, i, split point, j), and a row of their
        posteriors for each of the finest grammars that has a tree."""
        cdef Forest forest = work.forest
        cdef int32_t[:, ::1] edges = np.empty((forest.n_edges, 4), np.int32)
        cdef float[:, ::1] posteriors = np.empty((len(self.finest), forest.n_edges), np.float32)
        cdef Py_ssize_t k, e, n_rows = 0
        cdef Edge edge
        for k in range(1, forest.n_nodes):
            for e in range(forest.nodes[k - 1].end, forest.nodes[k].end):
                edge = forest.edges[e]
                edges[e, 0], edges[e, 2] = edge.rule, forest.nodes[edge.left].j
                edges[e, 1], edges[e, 3] = forest.nodes[k].i, forest.nodes[k].j
        with work.watch.until(None):
            for refined in self.finest:
                if self.score(refined, forest):
                    for e in range(forest.n_edges):
                        posteriors[n_rows, e] = forest.edges[e].posterior
                    n_rows += 1
        return np.asarray(edges), np.asarray(posteriors)[:n_rows]

    cdef Py_ssize_t next_pack(
        self, Sentences batch, Workspace work, Py_ssize_t s, bint in_doubles, double threshold,
        double max_bytes,
    ) except -1 nogil:
        if in_doubles:
            return find_nodes(<Doubles*>NULL, self.first, batch, work, s, threshold, max_bytes)
        return find_nodes(<Floats*>NULL, self.first, batch, work, s, threshold, max_bytes)

    cdef int read_words(self, Sentences batch, Workspace work, Py_ssize_t s) except -1 nogil:
        cdef Py_ssize_t first = batch.text.offsets[s], n = batch.text.offsets[s + 1] - first
        work.scores = <float*>work.score_memory.reserve(n * self.net.n_scores * sizeof(float))
        score_words(self.net, &batch.features[first, 0], n, work.scores)
        return 0

    cdef bint score(self, Refined refined, Forest forest) except -1 nogil:
        """Return whether the forest has a tree under this refinement, and so has posteriors."""
        if not -INFINITY < fill_forest(self.base, refined, forest) < INFINITY:
            return False
        spread_forest(self.base, refined, forest, NULL)
        return True

    cdef int weigh(self, Workspace work, double threshold) except -1 nogil:
        """Prune the forest again, and give its edges their merits. Return the outcome."""
        cdef PyObject* finest = <PyObject*>self.finest
        cdef Py_ssize_t k, n_grammars = size_of(finest)
        cdef int outcome = NO_TREE
        if threshold and self.second is not None and self.score(self.second, work.forest):
            prune(work.forest, threshold)
        if self.net is not None:
            add_window_merits(self.base, self.net, work.forest, work.scores)
        for k in range(n_grammars):
            if self.score(<Refined>item_of(finest, k), work.forest):
                add_merits(self.base, work.forest, 1.0 / n_grammars)
                outcome = GROWN
        return outcome

    cdef int add_trees(
        self, Workspace work, Py_ssize_t most, double max_bytes, Runs rules
    ) except -1 nogil:
        """The best ones of the forest, as far as the memory goes. Return how many."""
        cdef PyObject* finest = <PyObject*>self.finest
        cdef Py_ssize_t k, first, n_grammars = size_of(finest)
        work.ranking.begin(work.forest)
        while work.ranking.n_trees < most and work.ranking.plant_next(
            self.base, work.forest, work.tree, work.ranking.n_trees + 1 == most
        ):
            first = rules.lengths.size * n_grammars
            work.logprobs = <double*>work.logprob_memory.extend(
                (first + n_grammars) * sizeof(double), first * sizeof(double)
            )
            for k in range(n_grammars):
                work.logprobs[first + k] = fill_forest(
                    self.base, <Refined>item_of(finest, k), work.tree
                )
            first = rules.numbers.size
            for k in range(work.tree.n_edges):
                rules.numbers.put(work.tree.edges[k].rule)
            rules.end_run(first)
            if work.ranking.bytes_in_use(work.tree.n_edges) > max_bytes:
                break
        return work.ranking.n_trees
