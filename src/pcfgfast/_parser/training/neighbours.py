"""Tags for the words of a new domain, from known words that stand in the same places.

A biomedical treebank hardly has `she`, and its class makes it a noun. But in raw text it has the
same words beside it as `they` and `it`, which the treebank knows well (Schütze 1995).
"""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Floats, ints
from pcfgfast._model.blas_threads import one_blas_thread
from pcfgfast._model.word_classes import classes_of
from pcfgfast._parser.model.lexicon import Lexicon
from pcfgfast._parser.model.model import Model

FEWEST_USES = 3  # of a word that is compared; those that lend their tags need more
CONTEXT_WORDS = 300  # the most frequent ones; all others are one context
CONTEXTS = {-2: 0.5, -1: 1, 1: 1, 2: 0.5}  # the weight of each offset
SURPLUS = 5  # a word that is so many times as frequent as in the treebank has new uses
TRUSTED = 0.7
NEIGHBOURS, TEMPERATURE, SAME_ENDING = 10, 0.05, 0.05
CLASS_POWER, CLASS_FLOOR = 0.3, 0.02  # how much the word's shape has to say, and against what
OWN_SUBSYMBOLS = 20  # uses, from which a word takes the subsymbols of its neighbours too
SMALLEST_SHARE = 1e-3
BLOCK = 1024  # words that are compared at once

Entries = list[tuple[int, float]]  # lexical rules and their factors


def widened_lexicon(
    model: Model, treebank: Sequence[list[str]], raw: Sequence[list[str]]
) -> Lexicon:
    """The model's, with new entries for the words whose uses the treebank does not show."""
    with one_blas_thread():
        new = _Neighbours(model, treebank, raw).entries()
    old = model.lexicon
    terminals = tuple(dict.fromkeys([*old.terminals, *new]))
    pairs = list(zip(old.rules.tolist(), old.factors.tolist(), strict=True))
    lists = [
        new.get(word) or pairs[old.entry_starts[number] : old.entry_starts[number + 1]]
        for number, word in enumerate(terminals)
    ]
    rules, factors = zip(*chain.from_iterable(lists), strict=True)
    starts = ints([0], np.cumsum(list(map(len, lists))))
    return Lexicon(terminals, starts, ints(rules), np.array(factors, np.float32), old.unknown_words)


def context_vectors(sentences: Sequence[list[str]], words: list[str]) -> NDArray[np.float32]:
    """Of length one, for these words in lower case, of which the most frequent come first."""
    numbers = {word: number for number, word in enumerate(words)}
    other, boundary = len(words), len(words) + 1
    text = np.fromiter(
        chain.from_iterable(
            [*(numbers.get(word.lower(), other) for word in own), boundary] for own in sentences
        ),
        np.int64,
    )
    width = CONTEXT_WORDS + 2
    contexts = np.where(text == boundary, CONTEXT_WORDS + 1, np.minimum(text, CONTEXT_WORDS))
    vectors = np.empty((len(words), len(CONTEXTS), width), np.float32)
    for k, (offset, weight) in enumerate(CONTEXTS.items()):
        pairs = text * width + np.roll(contexts, -offset)
        counts = np.bincount(pairs, minlength=(boundary + 1) * width).reshape(-1, width)[:other]
        vectors[:, k] = weight * np.sqrt(counts / counts.sum(axis=1, keepdims=True))
    flat = vectors.reshape(len(words), -1)
    flat -= flat.mean(axis=0)
    flat /= np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1e-9)
    return flat


