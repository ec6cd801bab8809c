"""The random full grammar from which induction on raw text starts."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from pcfgfast._model.constraints import times_of
from pcfgfast._model.conventions import Conventions
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.full import random_full_grammar
from pcfgfast._model.rules import composed
from pcfgfast._model.sentences import Sentence, as_given, tokens_of
from pcfgfast._model.word_classes import assign_classes
from pcfgfast.grammar import Grammar


def blank_grammar(
    sentences: Iterable[Sentence], nonterminals: int, preterminals: int, rare: int, seed: int | None
) -> Grammar:
    """Words seen at most `rare` times are replaced by their classes, as `induce` does."""
    counts = Counter[str]()
    for tokens in map(tokens_of, sentences):
        for word in as_given(tokens):
            if isinstance(word, str):
                counts[composed(word)] += math.ceil(times_of(tokens))
    if not counts:
        raise PcfgError("cannot train on these sentences: they have no words")
    class_of = assign_classes({word: count for word, count in counts.items() if count <= rare})
    vocabulary = [class_of.get(word, word) for word in counts]
    table, weights = random_full_grammar(nonterminals, preterminals, vocabulary, seed)
    return Grammar._of(
        replace(table, conventions=Conventions(unknown_words=bool(class_of))), weights
    )
