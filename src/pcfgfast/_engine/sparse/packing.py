"""Which sentences go to the lanes, and with which. `benchmarks/thresholds.py` measures this."""

from dataclasses import dataclass

from pcfgfast._engine.batch import Batch

FEWEST_RULES = 200


@dataclass(frozen=True)
class Packing:
    lanes: int
    longest: int  # words

    def suitable(self, batch: Batch) -> list[int]:
        """The longest first. Company plays no part in this, so it changes no tree and no score."""
        found = []
        for s in range(len(batch.sentences)):
            words, given = (
                batch.words[batch.offsets[s] : batch.offsets[s + 1]],
                batch.constraints.get(s),
            )
            if (
                0 < len(words) <= self.longest
                and -1 not in words
                and not (given and given.brackets)
            ):
                found.append(s)
        return sorted(found, key=lambda s: batch.offsets[s] - batch.offsets[s + 1])


def packings_for(n_rules: int) -> tuple[Packing, Packing] | None:
    """For bounds and for sums, given the number of rules that are not lexical."""
    return (Packing(16, 128), Packing(4, 128)) if n_rules >= FEWEST_RULES else None
