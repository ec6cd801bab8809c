"""Finds the words in scripts that have no blanks, such as Japanese, Chinese and Thai."""

import math
from collections.abc import Mapping

from pcfgfast._parser.tokenizer.atoms import unspaced_script

LONGEST = 24  # characters
# What an unknown word costs more than one that was seen once, for each of its characters. It has
# one script. Katakana spells whole foreign words, and so do scripts with blanks.
PER_CHARACTER = {"KATAKANA": 0.5, "": 0.1}
USUAL_PER_CHARACTER = 4.0


class WordFinder:
    def __init__(self, counts: Mapping[str, int]) -> None:
        self._rarest = math.log(sum(counts.values()) + 1)
        self._costs = {word: self._rarest - math.log(count) for word, count in counts.items()}

    def words(self, run: str) -> list[str]:
        """The likeliest, if each is drawn on its own."""
        if run.isascii() or not self._costs or not any(scripts := list(map(unspaced_script, run))):
            return [run]
        best = [(0.0, 0)]
        for end in range(1, len(run) + 1):
            ways, script = [], scripts[end - 1]
            is_one_script, rate = True, PER_CHARACTER.get(script, USUAL_PER_CHARACTER)
            for first in range(end - 1, max(end - LONGEST, 0) - 1, -1):
                is_one_script &= scripts[first] == script
                unknown = self._rarest + rate * (end - first) if is_one_script else math.inf
                ways.append((best[first][0] + self._costs.get(run[first:end], unknown), first))
            best.append(min(ways))
        words, end = [], len(run)
        while end:
            words.append(run[best[end][1] : end])
            end = best[end][1]
        return words[::-1]
