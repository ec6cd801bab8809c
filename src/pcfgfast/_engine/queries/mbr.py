"""The tree with the most expected correct labelled brackets, less a cost for wrong ones.

A bracket of probability p gains p - COST (1 - p). As in Goodman (1996), the tree is put together
from the brackets, so the grammar need not derive it.
"""

from collections.abc import Iterator

import numpy as np

from pcfgfast._compile.algebra import graphs
from pcfgfast._compile.algebra.closure import closure, multiply
from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.backend import Backend
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.cells import Cells, Filling
from pcfgfast._engine.spans import FREE
from pcfgfast._model.arrays import Floats, add_up, exp, log, log_add_up
from pcfgfast._model.tree import Tree, unchecked_tree

# A bracket then pays above 0.4. For F1 the best threshold is half the F1 that can be reached.
COST = 2 / 3
THRESHOLD = COST / (1 + COST)

Chains = dict[tuple[int, int], list[tuple[str, float]]]  # labels and probabilities, top first


class BracketDecoder:
    def __init__(self, weighting: Weighting, backend: Backend) -> None:
        self._weighting, self._backend = weighting, backend
        self._folding = weighting.structure.folding
        self._binary = self._folding.binary
        self._labels = self._binary.table.labels
        self._names = list(self._labels.variants)
        self._variants = [np.array(own) for own in self._labels.variants.values()]
        self._shown = np.concatenate(self._variants)  # in order of their labels
        self._returns: dict[int, Floats | None] = {}

    def decode(self, batch: Batch) -> Tree | None:
        """For a batch of one sentence, of at least one word."""
        cells, table = self._backend.cells(batch, Filling.USEFUL), self._binary.table
        total = float(cells.inside(table.start, 0, cells.n))
        if total == -np.inf:
            return None
        lexical = [self._lexical(cells, i, word) for i, word in enumerate(batch.words)]
        chains = self._likely_brackets(cells, total, lexical)
        leaves = [
            self._tagged(cells, total, i, lexical[i], word)
            for i, word in enumerate(batch.sentences[0])
        ]
        top = _assemble(leaves, chains)
        root = self._labels.names[table.start]
        if len(top) == 1 and isinstance(top[0], Tree) and root in (None, top[0].label):
            return top[0]
        return unchecked_tree(root or table.nonterminals[table.start], top)

    def _lexical(self, cells: Cells, i: int, word: int) -> Floats:
        """Each symbol's log weight as the tag of word i."""
        rules = self._binary.rules_for(word)
        logs = np.full(self._binary.n_symbols, -np.inf)
        logs[self._binary.parent[rules]] = self._weighting.summed.rule_logs[rules]
        if cells.given.tags[i] != FREE:
            logs[self._folding.labels[: len(logs)] != cells.given.tags[i]] = -np.inf
        return logs

    def _tagged(self, cells: Cells, total: float, i: int, lexical: Floats, word: str) -> Tree | str:
        symbols = np.flatnonzero(lexical > -np.inf)
        shares = exp(lexical[symbols] + cells.outside(symbols, i, i + 1) - total)
        labels = self._folding.labels[symbols] + 1  # 0 is for no tag at all
        best = int(add_up(labels, shares, 1).argmax())
        return unchecked_tree(self._names[best - 1], [word]) if best else word

    def _likely_brackets(self, cells: Cells, total: float, lexical: list[Floats]) -> Chains:
        found: dict[tuple[int, int], list[tuple[object, str, float]]] = {}
        for label, i, j in self._candidates(cells, total):
            symbols = self._variants[label]
            inside = cells.inside_layers(symbols, i, j)
            outside = cells.outside_layers(symbols, i, j) - total
            if j == i + 1:  # a tag is no bracket
                share = np.minimum(lexical[i][symbols] - np.fmax(inside[0], -1e300), 0)
                inside[0] += log(-np.expm1(share))
            counts = exp(inside + outside).sum(axis=0)
            p, best = float(counts.sum()), int(counts.argmax())
            if (i, j) in cells.given.brackets:  # which must stay, however unsure its label is
                p = min(max(p, (THRESHOLD + 1e-9) * (j > i + 1)), 1)
            elif (returns := self._returns_of(label)) is not None:
                p -= exp(outside[0, :, None] + returns + inside[0]).sum()
            height = self._folding.component[symbols[best]], -inside[0, best]
            if p > THRESHOLD:
                found.setdefault((i, j), []).append((height, self._names[label], p))
        return {span: [b[1:] for b in sorted(own, reverse=True)] for span, own in found.items()}

    def _candidates(self, cells: Cells, total: float) -> Iterator[tuple[int, int, int]]:
        """(label, i, j) where the expected count, which bounds the probability, is high enough."""
        for is_live, i, j in cells.rows():
            symbols = self._shown[is_live[self._shown]]
            if not len(symbols):
                continue
            labels, firsts = np.unique(self._labels.of_symbol[symbols], return_index=True)
            place = symbols[:, None], i, j
            counts = np.add.reduceat(
                exp(cells.inside(*place) + cells.outside(*place) - total), firsts
            )
            for row, k in np.argwhere(counts > THRESHOLD).tolist():
                if (i[k], j[k]) not in cells.given.brackets:
                    yield int(labels[row]), int(i[k]), int(j[k])
        for span in cells.given.brackets:
            logs = cells.inside_layers(self._shown, *span) + cells.outside_layers(
                self._shown, *span
            )
            sums = add_up(self._labels.of_symbol[self._shown], exp(logs - total).sum(axis=0), 1)
            for label in np.flatnonzero(sums >= min(THRESHOLD, sums.max())).tolist():
                yield label, *span

    def _returns_of(self, label: int) -> Floats | None:
        """[A, B]: the log weight of the unary chains from one of a label's symbols to the next.

        A label's expected count, less these chains', is the probability that it is there at all.
        """
        if label not in self._returns:
            links, n = self._folding.links, self._binary.n_symbols
            own = self._variants[label]
            is_own, k = graphs.mark(n, own), len(own)
            between = graphs.reach(is_own, links.parent, links.child)
            between &= graphs.reach(is_own, links.child, links.parent)
            used = between[links.parent] & between[links.child]
            members = np.append(own, np.flatnonzero(between & ~is_own))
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
            self._returns[label] = chains[0] if used.any() else None
        return self._returns[label]


def _assemble(leaves: list[Tree | str], chains: Chains) -> list[Tree | str]:
    """The best set of brackets that do not cross, by CKY, as the nodes at the top."""
    n = len(leaves)
    gains, splits = np.zeros((2, n + 1, n + 1))
    for span, chain in chains.items():
        gains[span] = sum(p - COST * (1 - p) for _, p in chain)
    for width in range(2, n + 1):
        starts = np.arange(n - width + 1)[:, None]
        middles, ends = starts + np.arange(1, width), starts + width
        both = gains[starts, middles] + gains[middles, ends]
        gains[starts, ends] += both.max(axis=1, keepdims=True)
        splits[starts, ends] = starts + 1 + both.argmax(axis=1)[:, None]
    spans = [(0, n)]
    for i, j in spans:
        spans += [(i, int(splits[i, j])), (int(splits[i, j]), j)] * (j > i + 1)
    made: dict[int, list[Tree | str]] = {i: [leaf] for i, leaf in enumerate(leaves)}
    for i, j in reversed(spans):
        made[i] += made.pop(int(splits[i, j])) if j > i + 1 else []
        for label, _ in reversed(chains.get((i, j), [])):
            made[i] = [unchecked_tree(label, made[i])]
    return made[0]
