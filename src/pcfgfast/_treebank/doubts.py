"""Signs that a file's trees were read, but not as they were meant."""

import re

from pcfgfast._model.errors import clip
from pcfgfast._model.tree import Tree, preorder

_TAG_ALONE = re.compile(r"[/_|]\w+")


def doubt_about(trees: list[Tree]) -> str | None:
    nodes = [node for tree in trees for node in preorder(tree) if isinstance(node, Tree)]
    for node in nodes:
        if not node.children and _TAG_ALONE.fullmatch(node.label):
            return f"{node} looks like a bracket as a word, with its tag: write -LRB- and -RRB-"
    with_words = [node for node in nodes if any(isinstance(c, str) for c in node.children)]
    pairs = [node.leaves() for node in with_words if Tree not in map(type, node.children)]
    if len(pairs) == len(with_words) > 1 and all(len(pair) == 2 for pair in pairs):
        alike = sum(a[:2].lower() == b[:2].lower() for a, b in pairs)
        if 2 * alike >= len(pairs) > 2 and len({a for a, _ in pairs}) > 2:
            return (
                f"every tag has two words, as in {clip(str(with_words[0]))}: if the second is a "
                "lemma, remove it, for it was read as a word"
            )
    return None
