"""Unlabelled scores, as papers on grammar induction give them since Kim, Dyer and Rush (2019)."""

from dataclasses import replace

from pcfgfast._model.tree import unchecked_tree
from pcfgfast._treebank.scoring import SentenceScore, Status, crosses
from pcfgfast._treebank.wording import Forest

SHORTEST = 2  # words
BASELINES = "left_branching", "right_branching"

Spans = set[tuple[int, int]]


def without_labels(score: SentenceScore, gold: Forest, predicted: Forest) -> list[SentenceScore]:
    """From a labelled score, that of the predicted spans and those of the `BASELINES`."""
    n, gold_spans = score.words, _spans(gold, score.words)
    left, right = {(0, j) for j in range(2, n)}, {(i, n) for i in range(1, n - 1)}
    baseline = replace(score, status=Status.SCORED)
    candidates = (score, _spans(predicted, n)), (baseline, left), (baseline, right)
    return [
        replace(
            template,
            gold=len(gold_spans),
            predicted=len(predicted_spans),
            matched=len(gold_spans & predicted_spans),
            crossing=sum(crosses(span, gold_spans) for span in predicted_spans),
        )
        for template, predicted_spans in candidates
    ]


def _spans(forest: Forest, n_words: int) -> Spans:
    """But for those of one word or all of them, which every tree has."""
    return {(i, j) for _, i, j in unchecked_tree("", [*forest]).spans() if 1 < j - i < n_words}
