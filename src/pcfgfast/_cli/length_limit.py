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

    def marked(self, words: list[str]) -> list[str]:
        """A longer sentence keeps its place, as one without a parse."""
        if self.admits(words):
            return words
        self.passed_over += 1
        refused = Constrained(words)
        refused.problem = f"{len(words):,} words, over --max-length {self.longest}"
        return refused

    def within(self, sentences: Iterable[list[str]]) -> Iterator[list[str]]:
        yield from (words for words in sentences if self.marked(words) is words)
        self.report()

    def report(self) -> None:
        if self.longest and self.passed_over:
            note_fitted(
                f"passed over {counted(self.passed_over, self.noun)} of more than "
                f"{counted(self.longest, 'word')}"
            )
