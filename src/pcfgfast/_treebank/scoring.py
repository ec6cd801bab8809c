"""Compares the brackets of one predicted tree with those of its gold tree."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import accumulate, compress

from pcfgfast._model.errors import PcfgError
from pcfgfast._model.rules import composed
from pcfgfast._model.tree import Tree, node_spans
from pcfgfast._treebank.cleaning import EMPTY_ELEMENT
from pcfgfast._treebank.parameters import Equivalence, Parameters


class Status(IntEnum):
    """The first three are EVALB's numbers."""

    SCORED = 0
    MISMATCH = 1  # left out, because the words differ
    SKIPPED = 2  # left out, because there is no parse
    FAILED = 3  # no parse, and that counts against recall


@dataclass(frozen=True)
class SentenceScore:
    length: int
    status: Status
    words: int
    correct_tags: int = 0
    gold: int = 0  # brackets
    predicted: int = 0
    matched: int = 0
    crossing: int = 0
    same_words: bool = True

    @property
    def f1(self) -> float:
        """Two trees without brackets agree."""
        if brackets := self.gold + self.predicted:
            return 200 * self.matched / brackets
        return 100.0 if self.status == Status.SCORED else 0.0


@dataclass(frozen=True)
class _Brackets:
    words: list[str]
    tags: list[str | None]  # None for a word that has siblings
    spans: list[tuple[int, int, str]]

    @classmethod
    def of(cls, forest: Sequence[Tree]) -> "_Brackets":
        words = [composed(word) for tree in forest for word in tree.leaves()]
        tags: list[str | None] = [None] * len(words)
        brackets = []
        for node, i, j in node_spans(Tree("", forest))[1:]:
            if len(node.children) == 1 and isinstance(node.children[0], str):
                tags[i] = node.label
            else:
                brackets.append((i, j, re.split("[-=]", node.label)[0]))
        return cls(words, tags, brackets)

    def only(self, keep: list[bool]) -> "_Brackets":
        place = [0, *accumulate(keep)]
        kept = [(place[i], place[j], label) for i, j, label in self.spans if place[i] < place[j]]
        return _Brackets(list(compress(self.words, keep)), list(compress(self.tags, keep)), kept)

    def outside(self, deleted: set[str]) -> list[bool]:
        return [tag not in deleted for tag in self.tags]

    def counted(self, rules: Parameters) -> dict[tuple[int, int], list[str]]:
        """The labels over each span, from the top."""
        labels: dict[tuple[int, int], list[str]] = {}
        deleted = rules.deleted.union(*(pair for pair in rules.labels if rules.deleted & set(pair)))
        for i, j, label in self.spans:
            if label not in deleted:
                labels.setdefault((i, j), []).append(label if rules.labelled else "")
        return labels

    def quotes(self, rules: Parameters) -> list[int]:
        pairs = enumerate(zip(self.words, self.tags, strict=True))
        return [k for k, (word, tag) in pairs if tag in rules.quotes and word in ("'", '"', "/")]


def _as_evalb_deletes(gold: _Brackets, predicted: _Brackets, rules: Parameters) -> list[_Brackets]:
    """A quote that only one side's tag deletes is kept on both, if their lengths differ."""
    sides = gold, predicted
    keeps = [side.outside(rules.deleted) for side in sides]
    quotes = [side.quotes(rules) for side in sides]
    places = [
        {k: sum(keep[:k]) for k in positions} for keep, positions in zip(keeps, quotes, strict=True)
    ]
    if any(keeps[1]) and sum(keeps[0]) != sum(keeps[1]):
        for k in quotes[1]:
            place = places[1][k]
            for m in quotes[0]:
                is_deleted = gold.tags[m] in rules.deleted, predicted.tags[k] in rules.deleted
                if places[0][m] == place and is_deleted[0] != is_deleted[1]:
                    side, quote = (0, m) if is_deleted[0] else (1, k)
                    if keeps[side][quote]:  # EVALB puts it back twice, and then the words differ
                        keeps[0] = [False] * len(keeps[0])
                    keeps[side][quote] = True
                    places[side] = {q: p + (q >= quote) for q, p in places[side].items()}
    return [side.only(keep) for side, keep in zip(sides, keeps, strict=True)]


def _count_matches(gold: list[str], predicted: list[str], labels: Equivalence) -> int:
    """Each gold label in turn takes the first one that equals it."""
    left = list(predicted)
    for label in gold:
        if (k := next((k for k, other in enumerate(left) if labels.holds(label, other)), -1)) >= 0:
            del left[k]
    return len(predicted) - len(left)


def crosses(span: tuple[int, int], others: Iterable[tuple[int, int]]) -> bool:
    i, j = span
    return any(i < p < j < q or p < i < q < j for p, q in others)


def score_sentence(
    gold_trees: Sequence[Tree], predicted_trees: Sequence[Tree], rules: Parameters, number: int
) -> SentenceScore:
    """A sentence is usually one tree; no trees is a failed parse."""
    gold, predicted = _Brackets.of(gold_trees), _Brackets.of(predicted_trees)
    length = sum(gold.outside(rules.deleted_for_length))
    if rules.as_evalb:
        gold, predicted = _as_evalb_deletes(gold, predicted, rules)
    else:
        gold, predicted = (b.only(b.outside({EMPTY_ELEMENT})) for b in (gold, predicted))
        if predicted_trees and len(gold.words) != len(predicted.words):
            raise PcfgError(
                f"sentence {number} has {len(gold.words)} words in the gold tree but "
                f"{len(predicted.words)} in the predicted one: are the trees in the same order?"
            )
        keep = gold.outside(rules.deleted)
        gold, predicted = gold.only(keep), predicted.only(keep)

    same_words = len(gold.words) == len(predicted.words)
    same_words = same_words and all(map(rules.words.holds, gold.words, predicted.words))
    score = SentenceScore(length, Status.SCORED, len(gold.words))
    if rules.as_evalb and not (predicted.words and same_words):
        return SentenceScore(length, Status.MISMATCH if predicted.words else Status.SKIPPED, 0)
    gold_labels, predicted_labels = gold.counted(rules), predicted.counted(rules)
    if not predicted_trees:
        return replace(score, status=Status.FAILED, gold=sum(map(len, gold_labels.values())))
    tags = zip(gold.tags, predicted.tags, strict=True)
    return replace(
        score,
        correct_tags=sum(rules.labels.holds(a or "", b or "") for a, b in tags),
        gold=sum(map(len, gold_labels.values())),
        predicted=sum(map(len, predicted_labels.values())),
        matched=sum(
            _count_matches(gold_labels.get(s, []), labels, rules.labels)
            for s, labels in predicted_labels.items()
        ),
        crossing=sum(
            len(labels) * crosses(span, gold_labels) for span, labels in predicted_labels.items()
        ),
        same_words=same_words,
    )
