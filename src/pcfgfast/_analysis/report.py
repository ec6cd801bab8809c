"""What `check` finds, and how to say it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pcfgfast._compile.probabilities import TOLERANCE
from pcfgfast._model.errors import counted, list_some

_NORMALIZE = "normalise the weights (Grammar.normalize, or --normalize)"


@dataclass(frozen=True)
class GrammarReport:
    proper: bool  # the weights of each nonterminal that has rules sum to one
    improper: dict[str, float]  # the sums that do not
    consistent: bool  # the total mass is one
    total_mass: float  # of the start symbol's finite trees; inf if it diverges
    spectral_radius: float  # of the expected children, among the symbols that the start reaches
    expected_length: float | None  # of a sentence; None unless consistent; inf if critical
    unreachable: tuple[str, ...]
    unproductive: tuple[str, ...]  # without a finite tree, which includes the undefined
    undefined: tuple[str, ...]  # used, but without rules
    entropy: float | None = None  # of the trees, in nats; None unless consistent; inf if critical

    def __str__(self) -> str:
        return "\n".join([self._sums(), *self._symbols(), self._radius(), *self._mass()])

    def __repr__(self) -> str:
        return (
            f"<GrammarReport proper={self.proper} consistent={self.consistent} "
            f"total_mass={self.total_mass:.6g} spectral_radius={self.spectral_radius:.6g}>"
        )

    def _sums(self) -> str:
        if self.proper:
            return "The grammar is proper: each nonterminal's weights sum to 1."
        sums = list_some([f"{name} ({total:.10g})" for name, total in self.improper.items()])
        return (
            f"The grammar is not proper: the weights of {sums} do not sum to 1. "
            f"If they are meant as probabilities, {_NORMALIZE}."
        )

    def _symbols(self) -> Iterator[str]:
        undefined = set(self.undefined)
        endless = tuple(name for name in self.unproductive if name not in undefined)
        for names, problem, remedy in (
            (self.undefined, "never defined", "Add rules, or put words in quotes."),
            (endless, "unproductive (no finite tree)", "Add a rule that ends in words."),
            (self.unreachable, "unreachable from the start", "Remove or use them."),
        ):
            if names:
                verb = "is" if len(names) == 1 else "are"
                subject = counted(len(names), "symbol")
                yield f"{subject} {verb} {problem}: {list_some(names)}. {remedy}"

    def _radius(self) -> str:
        if abs(self.spectral_radius - 1) <= TOLERANCE:
            meaning = "the critical case, between recursion that dies out and recursion that grows"
        else:
            meaning = f"recursion tends to {'grow' if self.spectral_radius > 1 else 'die out'}"
        radius = f"{self.spectral_radius:.10g}"
        return f"The spectral radius of the expected children is {radius}: {meaning}."

    def _mass(self) -> Iterator[str]:
        if self.expected_length is not None:
            yield "The grammar is consistent: its finite trees have a total mass of 1."
            if self.expected_length == math.inf:
                yield "The expected sentence length is infinite. Lower recursive rules' weights."
            else:
                yield f"The expected sentence length is {self.expected_length:.6g} words."
            yield from self._entropy(self.expected_length)
            return
        mass = "diverges" if self.total_mass == math.inf else f"is {self.total_mass:.10g}"
        yield f"The grammar is not consistent: the total mass of its finite trees {mass}."
        if not self.proper:
            yield f"To get a distribution, first {_NORMALIZE}."
        elif set(self.unproductive) - set(self.unreachable):
            yield "Mass is lost to symbols that derive nothing. Give them rules, or remove them."
        else:
            yield (
                "The rest goes to derivations that never end. Lower the recursive rules' weights, "
                "or train the grammar: estimates from data are always consistent."
            )

    def _entropy(self, length: float) -> Iterator[str]:
        if self.entropy == math.inf:
            yield "The entropy of the trees is infinite."
        elif self.entropy is not None:
            per_word = f", and {self.entropy / length:.6g} for each word" if length else ""
            yield f"The entropy is {self.entropy:.6g} nats for each tree{per_word}."
