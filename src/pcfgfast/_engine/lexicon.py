"""The door: from the user's words and tags to the (tag, weight) lists that every pass takes."""

from pcfgfast._compile.structure import Weighting
from pcfgfast._engine.word_terms import ANY_TAG, UNKNOWN, WordTerms
from pcfgfast._model.rules import composed
from pcfgfast._model.spelling import known_forms
from pcfgfast._model.table import RuleTable
from pcfgfast._model.word_classes import classes_of


class Lexicon:
    """A grammar's words, and their terms under one weighting."""

    def __init__(self, weighting: Weighting) -> None:
        self.table = weighting.structure.table
        self.spell = WordTerms(weighting.structure.folding, weighting.weights).spell


def word_ids(table: RuleTable, tokens: list[str]) -> list[int]:
    known = table.terminal_ids
    try:
        return [known[token] for token in tokens]
    except (KeyError, TypeError):
        words = known_forms(tokens, known)
    if table.conventions.unknown_words:
        words = [
            w if w in known else next(filter(known.__contains__, classes_of(w)), w) for w in words
        ]
    return [known.get(word, UNKNOWN) for word in words]


def fitted_to_tags(
    table: RuleTable, tokens: list[str], ids: list[int], tags: list[int]
) -> list[int]:
    """A word that never had its given tag becomes the narrowest of its classes that has."""
    known, pairs = table.terminal_ids, table.tagged_words
    for k, (token, tag) in enumerate(zip(tokens, tags, strict=True)):
        if tag != ANY_TAG and (tag, ids[k]) not in pairs:
            classes = (known.get(name, UNKNOWN) for name in classes_of(composed(token)))
            ids[k] = next((word for word in classes if (tag, word) in pairs), ids[k])
    return ids
