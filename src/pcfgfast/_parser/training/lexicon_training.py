"""The lexicon of a treebank. A rare word borrows tags, and subsymbols of them, from a *wider*
terminal: its lower-case form, or a class of words that have its shape and ending."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pcfgfast._model.arrays import Ints, add_up, ints
from pcfgfast._model.rules import composed
from pcfgfast._model.word_classes import ANY_WORD, classes_of
from pcfgfast._parser.model.base import Category
from pcfgfast._parser.model.lexicon import Lexicon

RARE = 10  # a word that is seen this often or less counts once towards its classes
FEWEST_IN_CLASS = 2  # such words
# How many tokens are borrowed: by words and by classes, for their tags and for the subsymbols.
WORD_TAGS, CLASS_TAGS, WORD_SUBSYMBOLS, CLASS_SUBSYMBOLS = 0.5, 2.0, 1.0, 4.0
LOWER_CASE_SHARE = 0.5  # of what a word with capitals borrows, if its lower-case form is known
SMALLEST_SHARE = 1e-3  # of a tag that is only borrowed
UNSEEN = 0.1  # the count of a word that is known only in lower case

Shares = dict[Category, float]


@dataclass(frozen=True, eq=False)
class Backoff:
    """By lexical rule. The first of a tag is that of `ANY_WORD`, and wider ones come earlier."""

    wider: Ints
    passed_on: NDArray[np.float32]  # the share of its counts that the wider rule gets too
    borrowed: NDArray[np.float32]  # in tokens
    mass: NDArray[np.float32]  # the smoothed count of all the words that use it


class WordCounts:
    def __init__(self, counts: dict[tuple[Category, str], int]) -> None:
        self.tag_counts: dict[str, Shares] = defaultdict(dict)
        for (tag, word), count in sorted(counts.items()):
            self.tag_counts[word][tag] = count
        self.sizes = {word: sum(tags.values()) for word, tags in self.tag_counts.items()}
        self.all_tags = sorted({tag for tag, _ in counts})
        self.wider: dict[str, str] = {}
        self.pooled = self._pool_classes()

        words = [word for word in self.tag_counts if word not in self.pooled]
        words.sort(key=lambda word: word != word.lower())
        unseen = (composed(word.capitalize()) for word in words if word.islower())
        self.terminals = list(dict.fromkeys([*self.pooled, *words, *unseen]))
        self.classes = {word: self._class_of(word) for word in self.terminals[len(self.pooled) :]}
        lower = {word for word in words if word == word.lower()}
        for word, name in self.classes.items():
            self.wider[word] = word.lower() if word not in lower and word.lower() in lower else name

        owners = [(tag, name) for name, tags in self.pooled.items() for tag in tags]
        owners += [(tag, word) for word in words for tag in self.tag_counts[word]]
        owners.sort(key=lambda owner: owner[0])
        self.rules = {owner: number for number, owner in enumerate(owners)}
        self.tags = [tag for tag, _ in owners]

    def rule_for(self, tag: Category, terminal: str) -> int:
        """Its number among the lexical rules."""
        while (tag, terminal) not in self.rules:
            terminal = self.wider[terminal]
        return self.rules[tag, terminal]

    def finish(self, first_rule: int) -> tuple[Lexicon, Backoff]:
        shares: dict[str, Shares] = {}
        starts, rules, counts = [0], [], []
        singles = Counter(self.classes.get(w) for w, size in self.sizes.items() if size == 1)
        for name in self.terminals:
            shares[name] = self._tag_shares(name, shares)
            size = self.sizes.get(name, 0) + singles[name] or UNSEEN
            rules += [self.rule_for(tag, name) for tag in shares[name]]
            counts += [size * share for share in shares[name].values()]
            starts.append(len(rules))
        mass = add_up(ints(rules), np.array(counts), len(self.rules))
        factors = (counts / mass[rules]).astype(np.float32)
        lexicon = Lexicon(
            tuple(self.terminals), ints(starts), ints(rules) + first_rule, factors, "shapes"
        )
        wider = [self.rule_for(tag, self.wider.get(name, name)) for tag, name in self.rules]
        passed_on = [self._passed_on(name) for _, name in self.rules]
        borrowed = [
            CLASS_SUBSYMBOLS if n in self.pooled else WORD_SUBSYMBOLS for _, n in self.rules
        ]
        arrays = (np.asarray(values, np.float32) for values in (passed_on, borrowed, mass))
        return lexicon, Backoff(ints(wider) + first_rule, *arrays)

    def _passed_on(self, name: str) -> float:
        if name in self.pooled:
            return 1
        # A frequent word gives a little too, for its tag may have no rare ones.
        return (1 if self.sizes[name] <= RARE else 1e-3) / self.sizes[name]

    def _pool_classes(self) -> dict[str, Shares]:
        """The tags of each class's rare words. Wider classes come first."""
        pooled: dict[str, Shares] = {ANY_WORD: dict.fromkeys(self.all_tags, 0.01)}
        members = Counter[str]()
        for word, size in self.sizes.items():
            names = classes_of(word) if size <= RARE else []
            self.wider.update(pairwise(names))
            members.update(names)
            for name in reversed(names):
                tags = pooled.setdefault(name, {})
                for tag, count in self.tag_counts[word].items():
                    tags[tag] = tags.get(tag, 0) + count / size
        return {
            n: tags for n, tags in pooled.items() if members[n] >= FEWEST_IN_CLASS or n == ANY_WORD
        }

    def _class_of(self, word: str) -> str:
        return next(name for name in classes_of(word) if name in self.pooled)

    def _tag_shares(self, name: str, earlier: dict[str, Shares]) -> Shares:
        sources = []
        if name not in self.pooled:
            sources = [
                (earlier[self.wider[name]], WORD_TAGS * LOWER_CASE_SHARE),
                (earlier[self.classes[name]], WORD_TAGS * (1 - LOWER_CASE_SHARE)),
            ]
        elif name != ANY_WORD:
            sources = [(earlier[self.wider[name]], CLASS_TAGS)]
        observed = self.pooled.get(name) or self.tag_counts.get(name, {})
        counts = dict(observed)
        for shares, tokens in sources:
            for tag, share in shares.items():
                counts[tag] = counts.get(tag, 0) + tokens * share
        total = sum(counts.values())
        least = min(SMALLEST_SHARE * total, max(counts.values()))
        return {tag: n / total for tag, n in counts.items() if n >= least or tag in observed}
