"""All that a Parser knows."""

from dataclasses import dataclass

from pcfgfast._model.arrays import Floats, add_up
from pcfgfast._parser.model.base import BaseGrammar
from pcfgfast._parser.model.lexicon import Lexicon
from pcfgfast._parser.model.refinement import Refinement
from pcfgfast._parser.model.window import Window
from pcfgfast._parser.tokenizer.tokenizer import Habits

PRUNING_ROUND = 2  # the refinement of this round prunes for those of later ones


@dataclass(frozen=True, eq=False)
class Model:
    base: BaseGrammar
    lexicon: Lexicon
    base_counts: Floats  # how often each rule is used, in any unit
    coarse: Refinement | None
    finest: tuple[Refinement, ...]
    window: Window | None
    habits: Habits

    @property
    def base_weights(self) -> Floats:
        totals = add_up(self.base.parent, self.base_counts, self.base.n_symbols)
        return self.base_counts / totals[self.base.parent]
