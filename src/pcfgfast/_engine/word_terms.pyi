from array import array

from pcfgfast._compile.folding import Folding
from pcfgfast._model.arrays import Floats, Ints
from pcfgfast._passes.text import Text

UNKNOWN: int
ANY_TAG: int

class WordTerms:
    def __init__(self, folding: Folding, weights: Floats) -> None: ...
    def spell(self, words: array[int], offsets: array[int], given_tags: Ints | None) -> Text: ...
