"""What parsing and counting return."""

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
    """A tree and its log probability; or None, -inf and the reason why there is no tree.

    A `Parser` also gives a reason with its last resorts, a tree in pieces and a flat one.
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
    """How often each rule of the grammar is expected to be used in some sentences."""

    counts: Floats
    loglik: float  # of the sentences that have a parse
    skipped: float  # how many have none: an int, unless their own counts are not

    def __repr__(self) -> str:
        return (
            f"<ExpectedCounts of {len(self.counts):,} rules, "
            f"loglik={self.loglik:.6g}, skipped={self.skipped}>"
        )
