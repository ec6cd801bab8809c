"""What a sentence's chart says about its uncertain words and tags."""

import math

import numpy as np

from pcfgfast._engine.batch import Batch
from pcfgfast._model.arrays import Floats, add_up, exp
from pcfgfast._passes.cells import Cells


class WordPosteriors:
    """For a batch of one sentence, which has a parse."""

    def __init__(self, batch: Batch, cells: Cells) -> None:
        self._batch, self._cells, self._places = batch, cells, batch.places()
        self._lexicon, self._tag_logs = batch.lexicon, batch.tags.get(0, {})
        self._labels = batch.lexicon.folding.labels

    def as_array(self) -> Floats:
        """[position, word]"""
        array = np.zeros((len(self._batch.words), len(self._batch.table.terminals)))
        for i, (row, word) in enumerate(zip(array, self._batch.words, strict=True)):
            if i in self._places:
                own, posteriors = self._of_picks(i)
                row[:] = add_up(self._places[i].picks.words[own], posteriors, len(row))
            else:
                row[word] = 1
        return array

    def mean_given_log(self) -> float:
        """What the given weights are expected to add to a parse's score."""
        parts: list[float] = []
        with np.errstate(under="ignore"):
            for i, logs in self._tag_logs.items():
                tags, posteriors = self._of_tags(i)
                given = [logs[label] for label in self._labels[tags].tolist()]
                parts.append(float((posteriors * given).sum()))
            for i, place in self._places.items():
                if not place.is_any:
                    own, posteriors = self._of_picks(i)
                    parts.append(float((posteriors * place.picks.logs[own]).sum()))
        return math.fsum(parts)

    def likeliest(self, labels: list[int]) -> tuple[list[str], float]:
        """Each position's best word under its label's likeliest tag, and the log weight that was
        given to all those words and labels."""
        words = list(self._batch.sentences[0])
        given_logs = [logs[labels[i]] for i, logs in self._tag_logs.items()]
        for i, place in self._places.items():
            tags, posteriors = self._of_tags(i)
            tag = tags[np.where(self._labels[tags] == labels[i], posteriors, -1).argmax()]
            options = self._lexicon.options(place, tag)
            best = int(options.best_first[0] if place.is_any else options.logs.argmax())
            words[i] = options.spelling(best)
            given_logs.append(options.given_log(best))
        return words, math.fsum(given_logs)

    def _of_tags(self, i: int) -> tuple[list[int], Floats]:
        tags, logs = self._batch.text.terms_at(0, i)
        return tags, exp(self._cells.outside.logs(tags, i, i + 1)[0] + logs)

    def _of_picks(self, i: int) -> tuple[slice, Floats]:
        picks, m, _ = self._places[i]
        posteriors = self._lexicon.terms.pick_posteriors(picks, m, *self._of_tags(i))
        return slice(picks.starts[m], picks.starts[m + 1]), posteriors
