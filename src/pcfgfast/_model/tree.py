"""Trees. They may be thousands of levels deep, so nothing here recurses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from pcfgfast._model.errors import FormatError, clip
from pcfgfast._model.extras import require
from pcfgfast._model.flat_trees import Unbuilt, bracketed
from pcfgfast._model.rules import Rule, Terminal
from pcfgfast._model.tree_notation import TOKEN, unescape

UNLABELLED_ROOT = "ROOT"
Node = TypeVar("Node")


class Tree:
    """A parse tree: a label and its children, which are trees and words.

    Trees are immutable. They compare and hash by value, and may be of any depth. `str(tree)` gives
    one line of bracket notation, which `Tree.from_string` reads back as an equal tree. In that
    line, a backslash escapes a bracket, a blank or a backslash within a word or a label.

    Parameters
    ----------
    label : str
        The label of the root node.
    children : iterable of Tree or str, default=()
        The subtrees and words under the root, from left to right. A node may have both, or neither.

    See Also
    --------
    read_trees : Read the trees of a file or a folder.

    Examples
    --------
    >>> import pcfgfast as pf
    >>> tree = pf.Tree("S", [pf.Tree("N", ["owls"]), pf.Tree("V", ["hoot"])])
    >>> print(tree)
    (S (N owls) (V hoot))
    >>> tree.label, tree.children[0]
    ('S', <Tree (N owls)>)
    """

    __slots__ = ("_children", "_label")
    _label: str
    _children: tuple[Tree | str, ...] | Unbuilt

    def __init__(self, label: str, children: Iterable[Tree | str] = ()) -> None:
        if not isinstance(label, str):
            raise TypeError(f"a tree's label is a str, not {label!r}")
        if isinstance(children, str):
            raise TypeError(f"a tree's children are a sequence: write [{children!r}] for one word")
        self._label, self._children = label, tuple(children)
        for child in self._children:
            if not isinstance(child, (str, Tree)):
                raise TypeError(f"a child of {label} is {child!r}, neither a Tree nor a str")

    @property
    def label(self) -> str:
        """The label of the root node."""
        return self._label

    @property
    def children(self) -> tuple[Tree | str, ...]:
        """The subtrees and words directly under the root, from left to right."""
        children = self._children
        if isinstance(children, Unbuilt):
            children = self._children = children.built()
        return children

    @classmethod
    def from_string(cls, text: str) -> Tree:
        """Read one tree in bracket notation.

        Unlike `read_trees`, this keeps traces and function tags.

        Parameters
        ----------
        text : str
            The tree, on one line or several. An outer bracket without a label is called `ROOT`.

        Returns
        -------
        Tree
            The tree as it is written.

        Raises
        ------
        FormatError
            If the brackets do not balance, or if the text is not exactly one tree.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> pf.Tree.from_string("( (S (NP-SBJ owls) (VP hoot)) )")
        <Tree (ROOT (S (NP-SBJ owls) (VP hoot)))>
        """
        if not isinstance(text, str):
            raise TypeError(
                f"expected a str, not {type(text).__name__}; for a file, see read_trees"
            )
        reader = TreeReader(None)
        trees = [t for n, line in enumerate(text.split("\n"), 1) for t in reader.read(line, n)]
        reader.finish()
        if len(trees) != 1:
            raise FormatError(f"expected one tree, but found {len(trees)} in {clip(text)!r}")
        return trees[0]

    @classmethod
    def from_nltk(cls, tree: Any) -> Tree:
        """Convert one of NLTK's trees.

        Parameters
        ----------
        tree : nltk.Tree
            The tree to convert. Labels and leaves that are not strings are converted with `str`.

        Returns
        -------
        Tree
            A tree of the same shape. If the root's label is empty, it becomes `ROOT`.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> import nltk
        >>> pf.Tree.from_nltk(nltk.Tree("S", [nltk.Tree("N", ["owls"]), "hoot"]))
        <Tree (S (N owls) hoot)>
        """
        if not isinstance(tree, require("nltk").Tree):
            raise TypeError(f"expected an nltk.Tree, not {type(tree).__name__}")
        items: list[str | tuple[str, int]] = []
        stack = [tree]
        while stack:
            item = stack.pop()
            if isinstance(item, list):
                label = str(item.label())  # type: ignore[attr-defined]
                items.append((label if label or items else UNLABELLED_ROOT, len(item)))
                stack += reversed(item)
            else:
                items.append(item if isinstance(item, str) else str(item))
        return _unflatten(tuple(items))

    def to_nltk(self) -> Any:
        """Convert the tree for use with NLTK, which must be installed.

        Returns
        -------
        nltk.Tree
            A tree with the same labels and words.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> pf.Tree.from_string("(S (N owls) (V hoot))").to_nltk().pos()
        [('owls', 'N'), ('hoot', 'V')]
        """
        nltk = require("nltk")
        return rebuild(self, lambda node, children: nltk.Tree(node.label, children))

    def leaves(self) -> list[str]:
        """List the words of the tree.

        Returns
        -------
        list of str
            The words from left to right.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> pf.Tree.from_string("(S (NP (N owls)) (V hoot))").leaves()
        ['owls', 'hoot']
        """
        return [item for item in preorder(self) if isinstance(item, str)]

    def spans(self) -> list[tuple[str, int, int]]:
        """List each node's label with the span of words that it covers.

        Returns
        -------
        list of (str, int, int)
            `(label, i, j)` for a node over `leaves()[i:j]`. A parent comes before its children, and
            the children come from left to right.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> pf.Tree.from_string("(S (NP (N owls)) (V hoot))").spans()
        [('S', 0, 2), ('NP', 0, 1), ('N', 0, 1), ('V', 1, 2)]
        """
        return [(node._label, i, j) for node, i, j in node_spans(self)]

    def tagged(self) -> list[tuple[str, str | None]]:
        """List each word with its part-of-speech tag.

        Returns
        -------
        list of (str, str or None)
            `(word, tag)` from left to right. The tag is the label right above the word, or None
            if the word has siblings.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> pf.Tree.from_string("(S (NP (N owls)) (V hoot) !)").tagged()
        [('owls', 'N'), ('hoot', 'V'), ('!', None)]
        """
        pairs: list[tuple[str, str | None]] = []
        tag = None
        for item in preorder(self):
            if isinstance(item, str):
                pairs.append((item, tag))
            tag = item._label if isinstance(item, Tree) and len(item.children) == 1 else None
        return pairs

    def rules(self) -> list[Rule]:
        """List the rules that derive the tree.

        Returns
        -------
        list of Rule
            One rule for each node, in the order of the leftmost derivation. Each has the weight 1.

        Examples
        --------
        >>> import pcfgfast as pf
        >>> for rule in pf.Tree.from_string("(S (N owls) (V hoot))").rules():
        ...     print(rule)
        S -> N V [1.0]
        N -> 'owls' [1.0]
        V -> 'hoot' [1.0]
        """
        return [
            Rule(
                node.label, [Terminal(c) if isinstance(c, str) else c.label for c in node.children]
            )
            for node in preorder(self)
            if isinstance(node, Tree)
        ]

    def __str__(self) -> str:
        return bracketed(self)

    def __repr__(self) -> str:
        return f"<Tree {clip(str(self), 200)}>"

    def __eq__(self, other: object) -> bool:
        return _flatten(self) == _flatten(other) if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(_flatten(self))

    def __reduce__(self) -> tuple[Callable[..., Tree], tuple[Any, ...]]:
        return _unflatten, (_flatten(self),)


def unchecked_tree(label: str, children: list[Tree | str]) -> Tree:
    """For parts that are known to be right. It takes a third of the time."""
    tree = object.__new__(Tree)
    tree._label, tree._children = label, tuple(children)
    return tree


def preorder(tree: Tree) -> Iterator[Tree | str]:
    stack: list[Tree | str] = [tree]
    while stack:
        item = stack.pop()
        yield item
        if isinstance(item, Tree):
            stack += item._children[::-1]


def rebuild(tree: Tree, make: Callable[[Tree, list[Node | str]], Node | None]) -> Node | None:
    """Make a new tree from the bottom up. Where `make` gives None, the node is left out."""
    above: list[tuple[Tree, Iterator[Tree | str], list[Node | str]]] = []
    made: list[Node | str] = []
    node, waiting = tree, iter(tree._children)
    while True:
        for child in waiting:
            if not isinstance(child, str):
                above.append((node, waiting, made))
                node, waiting, made = child, iter(child._children), []
                break
            made.append(child)
        else:
            new = make(node, made)
            if not above:
                return new
            node, waiting, made = above.pop()
            if new is not None:
                made.append(new)


def with_leaves(tree: Tree, words: Iterable[str]) -> Tree:
    remaining = iter(words)
    return _unflatten(tuple(next(remaining) if isinstance(x, str) else x for x in _flatten(tree)))


def node_spans(tree: Tree) -> list[tuple[Tree, int, int]]:
    """Each node with the words that it covers, parents before their children."""
    spans: list[tuple[Tree, int, int]] = []
    position = 0
    stack: list[Tree | str | int] = [tree]  # a number is that of a span which ends there
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            position += 1
        elif isinstance(item, Tree):
            stack += len(spans), *item._children[::-1]
            spans.append((item, position, position))
        else:
            spans[item] = *spans[item][:2], position
    return spans


def _flatten(tree: Tree) -> tuple[str | tuple[str, int], ...]:
    return tuple(
        item if isinstance(item, str) else (item._label, len(item._children))
        for item in preorder(tree)
    )


def _unflatten(items: tuple[str | tuple[str, int], ...]) -> Tree:
    stack: list[Tree | str] = []
    for item in reversed(items):
        if isinstance(item, str):
            stack.append(item)
        else:
            stack.append(Tree(item[0], [stack.pop() for _ in range(item[1])]))
    assert isinstance(stack[0], Tree)
    return stack[0]


class TreeReader:
    """Takes bracketed text a line at a time, and gives each tree as it closes."""

    def __init__(self, file: str | None, unlabelled: str = UNLABELLED_ROOT) -> None:
        self.file, self.unlabelled = file, unlabelled
        self.first_line = 0  # of the tree that is open
        self.open: list[tuple[str, list[Tree | str]]] = []
        self.wants_label = False

    def read(self, text: str, line: int) -> Iterator[Tree]:
        for token in TOKEN.findall(text):
            if self.wants_label and token not in ("(", ")"):
                self.open[-1] = unescape(token), []
            elif self.wants_label and len(self.open) > 1:
                raise FormatError(
                    f"this tree is not closed before the unlabelled bracket in line {line}",
                    self.file,
                    self.first_line,
                )
            elif token == "(":
                self.first_line = self.first_line if self.open else line
                self.open.append((self.unlabelled, []))
            elif not self.open and self.is_aside(token):
                continue
            elif not self.open:
                problem = "closes no bracket" if token == ")" else "stands outside any tree"
                raise FormatError(f"{clip(token)!r} {problem}", self.file, line)
            elif token == ")":
                tree = unchecked_tree(*self.open.pop())
                if self.open:
                    self.open[-1][1].append(tree)
                else:
                    yield tree
            else:
                self.open[-1][1].append(unescape(token))
            self.wants_label = token == "("

    def is_aside(self, token: str) -> bool:
        """Whether it may stand outside any tree."""
        return False

    def finish(self) -> None:
        if self.open:
            missing = f"{len(self.open)} ')' missing"
            raise FormatError(f"this tree is never closed: {missing}", self.file, self.first_line)
