"""Given brackets, as the steps that each cell of a chart may take."""

import numpy as np

from pcfgfast._model.constraints import Bracket
from pcfgfast._parser.decoding.first_pass import FirstPassLayout
from pcfgfast._parser.model.base import BaseGrammar

FREE, CROSSING = range(2)


class CellKinds:
    """The cell (i, j) may take the steps that are `allowed[kinds[i, j]]`, and so it has the
    `lane_weights` of that number. Without brackets, `kinds` is empty."""

    def __init__(
        self,
        base: BaseGrammar,
        layout: FirstPassLayout,
        brackets: tuple[Bracket, ...] = (),
        n_words: int = 0,
    ) -> None:
        wanted: dict[tuple[int, int], set[str]] = {}
        for i, j, label in brackets:
            wanted.setdefault((i, j), set()).update(() if label is None else [label])
        numbers = dict.fromkeys(map(frozenset, wanted.values()), 0)
        numbers = {labels: number for number, labels in enumerate(numbers, CROSSING + 1)}
        self.kinds = np.full((n_words, n_words + 1), FREE, np.int32)
        for span, labels in wanted.items():
            self.kinds[span] = numbers[frozenset(labels)]
        for i, j in wanted:
            self.kinds[:i, i + 1 : j] = self.kinds[i + 1 : j, j + 1 :] = CROSSING

        nodes = [set(base.nodes_of(step)) for step in range(base.first_binary if wanted else 0)]
        self.allowed = np.ones((CROSSING + 1 + len(numbers), base.first_binary), bool)
        self.allowed[CROSSING] = False
        for required, number in numbers.items():
            self.allowed[number] = [bool(made) and required <= made for made in nodes]

        rules = layout.lanes.source
        is_step = (rules >= 0) & (rules < base.first_binary)
        weights = np.where(rules >= 0, layout.weights[rules], 1.0)
        self.lane_weights = np.tile(weights, (len(self.allowed), 1))
        self.lane_weights[:, is_step] *= self.allowed[:, rules[is_step]]
