"""What parsing and counting return."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from pcfgfast._model.arrays import Floats
from pcfgfast._model.pickling import with_defaults_for_old_pickles
from pcfgfast._model.tree import Tree

NO_PARSE = "no parse: "


def plain_probability(logprob: float, digits: int = 12) -> str:
    """Also beyond the range of a float, which a long sentence soon leaves."""
    if abs(logprob) < 700 or not math.isfinite(logprob):
        return f"{math.exp(logprob):.{digits}g}"
    context = Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    return f"{Decimal(logprob).exp(context).normalize(context):e}"


@with_defaults_for_old_pickles
@dataclass(frozen=True, slots=True)
class Parse:
    """The result of parsing one sentence: a tree and its score, or the reason for having none.

    `str(parse)` is the tree in brackets, or "no parse: " and the reason. To test for success, use
    `parse.tree is not None`.

    Attributes
    ----------
    tree : Tree or None
        The parse tree, or None if the sentence has no parse.
    logprob : float
        The natural logarithm of this tree's probability, or `-inf` if there is no tree. It includes
        any weights that were given for uncertain words and tags.
    reason : str or None
        Why there is no tree, or else None. A `Parser` also gives a reason when it falls back on a
        flat tree, or on a tree that it has joined from pieces.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'owls' 'hoot' [0.75] | 'owls' 'fly' [0.25]")
    >>> parse = g.parse("owls hoot")
    >>> print(parse.tree, round(parse.logprob, 4), parse.reason)
    (S owls hoot) -0.2877 None
    >>> g.parse("owls sing").reason
    "unknown word 'sing' at position 1"
    """

    tree: Tree | None
    logprob: float
    reason: str | None = None

    def __str__(self) -> str:
        return f"{NO_PARSE}{self.reason}" if self.tree is None else str(self.tree)

    def __repr__(self) -> str:
        if self.tree is None:
            return f"<Parse without a tree: {self.reason}>"
        reason = f": {self.reason}" if self.reason else ""
        return f"<Parse logprob={self.logprob:.6g} {self.tree!r}{reason}>"


@with_defaults_for_old_pickles
@dataclass(frozen=True, slots=True, eq=False)
class ExpectedCounts:
    """The result of `Grammar.expected_counts`: how often each rule is expected to be used.

    Attributes
    ----------
    counts : ndarray of shape (n_rules,)
        Each rule's expected count, summed over the sentences, in the order of `Grammar.rules`.
    loglik : float
        The log likelihood: the sum of the log probabilities of the sentences that have a parse.
    skipped : int or float
        The number of sentences without a parse. It is a float only if the sentences were given
        counts that are not whole numbers.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> g = pf.Grammar.from_string("S -> 'very' S [0.5] | 'good' [0.5]")
    >>> result = g.expected_counts(["very very very good", "good", "bad"])
    >>> result.counts.round(3).tolist(), round(result.loglik, 3), result.skipped
    ([3.0, 2.0], -3.466, 1)
    """

    counts: Floats
    loglik: float
    skipped: float

    def __repr__(self) -> str:
        return (
            f"<ExpectedCounts of {len(self.counts):,} rules, "
            f"loglik={self.loglik:.6g}, skipped={self.skipped}>"
        )
