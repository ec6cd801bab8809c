"""A seeded stand-in for a treebank grammar: sparse, binarised and mostly right-branching."""

import random
from collections import Counter
from itertools import accumulate

import pcfgfast as pf


def generate(phrases, tags, words, lengths, seed=0):
    """Make a random tree for each length. Return the grammar read off them, and their words."""
    treebank = _Treebank(phrases, tags, words, seed)
    sentences = [treebank.sentence(length) for length in lengths]
    rules = [pf.Rule(lhs, rhs, count) for (lhs, rhs), count in treebank.counts.items()]
    return pf.Grammar(rules, "ROOT").normalize(), sentences


def mirror(grammar, sentences):
    """Every rule and sentence backwards: the same trees, branching the other way."""
    rules = [pf.Rule(rule.lhs, rule.rhs[::-1], rule.weight) for rule in grammar.rules]
    return pf.Grammar(rules, grammar.start), [sentence[::-1] for sentence in sentences]


class _Treebank:
    def __init__(self, phrases, tags, words, seed):
        self.counts = Counter()
        self._random = random.Random(seed)
        self._sizes = {"P": phrases, "T": tags, "w": words}
        self._preferences = {}

    def sentence(self, length):
        top = self._choose("P", "ROOT")
        self.counts["ROOT", (top,)] += 1
        return self._expand(top, length)

    def _choose(self, kind, context):
        """Each context prefers its own few symbols, with a long tail as in Zipf's law."""
        if (kind, context) not in self._preferences:
            size = self._sizes[kind]
            ranked = self._random.sample(range(size), min(size, 500))
            power = 1 if kind == "w" else 1.5
            weights = list(accumulate(rank**-power for rank in range(1, len(ranked) + 1)))
            self._preferences[kind, context] = ranked, weights
        ranked, weights = self._preferences[kind, context]
        return f"{kind}{self._random.choices(ranked, cum_weights=weights)[0]}"

    def _widths(self, length):
        """Children are mostly single words, and the last one takes the rest."""
        widths = []
        while length > 1 and (not widths or self._random.random() < 0.5):
            is_word = self._random.random() < 0.7
            widths.append(1 if is_word else self._random.randint(1, (length + 1) // 2))
            length -= widths[-1]
        return [*widths, length]

    def _expand(self, symbol, length):
        if symbol.startswith("T"):
            word = self._choose("w", symbol)
            self.counts[symbol, (pf.Terminal(word),)] += 1
            return [word]
        widths, children = self._widths(length), []
        for width in widths:
            is_phrase = width > 1 or (length > 1 and self._random.random() < 0.15)
            children.append(self._choose("P" if is_phrase else "T", (symbol, *children[-1:])))
        parent = symbol
        for child in children[:-2]:  # markovised: a helper symbol remembers one sibling
            self.counts[parent, (child, f"{symbol}_{child}")] += 1
            parent = f"{symbol}_{child}"
        self.counts[parent, tuple(children[-2:])] += 1
        parts = map(self._expand, children, widths)
        return [word for part in parts for word in part]