class _Neighbours:
    def __init__(
        self, model: Model, treebank: Sequence[list[str]], raw: Sequence[list[str]]
    ) -> None:
        self._model, self._lexicon, self._raw = model, model.lexicon, raw
        self._tags = model.base.parent[model.lexicon.rules] - model.base.first_tag  # by entry
        self._old = Counter(map(str.lower, chain.from_iterable(treebank)))
        self._new = Counter(map(str.lower, chain.from_iterable(raw)))
        self._growth = self._new.total() / self._old.total()
        self._words = [word for word, uses in self._new.most_common() if uses >= FEWEST_USES]
        self._lenders = [word for word in self._words if self._lends(word)]
        self._spellings: dict[str, list[str]] = {}
        for word in dict.fromkeys(chain.from_iterable(raw)):
            self._spellings.setdefault(word.lower(), []).append(word)

    def entries(self) -> dict[str, Entries]:
        borrowers = [k for k, word in enumerate(self._words) if self._borrows(word)]
        if len(self._lenders) <= NEIGHBOURS or not borrowers:
            return {}
        vectors = context_vectors(self._raw, self._words)
        lenders = vectors[[self._lends(word) for word in self._words]]
        names = np.array(self._lenders, object)
        endings = np.array([word[-2:] if len(word) > 3 else "" for word in self._lenders])
        terminals = ints([self._lexicon.ids[word] for word in self._lenders])
        shares = np.array([self._shares(terminal) for terminal in terminals])
        entries: dict[str, Entries] = {}
        for first in range(0, len(borrowers), BLOCK):
            block = borrowers[first : first + BLOCK]
            for number, cosines in zip(block, vectors[block] @ lenders.T, strict=True):
                word = self._words[number]
                likeness = cosines + SAME_ENDING * (endings == word[-2:])
                if self._lends(word):
                    likeness[names == word] = -1
                near = np.argpartition(-likeness, NEIGHBOURS)[:NEIGHBOURS]
                votes = np.exp(likeness[near, None] / TEMPERATURE) * shares[near]
                for spelling in self._spellings[word]:
                    entries[spelling] = self._entries_of(spelling, votes, terminals[near].tolist())
        return entries

    def _trust(self, word: str) -> float:
        """From 0 to 1: how well the treebank shows the uses that a word has in the raw text."""
        old, new = self._old[word], self._new[word]
        return min(1, SURPLUS * old * self._growth / new) * old / (old + 1)

    def _lends(self, word: str) -> bool:
        is_frequent = self._old[word] >= FEWEST_USES and self._new[word] >= FEWEST_USES + 2
        return is_frequent and word in self._lexicon.ids and self._trust(word) > 0.5

    def _borrows(self, word: str) -> bool:
        """Punctuation that the treebank has at all is known well enough."""
        is_known_sign = self._old[word] and not any(map(str.isalnum, word))
        return self._trust(word) <= TRUSTED and not is_known_sign

    def _shares(self, terminal: int) -> Floats:
        """Of each tag."""
        base, entries = self._model.base, self._lexicon.entries(terminal)
        shares = np.zeros(base.n_symbols - base.first_tag)
        rules = self._lexicon.rules[entries]
        shares[self._tags[entries]] = (
            self._lexicon.factors[entries] * self._model.base_counts[rules]
        )
        shares /= shares.sum()
        return shares

    def _entries_of(self, spelling: str, votes: Floats, neighbours: list[int]) -> Entries:
        """`votes` has a row of weights of the tags for each of the neighbours."""
        known, word = self._lexicon.ids, spelling.lower()
        shape = word if word in self._spellings[word] else spelling
        of_class = self._shares(known[next(name for name in classes_of(shape) if name in known)])
        borrowed = votes.sum(axis=0) * (of_class + CLASS_FLOOR) ** CLASS_POWER
        part = (1 - self._trust(word)) * self._new[word] / (self._new[word] + 1)
        part = min(part, 0.5) if self._old[word] >= FEWEST_USES else part
        terminal = self._lexicon.look_up([spelling])[0]
        borrowed, own = part * borrowed / borrowed.sum(), (1 - part) * self._shares(terminal)

        entries: Entries = []
        for tag in np.flatnonzero(borrowed + own > SMALLEST_SHARE).tolist():
            is_lent = borrowed[tag] > own[tag] and self._new[word] >= OWN_SUBSYMBOLS
            lender = neighbours[votes[:, tag].argmax()]
            rule = self._rule_of(lender if is_lent else terminal, tag)
            entries.append((rule, (borrowed[tag] + own[tag]) / self._model.base_counts[rule]))
        return entries

    def _rule_of(self, terminal: int, tag: int) -> int:
        """Or else the tag's first rule, which is that of any word."""
        base, entries = self._model.base, self._lexicon.entries(terminal)
        own = (self._lexicon.rules[entry] for entry in entries if self._tags[entry] == tag)
        return int(next(own, base.rule_starts[base.first_tag + tag]))
