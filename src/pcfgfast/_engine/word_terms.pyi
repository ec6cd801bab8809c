from array import array

from pcfgfast._compile.folding import Folding
from pcfgfast._engine.picks import GivenTags, Picks
from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.text import Text

UNKNOWN: int
EVERY_WORD: int
ANY_TAG: int

class WordTerms:
    def __init__(self, folding: Folding, weights: Floats) -> None: ...
    def spell(
        self,
        words: array[int],
        offsets: array[int],
        picks: dict[int, Picks] | None = None,
        tags: dict[int, GivenTags] | None = None,
        is_best: bool = False,
    ) -> Text: ...
    def count_picks(self, answers: Answers, picks: dict[int, Picks]) -> None: ...
    def pick_posteriors(
        self, picks: Picks, m: int, tags: list[int], posteriors: Floats
    ) -> Floats: ...
    def options(self, picks: Picks, m: int, tag: int) -> tuple[Ints, Ints, Floats]: ...
