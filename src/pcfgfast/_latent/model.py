"""All that a Parser knows."""

from dataclasses import dataclass

from pcfgfast._latent.base import BaseGrammar
from pcfgfast._latent.lexicon import Lexicon
from pcfgfast._latent.refinement import Refinement
from pcfgfast._latent.window import Window
from pcfgfast._model.arrays import Floats, add_up
from pcfgfast._tokenizer.tokenizer import Habits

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
