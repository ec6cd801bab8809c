"""From a treebank to its base grammar, its lexicon, and each tree as a list of rules."""

from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcfgfast._latent.base import BARE_WORD, START, BaseGrammar, Category, Chain, Kind
from pcfgfast._latent.lexicon import Lexicon
from pcfgfast._latent.lexicon_training import Backoff, WordCounts
from pcfgfast._model.arrays import Ints, ints
from pcfgfast._model.errors import PcfgError, clip
from pcfgfast._model.rules import composed
from pcfgfast._model.tree import Tree, rebuild, unchecked_tree

_STEP, _BRANCH, _WORD = range(3)
_category = lru_cache(maxsize=4096)(Category)
LEFT = True

@dataclass(frozen=True, eq=False)
class EncodedTrees:
    """Tree t has the rules `rules[starts[t]:starts[t + 1]]`, children first."""

    base: BaseGrammar
    lexicon: Lexicon
    backoff: Backoff
    rules: Ints
    starts: NDArray[np.int64]
    sentences: list[list[str]]


def encode(trees: Iterable[Tree]) -> EncodedTrees:
    encoder = _Encoder()
    for tree in trees:
        if not isinstance(tree, Tree):
            raise TypeError(f"expected a Tree, not {clip(repr(tree))}; see Tree.from_string")
        encoder.add(tree)
    if not encoder.sentences:
        raise PcfgError("cannot train a parser: there are no trees with words")
    return encoder.finish()


class _Numbers(dict[tuple[Any, ...], int]):
    def __missing__(self, key: tuple[Any, ...]) -> int:
        self[key] = len(self)
        return self[key]


class _Encoder:
    def __init__(self) -> None:
        self.numbers, self.uses, self.starts = _Numbers(), array("i"), [0]
        self.sentences: list[list[str]] = []
        self.spellings: dict[str, str] = {}  # so that equal words share their memory

    def add(self, tree: Tree) -> None:
        if found := self._walk(tree):
            self.uses.extend(found[0])
            self.sentences.append(found[1])
            self.starts.append(len(self.uses))
        elif tree.leaves():
            filled = rebuild(tree, lambda n, own: unchecked_tree(n.label, own) if own else None)
            assert filled
            self.add(filled)

    def _walk(self, tree: Tree) -> tuple[list[int], list[str]] | None:
        """None if a node has no children."""
        numbers, uses, words = self.numbers, [], []
        waiting: list[tuple[Tree | str, Category] | int] = [(tree, START)]
        while waiting:
            if isinstance(item := waiting.pop(), int):
                uses.append(item)
                continue
            node, top = item
            chain: Chain = ()
            while isinstance(node, Tree) and _is_unary(node):
                chain, node = (*chain, node.label), node.children[0]
            bottom = _category_of(node)
            waiting.append(numbers[_STEP, top, bottom, chain])
            children = (node,) if isinstance(node, str) else node.children
            if not children:
                return None
            if len(children) > 1:
                waiting += self._binarized(bottom, children)
                continue
            word = str(children[0])
            words.append(self.spellings.get(word) or self.spellings.setdefault(word, composed(word)))
            uses.append(numbers[_WORD, bottom, words[-1]])
        return uses, words

    def _binarized(
        self, phrase: Category, children: tuple[Tree | str, ...]
    ) -> list[tuple[Tree | str, Category] | int]:
        """What is left to do for a phrase, last things first. Its parts branch to the left."""
        part, tops = _category(Kind.PART, phrase.label), list(map(_category_of, children))
        tasks: list[tuple[Tree | str, Category] | int] = []
        if not LEFT:
            for k in range(len(children) - 1):
                if k:
                    tasks.append(self.numbers[_STEP, part, part, ()])
                right = part if k < len(children) - 2 else tops[-1]
                tasks.append(self.numbers[_BRANCH, part if k else phrase, tops[k], right])
            return tasks + list(zip(children, tops))[::-1]
        for k in range(len(children) - 1, 0, -1):
            branch = self.numbers[_BRANCH, phrase, part if k > 1 else tops[0], tops[k]]
            tasks += branch, (children[k], tops[k])
            tasks.append(self.numbers[_STEP, part, part, ()] if k > 1 else (children[0], tops[0]))
            phrase = part
        return tasks

    def finish(self) -> EncodedTrees:
        counts = np.bincount(self.uses, minlength=len(self.numbers)).tolist()
        seen = {key: counts[number] for key, number in self.numbers.items() if counts[number]}
        steps = {key[1:] for key in seen if key[0] == _STEP}
        branches = sorted(key[1:] for key in seen if key[0] == _BRANCH)
        words = WordCounts(Counter({key[1:]: n for key, n in seen.items() if key[0] == _WORD}))
        base = BaseGrammar.of(sorted(steps), branches, words.tags)

        inner = [*((_STEP, *s) for s in sorted(steps)), *((_BRANCH, *b) for b in branches)]
        rule_of = {key: rule for rule, key in enumerate(inner)}
        rule_of |= {k: len(inner) + words.rule_for(*k[1:]) for k in seen if k[0] == _WORD}
        rules = ints([rule_of.get(key, -1) for key in self.numbers])[np.asarray(self.uses)]
        lexicon, backoff = words.finish(base.first_lexical)
        return EncodedTrees(base, lexicon, backoff, rules, np.array(self.starts), self.sentences)


def _is_unary(node: Tree) -> bool:
    return len(node.children) == 1 and not isinstance(node.children[0], str)


def _category_of(node: Tree | str) -> Category:
    if isinstance(node, str):
        return BARE_WORD
    is_tag = len(node.children) == 1 and isinstance(node.children[0], str)
    return _category(Kind.TAG if is_tag else Kind.PHRASE, node.label)
