"""What `check` finds, and how to say it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pcfgfast._compile.probabilities import TOLERANCE
from pcfgfast._model.errors import counted, list_some

_NORMALIZE = "normalise the weights (Grammar.normalize, or --normalize)"


@dataclass(frozen=True)
class GrammarReport:
    """What `check` found out about a grammar.

    `print(report)` gives the findings in sentences, with advice. A sum within 1e-9 of one counts as
    one.

    Attributes
    ----------
    proper : bool
        Whether the weights sum to one for each nonterminal that has rules.
    improper : dict of str to float
        The nonterminals whose weights do not sum to one, each with its sum.
    consistent : bool
        Whether `total_mass` is one, so that the grammar is a distribution over finite trees.
    total_mass : float
        The summed weight of all finite trees of the start symbol, or `inf` if that sum diverges.
    spectral_radius : float
        The largest eigenvalue of the matrix that holds the expected number of children B of a node
        A, over the nonterminals that the start symbol reaches. Below 1, recursion tends to die out,
        and above 1 to grow. At 1, the grammar is called critical.
    expected_length : float or None
        The expected number of words in a sentence. It is None if the grammar is not consistent, and
        can be `inf` if it is critical.
    unreachable : tuple of str
        The nonterminals that no derivation from the start symbol reaches.
    unproductive : tuple of str
        The nonterminals that have no finite tree, the undefined ones included.
    undefined : tuple of str
        The nonterminals that are used, but have no rules.
    entropy : float or None
        The entropy of the distribution over trees, in nats. It is None if the grammar is not
        consistent, and can be `inf` if it is critical.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> report = pf.check(pf.Grammar.from_string("S -> 'a' S [0.5] | 'a' [0.5]"))
    >>> report.consistent, round(report.expected_length, 4), round(report.entropy, 4)
    (True, 2.0, 1.3863)
    >>> pf.check(pf.Grammar.from_string("S -> 'a' [0.5] | 'b' [0.25]")).improper
    {'S': 0.75}
    """

    proper: bool
    improper: dict[str, float]
    consistent: bool
    total_mass: float
    spectral_radius: float
    expected_length: float | None
    unreachable: tuple[str, ...]
    unproductive: tuple[str, ...]
    undefined: tuple[str, ...]
    entropy: float | None = None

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
        if not self.spectral_radius:
            meaning = "there is no recursion"
        elif abs(self.spectral_radius - 1) <= TOLERANCE:
            meaning = "the critical case, between recursion that dies out and recursion that grows"
        else:
            meaning = f"recursion tends to {'grow' if self.spectral_radius > 1 else 'die out'}"
        radius = f"{self.spectral_radius:.10g}"
        return f"The spectral radius of the matrix of expected children is {radius}: {meaning}."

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
            if length:
                per_token = self.entropy / (length + 1)
                yield f"If the end counts as a word, the entropy is {per_token:.6g} for each."
