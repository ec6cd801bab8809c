"""What is given about one sentence's words and tags, as the numbers that `WordTerms` takes."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pcfgfast._engine.word_terms import ANY_TAG, EVERY_WORD, UNKNOWN
from pcfgfast._model.arrays import Floats, Ints, group_starts, ints, log
from pcfgfast._model.constraints import Constrained, Tag, likeliest_words
from pcfgfast._model.errors import PcfgError, clip
from pcfgfast._model.rules import composed
from pcfgfast._model.spelling import quote_context
from pcfgfast._model.table import RuleTable
from pcfgfast._model.uncertain import ANY, Choice
from pcfgfast._model.word_classes import classes_of

GivenTags = dict[int, dict[int, float]]  # for some positions, the labels with their log weights


class Picks(NamedTuple):
    """The m-th of the uncertain `positions` has the picks from `starts[m]`.

    A pick is a word of the grammar or EVERY_WORD, the one label that it is for or ANY_TAG, and a
    log weight. `spellings` has the user's own token for each, unless they came as a matrix.
    """

    positions: Ints
    starts: Ints
    words: Ints
    labels: Ints
    logs: Floats
    spellings: list[str] | None

    def leaves(self, tokens: list[str], chosen: Ints, labels: Ints, table: RuleTable) -> list[str]:
        """Those of a best tree, from each position's word of the grammar and its tag's label."""
        leaves = list(tokens)
        for m, p in enumerate(self.positions.tolist()):
            leaves[p] = table.terminals[chosen[p]]
            if self.spellings and self.words[self.starts[m]] != EVERY_WORD:
                own = range(self.starts[m], self.starts[m + 1])
                fit = [k for k in own if self.words[k] == chosen[p]]
                fit = [k for k in fit if self.labels[k] in (ANY_TAG, labels[p])]
                leaves[p] = self.spellings[max(fit, key=self.logs.__getitem__)]
        return leaves


def label_id(table: RuleTable, label: str) -> int:
    if label not in table.labels.ids:
        raise PcfgError(f"{clip(label)!r} is not a label of the grammar")
    return table.labels.ids[label]


def given_tags(table: RuleTable, tags: Sequence[Tag]) -> GivenTags:
    """Among alternatives, a label that the grammar lacks has the weight zero, unless all do."""
    ids, given = table.labels.ids, {}
    for p, tag in enumerate(tags):
        if isinstance(tag, str):
            given[p] = {label_id(table, tag): 0.0}
        elif tag is not None:
            given[p] = {ids[label]: math.log(tag[label]) for label in tag if label in ids}
            if tag and not given[p]:
                label_id(table, next(iter(tag)))  # which raises
    return given


def words_and_picks(
    table: RuleTable, sentence: Constrained, tags: GivenTags
) -> tuple[list[int], Picks | None]:
    """An uncertain position has EVERY_WORD, or UNKNOWN if it has no pick."""
    if sentence.matrix is not None:
        rows, columns = np.nonzero(sentence.matrix)
        starts, positions = group_starts(rows, len(sentence)), ints(np.arange(len(sentence)))
        labels, logs = np.full(len(rows), ANY_TAG, np.int32), log(sentence.matrix[rows, columns])
        words = np.where(np.diff(starts), EVERY_WORD, UNKNOWN).tolist()
        return words, Picks(positions, starts, ints(columns), labels, logs, None)

    tokens = likeliest_words(sentence)
    words, choices = table.vocabulary.of_sentence(tokens), dict(sentence.choices)
    fitting = tags if table.conventions.unknown_words else {}
    for p, own_labels in fitting.items():
        if p not in choices and (others := _stand_ins(table, sentence[p], words[p], own_labels)):
            if len(own_labels) == 1:
                words[p] = others[0][0]
            else:
                choices[p] = {sentence[p]: 1}
    if not choices:
        return words, None
    counts, picks = [0], list[_Pick]()
    context: list[str] = []
    for before, p in pairwise([0, *sorted(choices)]):
        context = quote_context(context + tokens[before:p])
        own = _picks_at(table, context, choices[p], fitting.get(p, ()))
        words[p] = EVERY_WORD if own else UNKNOWN
        picks += own
        counts.append(len(picks))
    return words, Picks(
        ints(sorted(choices)),
        ints(counts),
        ints([pick.word for pick in picks]),
        ints([pick.label for pick in picks]),
        np.array([pick.log for pick in picks], np.float64),
        [pick.spelling for pick in picks],
    )


class _Pick(NamedTuple):
    word: int
    label: int
    log: float
    spelling: str


def _picks_at(
    table: RuleTable, context: list[str], choice: Choice, labels: Iterable[int]
) -> list[_Pick]:
    if choice is ANY:
        return [_Pick(EVERY_WORD, ANY_TAG, 0, "")]
    picks = []
    for token, weight in choice.items():
        word = table.vocabulary.of_sentence([*context, token])[-1]
        own = [(word, ANY_TAG)] if word != UNKNOWN else []
        own += _stand_ins(table, token, word, labels)
        picks += [_Pick(number, label, math.log(weight), token) for number, label in own]
    return picks


def _stand_ins(
    table: RuleTable, token: str, word: int, labels: Iterable[int]
) -> list[tuple[int, int]]:
    """For each given label that a word never had, the narrowest of its classes that has."""
    known, pairs, found = table.terminal_ids, table.tagged_words, []
    for label in labels:
        if (label, word) not in pairs:
            classes = (known.get(name, UNKNOWN) for name in classes_of(composed(token)))
            found += [(other, label) for other in classes if (label, other) in pairs][:1]
    return found
