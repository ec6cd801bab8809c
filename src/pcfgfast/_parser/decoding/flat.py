"""The tree of last resort: the words with their tags, and no phrases but the given ones."""

from collections.abc import Sequence

from pcfgfast._model.constraints import Bracket
from pcfgfast._model.tree import Tree


def crossing(brackets: Sequence[Bracket]) -> str | None:
    """Why no tree has all these brackets."""
    around: list[tuple[int, int]] = []
    for i, j in sorted({bracket[:2] for bracket in brackets}, key=lambda s: (s[0], -s[1])):
        while around and around[-1][1] <= i:
            around.pop()
        if around and around[-1][1] < j:
            return f"the brackets {around[-1]} and {i, j} cross"
        around.append((i, j))
    return None


def flat_tree(
    words: Sequence[str],
    tags: Sequence[str | None],
    brackets: Sequence[Bracket],
    root: str,
    phrase: str,
) -> Tree:
    """A bracket without a label gets that of `phrase`."""
    is_there = {(0, len(words), root), (0, len(words), None)}
    is_there |= {(i, i + 1, label) for i, tag in enumerate(tags) if tag for label in (tag, None)}
    waiting = sorted((b for b in brackets if b not in is_there), key=lambda b: (b[0], -b[1]))[::-1]
    unfinished: list[tuple[str, int, list[Tree | str]]] = [(root, -1, [])]
    for i, (word, tag) in enumerate(zip(words, tags, strict=True)):
        while waiting and waiting[-1][0] == i:
            _, j, label = waiting.pop()
            unfinished.append((phrase if label is None else label, j, []))
        unfinished[-1][2].append(word if tag is None else Tree(tag, [word]))
        while unfinished[-1][1] == i + 1:
            label, _, children = unfinished.pop()
            unfinished[-1][2].append(Tree(label, children))
    return Tree(root, unfinished[0][2])
