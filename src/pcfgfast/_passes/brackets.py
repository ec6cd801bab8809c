"""A sentence's given tags and brackets, as the kernels take them."""

from dataclasses import dataclass

import numpy as np

from pcfgfast._model.arrays import Ints, ints
from pcfgfast._model.constraints import MOST_LABELS, Constrained
from pcfgfast._model.errors import PcfgError, clip
from pcfgfast._model.table import RuleTable

# As in `_kernels/common.pxi`.
FREE, CROSSING, ANY_LABEL = -1, -2, -2


@dataclass(frozen=True, eq=False)
class SpanConstraint:
    """Labels are numbered by `RuleTable.labels`."""

    tags: Ints  # per word: its label, or FREE
    brackets: dict[tuple[int, int], list[int]]  # the labels that must be over a span

    @classmethod
    def of(cls, table: RuleTable, sentence: Constrained) -> "SpanConstraint":
        def number(label: str | None, default: int) -> int:
            if label is not None and label not in table.labels.ids:
                raise PcfgError(f"{clip(label)!r} is not a label of the grammar")
            return default if label is None else table.labels.ids[label]

        brackets: dict[tuple[int, int], list[int]] = {}
        for i, j, label in sentence.brackets:
            brackets.setdefault((i, j), []).append(number(label, ANY_LABEL))
        tags = [number(tag, FREE) for tag in sentence.tags or [None] * len(sentence)]
        return cls(ints(tags), brackets)

    def mirrored(self) -> "SpanConstraint":
        n = len(self.tags)
        brackets = {(n - j, n - i): labels for (i, j), labels in self.brackets.items()}
        return SpanConstraint(ints(self.tags[::-1]), brackets)

    def cells(self) -> Ints:
        """For each [i, j], the number of its bracket, or FREE or CROSSING."""
        cells = np.full((len(self.tags), len(self.tags) + 1), FREE, np.int32)
        for bracket, span in enumerate(self.brackets):
            cells[span] = bracket
        for i, j in self.brackets:
            cells[:i, i + 1 : j] = cells[i + 1 : j, j + 1 :] = CROSSING
        return cells

    def first_layers(self) -> Ints:
        """A bracket has a layer of values for each set of its labels."""
        return ints([0], np.cumsum([2 ** len(labels) for labels in self.brackets.values()]))

    def labels(self) -> Ints:
        padded = [own + [FREE] * (MOST_LABELS - len(own)) for own in self.brackets.values()]
        return ints(padded).reshape(-1, MOST_LABELS)
