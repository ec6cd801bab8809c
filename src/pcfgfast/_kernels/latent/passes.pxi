# What Python calls to parse.
#
# Needs
#   steps.pxi: Steps
#   grammar.pxi: BaseRules, FLOATS, Refined
#   forest.pxi: Forest
#   inside.pxi: fill_forest
#   outside.pxi: spread_forest
#   window.pxi: Network
#   first_pass.pxi: FirstPass, Sentences, Workspace, find_nodes
#   edges.pxi: grow_forest
#   decoding.pxi: add_merits, add_window_merits, choose_edges, prune, read_tree

@cython.final
cdef class Cascade:
    """The first pass, a refinement that prunes again if there is one, and those that choose."""

    cdef BaseRules b
    cdef FirstPass first
    cdef Refined second
    cdef tuple finest
    cdef Network net  # or None

    def __init__(
        self, BaseRules b not None, FirstPass first not None, Refined second, finest, Network net
    ):
        self.b, self.first, self.second, self.net = b, first, second, net
        self.finest = tuple(finest)

    def parse(self, Sentences t not None, Workspace w not None, attempt, double max_bytes, stop):
        """Of sentences that are sorted, the longest first, and not empty.

        Return their outcomes, the log probabilities of their trees under each of the finest
        grammars, the rules of all trees, and where each one's begin and the last one's end.
        """
        cdef Py_ssize_t n_sentences = t.offsets.shape[0] - 1, s = 0, count, lane
        cdef double first = attempt.first_threshold, second = attempt.second_threshold
        cdef bint in_doubles = attempt.in_doubles
        cdef Steps steps = Steps(4 * t.offsets[n_sentences])
        cdef int outcome
        outcomes, logprobs, starts = [], [], [0]
        w.c.watch.stop = stop
        w.guide.net, w.guide.prunes = self.net, attempt.guided and self.net is not None
        try:
            with w.c.watch:
                while s < n_sentences:
                    with nogil:
                        count = self.next_pack(t, w, s, in_doubles, first, max_bytes)
                    for lane in range(count or 1):
                        with nogil:
                            outcome = TOO_BIG if not count else self.prepare_forest(
                                t, w, s + lane, lane, first, second, max_bytes
                            )
                        own = self.choose(w, steps) if outcome == PARSED else []
                        outcomes.append(NO_TREE if outcome == PARSED and not own else outcome)
                        logprobs.append(own)
                        starts.append(steps.count)
                    s += count or 1
        finally:
            w.guide.net = None  # a workspace outlives its parsers
        return outcomes, logprobs, steps.as_list(), starts

    def last_posteriors(self, Workspace w not None, Py_ssize_t grammar):
        """Of the last sentence parsed: (rule, i, split point, j, posterior) for each edge."""
        cdef Forest f = w.forest
        cdef Py_ssize_t k, e
        self.score(self.finest[grammar], f)
        return [
            (
                f.edges[e].rule, f.nodes[k].i, f.nodes[f.edges[e].left].j, f.nodes[k].j,
                f.edges[e].posterior,
            )
            for k in range(1, f.n_nodes) for e in range(f.nodes[k - 1].end, f.nodes[k].end)
        ]

    cdef Py_ssize_t next_pack(
        self, Sentences t, Workspace w, Py_ssize_t s, bint in_doubles, double threshold,
        double max_bytes,
    ) except -1 nogil:
        """Return how many sentences from s on fit the lanes and the memory."""
        cdef Py_ssize_t count = min(4 if in_doubles else FLOATS, t.offsets.shape[0] - 1 - s)
        if self.net is not None:
            w.guide.read(t.features, &t.offsets[s], count)
        while count and not (
            find_nodes(<Doubles*>NULL, self.b, self.first, t, w, s, count, threshold, max_bytes)
            if in_doubles else
            find_nodes(<Floats*>NULL, self.b, self.first, t, w, s, count, threshold, max_bytes)
        ):
            count //= 2
        return count

    cdef int prepare_forest(
        self, Sentences t, Workspace w, Py_ssize_t s, Py_ssize_t lane, double first_threshold,
        double second_threshold, double max_bytes,
    ) except -1 nogil:
        cdef int outcome = grow_forest(
            self.b, self.first, t, w, s, lane, first_threshold, max_bytes
        )
        if outcome == PARSED and second_threshold and self.second is not None:
            if self.score(self.second, w.forest):
                prune(w.forest, second_threshold)
        if outcome == PARSED and self.net is not None:
            add_window_merits(self.b, self.net, w.forest, w.guide.scores_at(t.offsets[s]))
        return outcome

    cdef bint score(self, Refined r, Forest f) except -1 nogil:
        """Return whether the forest has a tree under this refinement, and so has posteriors."""
        if not -INFINITY < fill_forest(self.b, r, f) < INFINITY:
            return False
        spread_forest(self.b, r, f, NULL)
        return True

    cdef list choose(self, Workspace w, Steps steps):
        cdef Refined r
        cdef float weight = 1.0 / len(self.finest)
        cdef bint has_tree = False
        for r in self.finest:
            with nogil:
                if self.score(r, w.forest):
                    add_merits(self.b, w.forest, weight)
                    has_tree = True
        if not has_tree:
            return []
        choose_edges(w.forest)
        read_tree(self.b, w, steps)
        return [fill_forest(self.b, r, w.tree) for r in self.finest]
