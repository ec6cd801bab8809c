"""From words and given tags to a `Text`. A term's weight is the word's share of its rule."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from pcfgfast._model.arrays import Indices, join, log
from pcfgfast._model.constraints import Tag
from pcfgfast._model.uncertain import Weighted
from pcfgfast._model.word_classes import ANY_WORD
from pcfgfast._parser.model.base import BaseGrammar, Kind
from pcfgfast._parser.model.lexicon import Lexicon
from pcfgfast._passes.text import Text

UNLIKELY = 1e-4  # the factor for a tag that a word is not known to have


class WordSource:
    def __init__(self, base: BaseGrammar, lexicon: Lexicon) -> None:
        self._base, self._lexicon = base, lexicon
        self.tags = {
            c.label: base.n_categories + k
            for k, c in enumerate(base.categories)
            if c.kind == Kind.TAG
        }

    def text(
        self,
        terminals: Sequence[list[int]],
        tags: Sequence[Sequence[Tag]],
        *,
        any_tag: bool = False,
    ) -> Text:
        """A word with given tags has only those, times their weights over the largest.

        With `any_tag`, the others have all.
        """
        lexicon, parent = self._lexicon, self._base.parent
        offsets = np.cumsum([0, *map(len, terminals)], dtype=np.int64)
        ids = np.fromiter(chain.from_iterable(terminals), np.int64, offsets[-1])
        owners, entries = join(lexicon.entry_starts, ids)
        factors = lexicon.factors[entries].astype(np.float64)
        if any_tag or any(tags):
            given = self._given_weights(offsets, tags)
            has_given = np.zeros(len(ids), bool)
            has_given[[word for word, _ in given]] = True
            open_words = np.flatnonzero(has_given | any_tag)
            more, others = join(
                lexicon.entry_starts, np.full(len(open_words), lexicon.ids[ANY_WORD])
            )
            owners, entries = np.append(owners, open_words[more]), np.append(entries, others)
            factors = np.append(factors, UNLIKELY * lexicon.factors[others])
            symbols = parent[lexicon.rules[entries]]
            _, kept = np.unique(owners * self._base.n_symbols + symbols, return_index=True)
            weights, own = np.ones(len(kept)), np.flatnonzero(has_given[owners[kept]])
            pairs = zip(owners[kept[own]].tolist(), symbols[kept[own]].tolist(), strict=True)
            weights[own] = [given.get(pair, 0) for pair in pairs]
            kept, weights = kept[weights > 0], weights[weights > 0]
            owners, entries, factors = owners[kept], entries[kept], factors[kept] * weights
        starts = np.append(0, np.cumsum(np.bincount(owners, minlength=len(ids)))).astype(np.int64)
        rules = lexicon.rules[entries]
        return Text(offsets, starts, parent[rules], log(factors), rules)

    def known(self, tag: Tag) -> Weighted:
        """The alternatives that the treebank has."""
        alternatives = {tag: 1.0} if isinstance(tag, str) else tag or {}
        return {name: weight for name, weight in alternatives.items() if name in self.tags}

    def _given_weights(
        self, offsets: Indices, tags: Sequence[Sequence[Tag]]
    ) -> dict[tuple[int, int], float]:
        """By word and symbol."""
        given: dict[tuple[int, int], float] = {}
        for first, own in zip(offsets.tolist(), tags, strict=False):
            for word, known in enumerate(map(self.known, own), first):
                largest = max(known.values(), default=1)
                given |= {(word, self.tags[name]): known[name] / largest for name in known}
        return given
