"""A sentence's given brackets, as the passes take them."""

from dataclasses import dataclass

import numpy as np

from pcfgfast._model.arrays import Ints, ints
from pcfgfast._model.constraints import MOST_LABELS

FREE, CROSSING, ANY_LABEL = -1, -2, -2  # as in `brackets.pxd`


@dataclass(frozen=True, eq=False)
class SpanBrackets:
    n_words: int
    spans: dict[tuple[int, int], list[int]]  # the labels that must be over each, or ANY_LABEL

    def mirrored(self) -> "SpanBrackets":
        n = self.n_words
        return SpanBrackets(n, {(n - j, n - i): labels for (i, j), labels in self.spans.items()})

    def cells(self) -> Ints:
        """For each [i, j], the number of its bracket, or FREE or CROSSING."""
        cells = np.full((self.n_words, self.n_words + 1), FREE, np.int32)
        for bracket, span in enumerate(self.spans):
            cells[span] = bracket
        for i, j in self.spans:
            cells[:i, i + 1 : j] = cells[i + 1 : j, j + 1 :] = CROSSING
        return cells

    def first_layers(self) -> Ints:
        """A bracket has a layer of values for each set of its labels."""
        return ints([0], np.cumsum([2 ** len(labels) for labels in self.spans.values()]))

    def padded_labels(self) -> Ints:
        padded = [labels + [FREE] * (MOST_LABELS - len(labels)) for labels in self.spans.values()]
        return ints(padded).reshape(-1, MOST_LABELS)
