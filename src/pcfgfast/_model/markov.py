r"""Markovisation: from a treebank's trees to rules, and from a rule's symbols back to labels.

`NP^VP^S` is an NP under a VP under an S; tags get no ancestors. `NP^S|<DT_JJ>` is the rest of an
`NP^S` whose last two children so far were DT and JJ: it is *hidden*, and stands for no node. A
backslash escapes these marks in a label, so any label comes back exactly. Saved grammars rely on
these names.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from pcfgfast._model.arrays import ints
from pcfgfast._model.conventions import Markov
from pcfgfast._model.tree import Tree

ADDED_ROOT = "ROOT|"
NO_TRANSFORM = Markov(None, 1, added_root=False)

Word = tuple[str]  # a Terminal would take several times as long to count
Production = tuple[str, tuple[str | Word, ...]]

_NAME = re.compile(r"((?:[^\\^|]|\\.)*)(?:[^\\|]|\\.)*(\|?)", re.DOTALL)


@lru_cache(maxsize=8192)
def _escaped(label: str) -> str:
    return re.sub(r"[\\^|]", r"\\\g<0>", label)


def label_of(symbol: str) -> str | None:
    """The treebank's label for a symbol, or None if it is hidden."""
    match = _NAME.match(symbol)
    assert match
    return None if match[2] else re.sub(r"(?s)\\(.)", r"\1", match[1])


class Labels:
    """What a grammar's symbols are called in trees."""

    def __init__(self, symbols: tuple[str, ...], markov: Markov | None) -> None:
        self.names: tuple[str | None, ...] = tuple(map(label_of, symbols)) if markov else symbols
        self.variants: dict[str, list[int]] = {}  # the symbols that stand for each label
        for symbol, label in enumerate(self.names):
            if label is not None:
                self.variants.setdefault(label, []).append(symbol)
        self.ids = {label: number for number, label in enumerate(self.variants)}
        self.of_symbol = ints([-1 if name is None else self.ids[name] for name in self.names])


def is_tag(node: Tree) -> bool:
    children = node.children
    return len(children) == 1 and isinstance(children[0], str)


def productions(tree: Tree, markov: Markov | None) -> Iterator[Production]:
    """The rules of a tree, with the start symbol's first."""
    spell = _escaped if markov else str
    markov = markov or NO_TRANSFORM
    top = spell(tree.label)
    ancestors = ["^"] if markov.added_root and markov.vertical > 1 and not is_tag(tree) else []
    if markov.added_root:
        yield ADDED_ROOT, (top + "".join(ancestors),)
    stack = [(tree, top, ancestors)]
    while stack:
        node, label, ancestors = stack.pop()
        lhs = label + "".join(ancestors)
        ancestors = ["^" + label, *ancestors][: markov.vertical - 1]
        suffix = "".join(ancestors)
        rhs: list[str | Word] = []
        for child in node.children:
            if isinstance(child, str):
                rhs.append((child,))
                continue
            name, below = spell(child.label), child.children
            if len(below) == 1 and isinstance(below[0], str):
                rhs.append(name)
                stack.append((child, name, []))
            else:
                rhs.append(name + suffix)
                stack.append((child, name, ancestors))
        if markov.horizontal is None or len(rhs) <= 2:
            yield lhs, tuple(rhs)
        else:
            yield from _binarized(lhs, rhs, node, markov.horizontal)


def _binarized(lhs: str, rhs: list[str | Word], node: Tree, order: int) -> Iterator[Production]:
    # A word among the siblings is remembered only as being one, since it may become a class.
    seen = [
        r"\w" if isinstance(child, str) else _escaped(child.label).replace("_", r"\_")
        for child in node.children
    ]
    parent = lhs
    for k in range(1, len(rhs) - 1):
        rest = f"{lhs}|<{'_'.join(seen[max(k - order, 0) : k])}>"
        yield parent, (rhs[k - 1], rest)
        parent = rest
    yield parent, (rhs[-2], rhs[-1])
