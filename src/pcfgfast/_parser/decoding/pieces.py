"""A sentence that is too long for one search: where to cut it, and how to join the pieces."""

import math
import unicodedata
from collections.abc import Sequence

from pcfgfast._model.constraints import Bracket
from pcfgfast._model.results import Parse
from pcfgfast._model.tree import Tree
from pcfgfast._parser.decoding.analysis import Analysis, Posteriors

IN_PIECES = "a tree in pieces, because "
SHORTEST, LONGEST = 25, 100  # words in a piece, unless it is the last or brackets forbid that
_MARKS = ",，、", ";:；：", ".!?。！？"  # a cut after a later one does less harm


def cuts(tokens: Sequence[str], brackets: Sequence[Bracket]) -> list[int]:
    """Where the pieces begin, and the end of the last. No cut is inside a bracket."""
    inside = {gap for i, j, _ in brackets for gap in range(i + 1, j)}
    places = [0]
    while len(tokens) - (first := places[-1]) > LONGEST:
        near = [gap for gap in range(first + SHORTEST, first + LONGEST + 1) if gap not in inside]
        later = (gap for gap in range(first + LONGEST, len(tokens) + 1) if gap not in inside)
        places.append(
            max(near, key=lambda gap: (_pause(tokens[gap - 1]), gap), default=next(later))
        )
    return places if places[-1] == len(tokens) else [*places, len(tokens)]


def _pause(token: str) -> int:
    if len(token) != 1 or not unicodedata.category(token).startswith("P"):
        return -2
    return next((rank for rank, marks in enumerate(_MARKS) if token in marks), -1)


def joined(pieces: Sequence[Analysis], places: Sequence[int], root: str) -> Analysis:
    """The pieces' trees side by side, under one root."""
    children: list[Tree | str] = []
    posteriors: Posteriors = {}
    for piece, first in zip(pieces, places, strict=False):
        tree = piece.parses[0].tree
        assert tree
        own = dict(piece.posteriors)
        if tree.label == root and len(tree.children) == 1:
            children += tree.children
            own.pop((root, 0, len(tree.leaves())), None)
        else:
            children.append(tree)
        posteriors |= {(label, first + i, first + j): p for (label, i, j), p in own.items()}
    if posteriors:
        posteriors[root, 0, places[-1]] = 1.0

    reason = f"{IN_PIECES}a full search of {places[-1]:,} words would take too long"
    if flat := [piece.parses[0].reason for piece in pieces if piece.parses[0].reason]:
        reason += f"; a piece is {flat[0]}"
    logprob = math.fsum(piece.parses[0].logprob for piece in pieces)
    return Analysis([Parse(Tree(root, children), logprob, reason)], posteriors)
