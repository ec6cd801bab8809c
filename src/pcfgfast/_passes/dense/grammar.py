"""A full grammar with its weights, and a sentence's own scores under it."""

import numpy as np

from pcfgfast._compile.folded_weights import FoldedWeights
from pcfgfast._model.arrays import Floats, Indices, Ints
from pcfgfast._passes.brackets import ANY_LABEL, CROSSING, FREE, SpanConstraint
from pcfgfast._passes.dense.blas import one_blas_thread
from pcfgfast._passes.dense.chains import Chains
from pcfgfast._passes.dense.layout import DenseLayout
from pcfgfast._passes.dense.solver import Scores
from pcfgfast._passes.dense.weights import DenseWeights


class DenseGrammar:
    """For the best trees or for sums, as the `folded` weights are."""

    def __init__(self, layout: DenseLayout, folded: FoldedWeights) -> None:
        self.layout, self.folded = layout, folded
        self.logs = np.append(folded.logs_with_links, [-np.inf, 0])
        with one_blas_thread():
            self.phrase_chains = Chains(folded, layout.symbols.phrases)
            self.tag_chains = Chains(folded, layout.symbols.tags)
            closed = self.phrase_chains.closed(self.own_rules())
        self.weights = DenseWeights(layout.shape, closed.ravel())

    def own_rules(self) -> Floats:
        """[children, parent]"""
        logs: Floats = self.logs[self.layout.rules]
        return logs.reshape(-1, self.layout.shape.phrases)

    def lexical_rules(self, words: Indices, given: SpanConstraint | None) -> Indices:
        """[word, tag]. An unknown word, -1, has none."""
        layout, rules = self.layout, self.layout.lexicon[words]
        for i, label in _wanted_tags(given, self._start_label) if given else ():
            rules[i, layout.labels[layout.symbols.tags] != label] = layout.missing
        return rules

    def scores(self, lexical: Indices, given: SpanConstraint | None) -> Scores:
        terms, roots = self.logs[lexical], self.logs[self.layout.roots(len(lexical))]
        allowed = _allowed(self.layout, given, self._start_label) if given else None
        return Scores(self.tag_chains.closed(terms), roots, allowed)

    @property
    def _start_label(self) -> int:
        return int(self.layout.labels[self.folded.folding.binary.table.start])


def can_obey(layout: DenseLayout, given: SpanConstraint, *, labels: bool) -> bool:
    """The kernels can forbid a span, or keep it for one symbol. They know no chain of labels.

    `labels` says whether brackets may have any.
    """
    if not given.brackets:
        return True
    if (layout.labels < 0).any():  # then a node over a span need not show
        return False
    if all(label == ANY_LABEL for own in given.brackets.values() for label in own):
        return True
    is_unique = len(np.unique(layout.labels)) == len(layout.labels)
    return labels and is_unique and not layout.has_inner_links


def _labelled(given: SpanConstraint, start_label: int) -> list[tuple[int, int, int]]:
    """Only the start symbol can stand over another node, so a span has one other label at most."""
    return [
        (i, j, label)
        for (i, j), labels in given.brackets.items()
        for label in labels
        if label != ANY_LABEL and not (j - i == len(given.tags) and label == start_label)
    ]


def _wanted_tags(given: SpanConstraint, start: int) -> list[tuple[int, int]]:
    wanted = [(i, tag) for i, tag in enumerate(given.tags.tolist()) if tag != FREE]
    return wanted + [(i, label) for i, j, label in _labelled(given, start) if j == i + 1]


def _allowed(layout: DenseLayout, given: SpanConstraint, start: int) -> Ints:
    allowed = np.minimum(given.cells(), FREE)
    for i, j, label in _labelled(given, start):
        if j > i + 1:
            own = np.flatnonzero(layout.labels[layout.symbols.phrases] == label)
            allowed[i, j] = own[0] if len(own) and allowed[i, j] == FREE else CROSSING
    return allowed[:, 1:]
