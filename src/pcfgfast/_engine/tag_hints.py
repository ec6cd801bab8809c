"""Says so when a sentence has no parse because of the tags that one of its words has."""

import math
from array import array
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from pcfgfast._model.arrays import ints
from pcfgfast._model.errors import PcfgError, clip
from pcfgfast._model.vocabulary import UNKNOWN
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.contract import BEST_TREE, Request
from pcfgfast._passes.route import usual_router
from pcfgfast._passes.text import Text

if TYPE_CHECKING:
    from pcfgfast._engine.batch import Batch

LONGEST_TO_RETAG = 100  # words
PENALTY = 20.0  # nats, for a tag that a word does not have


def tag_hint(one: "Batch") -> str:
    """For a batch of one sentence, whose words are all known."""
    tokens, table = one.sentences[0], one.table
    for position, token in enumerate(tokens):
        if not one.text.terms_at(0, position)[0] and not one.picks:
            place = f"; {clip(token)!r} at position {position}"
            if position in one.tags.get(0, ()):
                return f"{place} never has the given tag"
            return f"{place} has the weight 0 under all its tags"
    if not table.conventions or one.tags or one.picks or len(tokens) > LONGEST_TO_RETAG:
        return ""
    try:
        hint = _retagged(one, lambda token: _tags_of_class(one, token))
        if hint:
            return f"{hint} (see new_words, or --new-words)"
        binary = one.lexicon.folding.binary
        all_tags = np.unique(binary.parent[binary.word >= 0]).tolist()
        return _retagged(one, lambda _: all_tags)
    except PcfgError:  # the grammar has no best trees
        return ""


def _tags_of_class(one: "Batch", token: str) -> list[int]:
    if (word := one.table.vocabulary.class_of(token)) == UNKNOWN:
        return []
    return one.lexicon.spell(array("i", [word]), array("q", [0, 1])).terms_at(0, 0)[0]


def _retagged(one: "Batch", more_tags: Callable[[str], Iterable[int]]) -> str:
    """From the best parse in which each word may also have some other tags."""
    tokens, folding = one.sentences[0], one.lexicon.folding
    starts, tags, logs = [0], list[int](), list[float]()
    own_tags = []
    for position, token in enumerate(tokens):
        own, own_logs = one.text.terms_at(0, position)
        others = [tag for tag in more_tags(token) if tag not in own and folding.labels[tag] >= 0]
        own_tags.append(own)
        tags += own + others
        logs += own_logs + [max(own_logs) - PENALTY] * len(others)
        starts.append(len(tags))
    if len(tags) == sum(map(len, own_tags)):
        return ""
    # A pass hands a term's rule back as it is, so here it is the tag, numbered after all rules.
    offsets, no_rule = np.array([0, len(tokens)], np.int64), folding.n_rules_and_links + 1
    rules = ints(tags) + np.int32(no_rule)
    text = Text(offsets, np.array(starts, np.int64), ints(tags), np.array(logs), rules)
    answers = Answers(text, BEST_TREE)
    request = Request(text, one.max_memory, one.stop, one.brackets)
    one.lexicon.weighting.layout(usual_router).answer(BEST_TREE, request, answers)
    if answers.scores()[0] == -math.inf:
        return ""
    chosen = [step - no_rule for step in answers.tree(0) if step >= no_rule]
    changed = [p for p, tag in enumerate(chosen) if tag not in own_tags[p]]
    if not changed:
        return ""
    first, label = changed[0], list(one.table.labels.ids)[folding.labels[chosen[changed[0]]]]
    others_too = ", and other words had new tags too" if len(changed) > 1 else ""
    return (
        f"; it would if {clip(tokens[first])!r} at position {first} had the tag {label}{others_too}"
    )
