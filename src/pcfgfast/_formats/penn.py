"""Trees as the Penn Treebank writes them, which EVALB and NLTK read: no escapes, a tag over every
word, and a tree for every sentence."""

import re
from collections.abc import Sequence

from pcfgfast._model.spelling import BRACKETS
from pcfgfast._model.tree import Tree, rebuild

NO_LABEL, NO_WORDS = "X", "(())"

_UNWRITABLE = re.compile(r"[()\s\x00\ud800-\udfff]")


def penn_line(tree: Tree) -> str:
    def written(node: Tree, children: list[list[str] | str]) -> list[str] | None:
        if len(children) == 1 and isinstance(children[0], str):
            return [_tagged(node.label, children[0])]
        parts = (_tagged(NO_LABEL, c) if isinstance(c, str) else c[0] for c in children)
        return [f"({_plain(node.label) or NO_LABEL} {' '.join(parts)})"] if children else None

    return (rebuild(tree, written) or [NO_WORDS])[0]


def flat_line(root: str, words: Sequence[str], tags: Sequence[str | None]) -> str:
    """For a sentence without a parse."""
    pairs = zip(words, tags or [None] * len(words), strict=True)
    return penn_line(Tree(root, [Tree(tag or NO_LABEL, [word]) for word, tag in pairs]))


def _plain(text: str) -> str:
    return _UNWRITABLE.sub(lambda match: BRACKETS.get(match[0], "_"), text)


def _tagged(tag: str, word: str) -> str:
    # Without the blank, NLTK would take the bracket for a part of the word.
    blank = " " if word.endswith("\\") else ""
    return f"({_plain(tag) or NO_LABEL} {_plain(word) or '_'}{blank})"
