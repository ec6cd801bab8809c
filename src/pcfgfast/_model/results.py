"""What parsing and counting return."""

from dataclasses import dataclass

from pcfgfast._model.arrays import Floats
from pcfgfast._model.tree import Tree

NO_PARSE = "no parse: "


@dataclass(frozen=True, slots=True)
class Parse:
    """A tree and its log probability; or None, -inf and the reason why there is no tree."""

    tree: Tree | None
    logprob: float
    reason: str | None = None

    def __str__(self) -> str:
        return f"{NO_PARSE}{self.reason}" if self.tree is None else str(self.tree)

    def __repr__(self) -> str:
        if self.tree is None:
            return f"<Parse without a tree: {self.reason}>"
        return f"<Parse logprob={self.logprob:.6g} {self.tree!r}>"

    def _repr_svg_(self) -> str:
        from pcfgfast._display import parse_svg

        return parse_svg(self)


@dataclass(frozen=True, slots=True, eq=False)
class ExpectedCounts:
    """How often each rule of the grammar is expected to be used in some sentences."""

    counts: Floats
    loglik: float  # of the sentences that have a parse
    skipped: int  # how many have none

    def __repr__(self) -> str:
        return (
            f"<ExpectedCounts of {len(self.counts):,} rules, "
            f"loglik={self.loglik:.6g}, skipped={self.skipped}>"
        )
