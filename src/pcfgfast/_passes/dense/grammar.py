"""A full grammar with its weights, and a sentence's scores under it."""

import numpy as np

from pcfgfast._compile.folded_weights import FoldedWeights
from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._model.blas_threads import one_blas_thread
from pcfgfast._passes.brackets import ANY_LABEL, CROSSING, FREE, SpanBrackets
from pcfgfast._passes.contract import Request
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
            closed = self.phrase_chains.closed(self.unclosed_rules())
        self.weights = DenseWeights(layout.shape, closed.ravel())

    def unclosed_rules(self) -> Floats:
        """[children, parent]"""
        logs: Floats = self.logs[self.layout.rules]
        return logs.reshape(-1, self.layout.shape.phrases)

    def closed_rules(self) -> Floats:
        """[parent, left, right], where the children are the phrases and then the tags."""
        shape = self.layout.shape
        n, size = shape.phrases, shape.phrases + shape.tags
        rules, columns_of = np.empty((n, size, size)), {False: slice(n), True: slice(n, None)}
        for (left, right), block in shape.blocks(self.weights.logs).items():
            rules[:, columns_of[left], columns_of[right]] = block
        return rules

    def terms(self, request: Request, s: int) -> Floats:
        """[position, tag], as logs. A label over one word can only be its tag."""
        layout = self.layout
        terms = request.text.as_matrix(s, layout.tag_column, layout.shape.tags)
        for i, j, label in self._labelled(request.brackets.get(s)):
            if j == i + 1:
                terms[i, layout.labels[layout.symbols.tags] != label] = -np.inf
        return terms

    def scores(self, terms: Floats, brackets: SpanBrackets | None) -> Scores:
        roots = self.logs[self.layout.roots(len(terms))]
        allowed = self._allowed(brackets) if brackets else None
        return Scores(self.tag_chains.closed(terms), roots, allowed)

    def _labelled(self, brackets: SpanBrackets | None) -> list[tuple[int, int, int]]:
        """Only the start symbol can stand over another node, so a span has one other at most."""
        if brackets is None:
            return []
        start_label = self.layout.labels[self.folded.folding.start]
        return [
            (i, j, label)
            for (i, j), labels in brackets.spans.items()
            for label in labels
            if label != ANY_LABEL and not (j - i == brackets.n_words and label == start_label)
        ]

    def _allowed(self, brackets: SpanBrackets) -> Ints:
        allowed = np.minimum(brackets.cells(), FREE)
        for i, j, label in self._labelled(brackets):
            if j > i + 1:
                phrases = np.flatnonzero(self.layout.labels[self.layout.symbols.phrases] == label)
                allowed[i, j] = phrases[0] if len(phrases) and allowed[i, j] == FREE else CROSSING
        return allowed[:, 1:]


def can_obey(layout: DenseLayout, brackets: SpanBrackets, *, labels: bool) -> bool:
    """The loops can forbid a span, or keep it for one symbol. They know no chain of labels.

    `labels` says whether brackets may have any.
    """
    if not brackets.spans:
        return True
    if (layout.labels < 0).any():  # then a node over a span need not show
        return False
    if all(label == ANY_LABEL for wanted in brackets.spans.values() for label in wanted):
        return True
    is_unique = len(np.unique(layout.labels)) == len(layout.labels)
    return labels and is_unique and not layout.has_inner_links
