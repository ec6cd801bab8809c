"""The words of a treebank as grammar induction takes them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from pcfgfast._model.errors import warn
from pcfgfast._model.rules import composed
from pcfgfast._model.tree import Tree, preorder, unchecked_tree
from pcfgfast._treebank.cleaning import EMPTY_ELEMENT

_PENN_TAGS = {",", ":", "``", "''", ".", "-LRB-", "-RRB-", "#", "$"}
_OTHER_NAMES = {"PU", "PUL", "PUR", "PUQ", "PUNC", "PUNCT", "PON", "PONCT", "PONFP"}
PUNCTUATION = _PENN_TAGS | _OTHER_NAMES | {"$,", "$.", "$(", ";", '"'}
_SENTENCE_ENDS = {*".!?。"}

Forest = Sequence[Tree]  # a sentence's trees: one; none for a failure; or several on a line
Tagged = tuple[str, str | None]


@dataclass(frozen=True)
class Wording:
    lowercase: bool = False
    no_punctuation: bool = False
    tags: bool = False  # in place of the words
    tagged: bool = False  # word/TAG
    max_length: int | None = None

    def keeps(self, tag: str | None) -> bool:
        return not (self.no_punctuation and tag in PUNCTUATION)

    def length(self, forest: Forest) -> int:
        return sum(self._counts(tag) for _, tag in tagged_words(forest))

    def admits(self, length: int) -> bool:
        return self.max_length is None or length <= self.max_length

    def token(self, word: str, tag: str | None) -> str:
        word = word.lower() if self.lowercase else word
        if self.tags:
            return tag or word
        return f"{word}/{tag or ''}" if self.tagged and (tag or "/" in word) else word

    def in_common(self, gold: Forest, predicted: Forest) -> tuple[Forest, Forest]:
        """Both over the gold words that are kept. The predicted trees may have the others too."""
        if self == Wording(max_length=self.max_length):
            return gold, predicted
        gold_pairs, predicted_pairs = tagged_words(gold), tagged_words(predicted)
        spoken = [pair for pair in gold_pairs if pair[1] != EMPTY_ELEMENT]
        kept = [pair for pair in spoken if self.keeps(pair[1])]
        places = [k for k, (_, tag) in enumerate(predicted_pairs) if tag != EMPTY_ELEMENT]
        if len(places) in (len(spoken), len(kept)):  # or else the scoring will say so
            words: list[str | None] = [None] * len(predicted_pairs)
            for k, (word, tag) in zip(
                places, kept if len(kept) == len(places) else spoken, strict=True
            ):
                if self.keeps(tag):
                    predicted_word = predicted_pairs[k][0]
                    words[k] = word if self._spells(predicted_word, word, tag) else predicted_word
            predicted = _reworded(predicted, words)
        gold_words = [word if self._counts(tag) else None for word, tag in gold_pairs]
        return _reworded(gold, gold_words), predicted

    def _counts(self, tag: str | None) -> bool:
        return self.keeps(tag) and tag != EMPTY_ELEMENT

    def _spells(self, token: str, word: str, tag: str | None) -> bool:
        token, word = composed(token), composed(word)
        if self.tagged:
            token = token.removesuffix(f"/{tag or ''}")
        is_word = token.lower() == word.lower() if self.lowercase else token == word
        return is_word or (self.tags and token == tag)


class PunctuationCheck:
    """Warns if most sentences keep their last mark, whose tag is then not one of PUNCTUATION."""

    def __init__(self) -> None:
        self._tags = Counter[str | None]()

    def see(self, pairs: list[Tagged]) -> None:
        if pairs and pairs[-1][0] in _SENTENCE_ENDS:
            self._tags[pairs[-1][1]] += 1

    def report(self) -> None:
        for tag, _ in self._tags.most_common(1):
            if tag not in PUNCTUATION:
                has = f"the tag {tag!r}" if tag else "no tag"
                warn(
                    f"punctuation with {has} was kept: it is told by its tag, such as `.` or PUNCT"
                )


def tagged_words(forest: Forest) -> list[Tagged]:
    return [pair for tree in forest for pair in tree.tagged()]


def _reworded(forest: Forest, words: list[str | None]) -> Forest:
    """Where the new word is None, the old one goes, and so does a node that loses all its own."""
    remaining = reversed(words)
    made: list[Tree | str | None] = []
    for item in reversed(list(preorder(unchecked_tree("", [*forest])))):
        if isinstance(item, str):
            made.append(next(remaining))
        else:
            left = [child for _ in item.children if (child := made.pop()) is not None]
            made.append(unchecked_tree(item.label, left) if left else None)
    if not isinstance(made[0], Tree):  # no words are left, but that is no failure
        return [unchecked_tree(tree.label, []) for tree in forest]
    return [tree for tree in made[0].children if isinstance(tree, Tree)]


def guessed_brackets(pairs: list[Tagged]) -> set[tuple[int, int]]:
    """Over the words without punctuation: the pieces between it, and all else right-branching."""
    cuts = [0, 0]
    for _, tag in pairs:
        if tag not in PUNCTUATION:
            cuts[-1] += 1
        elif tag not in ("#", "$"):  # these stand within a phrase
            cuts.append(cuts[-1])
    brackets = {(k, j) for i, j in pairwise(cuts) for k in range(i, j)}
    brackets |= {(i, cuts[-1]) for i in cuts}
    return {(i, j) for i, j in brackets if 1 < j - i < cuts[-1]}
