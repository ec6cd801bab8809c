"""The tree with the most expected correct labelled brackets, less a cost for wrong ones.

A bracket of probability p gains p - COST (1 - p). As in Goodman (1996), the tree is put together
from the brackets, so the grammar need not derive it.
"""

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.closure import closure, multiply
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import Floats, ints, log_add_up
from pcfgfast._model.tree import Tree, unchecked_tree
from pcfgfast._passes.cells import Cells, Filling
from pcfgfast._queries.brackets import BracketWeights
from pcfgfast._queries.nesting import best_nested
from pcfgfast._queries.word_posteriors import WordPosteriors

# A bracket then pays above 0.4. For F1 the best threshold is half the F1 that can be reached.
COST = 2 / 3
THRESHOLD = COST / (1 + COST)

Chains = dict[tuple[int, int], list[tuple[str, float]]]  # labels and probabilities, top first
Decoded = tuple[Tree, float]  # with the log weight that was given to its words and tags


class BracketDecoder:
    def __init__(self, engine: Engine) -> None:
        self._weighting, self._router = engine.weighting, engine.router
        self._folding = engine.structure.folding
        self._binary = self._folding.binary
        self._labels = self._binary.table.labels
        self._names = list(self._labels.variants)
        self._variants = [np.array(symbols) for symbols in self._labels.variants.values()]
        self._shown = ints(*self._variants)  # in order of their labels
        self._starts = ints([0], np.cumsum(list(map(len, self._variants))))
        self._returns: dict[int, Floats | None] = {}

    def decode(self, batch: Batch) -> Decoded | None:
        """For a batch of one sentence, of at least one word."""
        cells, table = self._router.cells(batch, Filling.POSTERIORS), self._binary.table
        if cells.total(table.start) == -np.inf:
            return None
        brackets, leaves, given_log = self.brackets_and_leaves(cells, batch)
        top = _assemble(leaves, self._likely_brackets(cells, brackets))
        root = self._labels.names[table.start]
        if len(top) == 1 and isinstance(top[0], Tree) and root in (None, top[0].label):
            return top[0], given_log
        return unchecked_tree(root or table.nonterminals[table.start], top), given_log

    def brackets_and_leaves(
        self, cells: Cells, batch: Batch
    ) -> tuple[BracketWeights, list[Tree | str], float]:
        """A leaf is a word under its likeliest tag, if it is likely to have one.

        The number is the log weight that was given to those words and tags.
        """
        labelled = self._starts, self._shown
        brackets = BracketWeights(cells.inside, cells.outside, *labelled, batch.text)
        tags, words, given_log = brackets.tags(self._folding.labels), list(batch.sentences[0]), 0.0
        if batch.has_weights(0):
            words, given_log = WordPosteriors(batch, cells).likeliest(tags)
        leaves: list[Tree | str] = [
            unchecked_tree(self._names[tag], [word]) if tag >= 0 else word
            for tag, word in zip(tags, words, strict=True)
        ]
        return brackets, leaves, given_log

    def _likely_brackets(self, cells: Cells, brackets: BracketWeights) -> Chains:
        likely: dict[tuple[int, int], list[tuple[object, str, float]]] = {}
        for label, i, j in brackets.candidates(THRESHOLD):
            is_given = (i, j) in cells.brackets.spans
            returns = None if is_given else self._returns_of(label)
            p, symbol, inside = brackets.weigh(label, i, j, returns)
            if is_given:  # it must stay, however unsure its label is
                p = min(max(p, (THRESHOLD + 1e-9) * (j > i + 1)), 1)
            if p > THRESHOLD:
                height = self._folding.component[symbol], -inside
                likely.setdefault((i, j), []).append((height, self._names[label], p))
        return {
            span: [b[1:] for b in sorted(chain, reverse=True)] for span, chain in likely.items()
        }

    def _returns_of(self, label: int) -> Floats | None:
        """[A, B]: the log weight of the unary chains from one of a label's symbols to the next.

        A label's expected count, less these chains', is the probability that it is there at all.
        """
        if label not in self._returns:
            links, n = self._folding.links, self._binary.n_symbols
            variants = self._variants[label]
            is_variant, k = graphs.mark(n, variants), len(variants)
            between = graphs.reach(is_variant, links.parent, links.child)
            between &= graphs.reach(is_variant, links.child, links.parent)
            used = between[links.parent] & between[links.child]
            members = np.append(variants, np.flatnonzero(between & ~is_variant))
            place, m = np.zeros(n, np.int64), len(members)
            place[members] = np.arange(m)
            cells = place[links.parent[used]] * m + place[links.child[used]]
            steps = log_add_up(cells, self._weighting.summed.link_logs[used], m * m).reshape(
                1, m, m
            )
            chains = steps[:, :k, :k]
            if m > k:
                onward = multiply(steps[:, :k, k:], closure(steps[:, k:, k:], best=False))
                chains = np.logaddexp(chains, multiply(onward, steps[:, k:, :k]))
            self._returns[label] = np.ascontiguousarray(chains[0]) if used.any() else None
        return self._returns[label]


def _assemble(leaves: list[Tree | str], chains: Chains) -> list[Tree | str]:
    """The best set of brackets that do not cross, as the nodes at the top."""
    spans = sorted({*chains, (0, len(leaves))}, key=lambda span: (span[1], -span[0]))
    gains = [sum(p - COST * (1 - p) for _, p in chains.get(span, ())) for span in spans]
    chosen = best_nested(np.array(spans, np.int64), np.array(gains, np.float64))
    made: list[Tree | str] = []  # from the last word backwards
    firsts: list[int] = []  # the first word of each of those
    for i, j in (spans[m] for m in reversed(chosen)):
        for k in range((firsts[-1] if firsts else len(leaves)) - 1, i - 1, -1):
            made.append(leaves[k])
            firsts.append(k)
        for label, _ in reversed(chains.get((i, j), ())):
            children = []
            while firsts and firsts[-1] < j:
                children.append(made.pop())
                firsts.pop()
            made.append(unchecked_tree(label, children))
            firsts.append(i)
    return made[::-1]
