"""A sentence as the decoder takes it, what is asked about it, and what is found."""

from typing import NamedTuple

from pcfgfast._model.constraints import Bracket, Tag
from pcfgfast._model.results import Parse

Posteriors = dict[tuple[str, int, int], float]


class Prepared(NamedTuple):
    tokens: list[str]
    forms: list[str]  # in the treebank's spelling and case
    terminals: list[int]
    tags: tuple[Tag, ...]
    brackets: tuple[Bracket, ...]

    def part(self, first: int, end: int) -> "Prepared":
        words = slice(first, end)
        brackets = tuple(
            (i - first, j - first, label) for i, j, label in self.brackets if first <= i < j <= end
        )
        tokens, forms, terminals = self.tokens[words], self.forms[words], self.terminals[words]
        return Prepared(tokens, forms, terminals, self.tags[words], brackets)


class Request(NamedTuple):
    prune: bool
    max_memory: float
    most_trees: int = 1
    wants_posteriors: bool = False


class Analysis(NamedTuple):
    parses: list[Parse]  # the best first; there is always one, though it may be flat or no tree
    posteriors: Posteriors
