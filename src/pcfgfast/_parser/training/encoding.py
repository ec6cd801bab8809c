"""From a treebank to its base grammar, its lexicon, and each tree as a list of rules."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, Ints, ints
from pcfgfast._model.errors import PcfgError, clip
from pcfgfast._model.rules import composed
from pcfgfast._model.tree import Tree, rebuild, unchecked_tree
from pcfgfast._parser.model.base import BARE_WORD, START, BaseGrammar, Category, Chain, Kind
from pcfgfast._parser.model.lexicon import Lexicon
from pcfgfast._parser.training.lexicon_training import Backoff, WordCounts

_STEP, _BRANCH, _WORD = range(3)
_TAG, _PHRASE, _PART = Kind.TAG, Kind.PHRASE, Kind.PART  # an enum is slow to look into


@dataclass(frozen=True, eq=False)
class EncodedTrees:
    """Tree t has the rules `rules[starts[t]:starts[t + 1]]`, children first."""

    base: BaseGrammar
    lexicon: Lexicon
    backoff: Backoff
    rules: Ints
    starts: NDArray[np.int64]
    sentences: list[list[str]]

    @property
    def base_counts(self) -> Floats:
        """How often each rule is used. Those of words are smoothed."""
        inner = np.bincount(self.rules, minlength=len(self.base.parent))[: self.base.first_lexical]
        return np.concatenate([inner, self.backoff.mass], dtype=np.float64)


class _Numbers(dict[tuple[Any, ...], int]):
    def __missing__(self, key: tuple[Any, ...]) -> int:
        self[key] = len(self)
        return self[key]


class Encoder:
    """Numbers the rules as they come. A category is a plain tuple here, which is quicker."""

    def __init__(self) -> None:
        self.numbers, self.uses, self.starts = _Numbers(), array("i"), [0]
        self.sentences: list[list[str]] = []
        self.spellings: dict[str, str] = {}  # so that equal words share their memory

    def with_trees(self, trees: Iterable[Tree]) -> "Encoder":
        """A copy that has these too."""
        other = Encoder()
        other.numbers, other.spellings = _Numbers(self.numbers), dict(self.spellings)
        other.uses, other.starts, other.sentences = self.uses[:], self.starts[:], self.sentences[:]
        for tree in trees:
            if not isinstance(tree, Tree):
                raise TypeError(f"expected a Tree, not {clip(repr(tree))}; see Tree.from_string")
            other._add(tree)
        return other

    def _add(self, tree: Tree) -> None:
        if walked := self._walk(tree):
            self.uses.extend(walked[0])
            self.sentences.append(walked[1])
            self.starts.append(len(self.uses))
        elif tree.leaves():
            filled = rebuild(
                tree, lambda n, children: unchecked_tree(n.label, children) if children else None
            )
            assert filled
            self._add(filled)

    def _walk(self, tree: Tree) -> tuple[list[int], list[str]] | None:
        """None if a node has no children. The parts of a phrase branch to the left."""
        numbers, spellings, uses, words = self.numbers, self.spellings, [], []
        waiting: list[Any] = [(tree, START, _category_of(tree))]
        while waiting:
            if isinstance(item := waiting.pop(), int):
                uses.append(item)
                continue
            node, top, bottom = item
            chain: Chain = ()
            children = (node,) if isinstance(node, str) else node._children
            while len(children) == 1 and not isinstance(children[0], str):
                chain, node = (*chain, node._label), children[0]
                bottom, children = _category_of(node), node._children
            step = numbers[_STEP, top, bottom, chain]
            if len(children) == 1:
                word = children[0]
                word = spellings.get(word) or spellings.setdefault(word, composed(word))
                uses += numbers[_WORD, bottom, word], step
                words.append(word)
                continue
            if not children:
                return None
            part, tops = (_PART, node._label), list(map(_category_of, children))
            for k in range(len(children) - 1, 0, -1):
                branch = numbers[_BRANCH, bottom, part if k > 1 else tops[0], tops[k]]
                waiting += step, branch, (children[k], tops[k], tops[k])
                step, bottom = numbers[_STEP, part, part, ()], part
            waiting.append((children[0], tops[0], tops[0]))
        return uses, words

    def finish(self) -> EncodedTrees:
        if not self.sentences:
            raise PcfgError("cannot train a parser: there are no trees with words")
        counts = np.bincount(self.uses, minlength=len(self.numbers)).tolist()
        seen = {key: counts[number] for key, number in self.numbers.items() if counts[number]}
        steps = sorted((Category(*k[1]), Category(*k[2]), k[3]) for k in seen if k[0] == _STEP)
        branches = sorted(
            (Category(*k[1]), Category(*k[2]), Category(*k[3])) for k in seen if k[0] == _BRANCH
        )
        words = WordCounts({(Category(*k[1]), k[2]): n for k, n in seen.items() if k[0] == _WORD})
        base = BaseGrammar.of(steps, branches, words.tags)

        inner = [*((_STEP, *step) for step in steps), *((_BRANCH, *rule) for rule in branches)]
        rule_of: dict[tuple[Any, ...], int] = {key: rule for rule, key in enumerate(inner)}
        rule_of |= {k: len(inner) + words.rule_for(*k[1:]) for k in seen if k[0] == _WORD}
        rules = ints([rule_of.get(key, -1) for key in self.numbers])[np.asarray(self.uses)]
        lexicon, backoff = words.finish(base.first_lexical)
        starts = np.array(self.starts, np.int64)
        return EncodedTrees(base, lexicon, backoff, rules, starts, self.sentences)


def _category_of(node: Tree | str) -> tuple[Kind, str]:
    if isinstance(node, str):
        return BARE_WORD
    is_tag = len(node._children) == 1 and isinstance(node._children[0], str)
    return _TAG if is_tag else _PHRASE, node._label
