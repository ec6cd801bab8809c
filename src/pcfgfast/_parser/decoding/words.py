"""From words and given tags to a `Text`. A term's weight is the word's share of its rule."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from pcfgfast._model.arrays import join, log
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
        tags: Sequence[Sequence[str | None]],
        *,
        any_tag: bool = False,
    ) -> Text:
        """A word with a given tag has only that. With `any_tag`, the others have all."""
        lexicon, parent = self._lexicon, self._base.parent
        offsets = np.cumsum([0, *map(len, terminals)], dtype=np.int64)
        ids = np.fromiter(chain.from_iterable(terminals), np.int64, offsets[-1])
        owners, entries = join(lexicon.entry_starts, ids)
        factors = lexicon.factors[entries]
        if any_tag or any(tags):
            given = np.full(len(ids), -1)
            for first, names in zip(offsets, tags, strict=False):
                given[first : first + len(names)] = [
                    -1 if t is None else self.tags[t] for t in names
                ]
            open_words = np.flatnonzero((given >= 0) | any_tag)
            more, others = join(
                lexicon.entry_starts, np.full(len(open_words), lexicon.ids[ANY_WORD])
            )
            owners, entries = np.append(owners, open_words[more]), np.append(entries, others)
            factors = np.append(factors, UNLIKELY * lexicon.factors[others])
            symbols = parent[lexicon.rules[entries]]
            _, kept = np.unique(owners * self._base.n_symbols + symbols, return_index=True)
            kept = kept[(given[owners[kept]] < 0) | (given[owners[kept]] == symbols[kept])]
            owners, entries, factors = owners[kept], entries[kept], factors[kept]
        starts = np.append(0, np.cumsum(np.bincount(owners, minlength=len(ids)))).astype(np.int64)
        rules = lexicon.rules[entries]
        return Text(offsets, starts, parent[rules], log(factors.astype(np.float64)), rules)
