"""What a sentence's chart says about its uncertain words and tags."""

import math
from typing import NamedTuple

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._engine.lexicon import Options
from pcfgfast._engine.word_terms import EVERY_WORD
from pcfgfast._model.arrays import Floats, Indices, Ints, add_up, exp
from pcfgfast._passes.cells import Cells


class Terms(NamedTuple):
    """Of one position."""

    options: Options
    groups: Indices  # each term's place among the tags of the options
    posteriors: Floats
    given_logs: Floats  # the weight that was given to its tag


class WordPosteriors:
    """For a batch of one sentence, which has a parse."""

    def __init__(self, batch: Batch, cells: Cells) -> None:
        self._batch, self.positions = batch, dict[int, Terms]()  # those that are given any weight
        for i, options in batch.options(with_weighted_tags=True).items():
            tags, logs = batch.text.terms_at(0, i)
            posteriors = exp(cells.outside.logs(tags, i, i + 1)[0] + logs)
            groups = np.searchsorted(options.tags, tags)
            self.positions[i] = Terms(options, groups, posteriors, logs - options.sums[groups])

    def as_array(self) -> Floats:
        """[position, word]"""
        array = np.zeros((len(self._batch.words), len(self._batch.table.terminals)))
        for i, (row, word) in enumerate(zip(array, self._batch.words, strict=True)):
            if word != EVERY_WORD:
                row[word] = 1
                continue
            options, groups, posteriors, _ = self.positions[i]
            by_tag = add_up(groups, posteriors, len(options.tags))
            with np.errstate(under="ignore"):
                row[:] = add_up(options.words, by_tag[options.group] * options.shares, len(row))
        return array

    def mean_given_log(self) -> float:
        """What the given weights are expected to add to a parse's score."""
        with np.errstate(under="ignore"):
            return math.fsum(
                posteriors @ (given_logs + options.mean_given_logs[groups])
                for options, groups, posteriors, given_logs in self.positions.values()
            )

    def likeliest(self, i: int, label: int, labels: Ints) -> tuple[str, float]:
        """The best word of the label's likeliest tag, and the log weight given to both."""
        options, groups, posteriors, given_logs = self.positions[i]
        tags = options.tags[groups]
        term = np.where(labels[tags] == label, posteriors, -1).argmax()
        option = options.of(tags[term])[0]
        return options.spelling(option), float(given_logs[term] + options.given_logs[option])
