"""`--max-length`: longer sentences are passed over, and counted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pcfgfast._cli.output import note_fitted
from pcfgfast._model.constraints import Constrained
from pcfgfast._model.errors import counted


@dataclass
class LengthLimit:
    longest: int | None
    noun: str = "sentence"
    passed_over: int = 0

    def admits(self, words: list[str]) -> bool:
        return self.longest is None or len(words) <= self.longest

    def take(self, words: list[str]) -> bool:
        """As `admits`, but it counts those that are too long."""
        is_admitted = self.admits(words)
        self.passed_over += not is_admitted
        return is_admitted

    def marked(self, words: list[str]) -> list[str]:
        """A longer sentence keeps its place, as one without a parse."""
        if self.take(words):
            return words
        refused = Constrained(words)
        refused.problem = f"{len(words):,} words, over --max-length {self.longest}"
        return refused

    def within(self, sentences: Iterable[list[str]]) -> Iterator[list[str]]:
        yield from filter(self.take, sentences)
        self.report()

    def report(self) -> None:
        if self.longest and self.passed_over:
            note_fitted(
                f"passed over {counted(self.passed_over, self.noun)} of more than "
                f"{counted(self.longest, 'word')}"
            )
