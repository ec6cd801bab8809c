"""Removes what a grammar should not learn: traces, function tags, lemmas and metadata."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pcfgfast._model.tree import Tree, preorder, rebuild, unchecked_tree
from pcfgfast._treebank.lemmas import without_lemma

EMPTY_ELEMENT = "-NONE-"
METADATA = ("ID", "CODE")

# The Penn historical corpora and their relatives write traces as words. Elsewhere `*` and `0` are
# real words, so those count only in a tree with an ID, which is the mark of these corpora.
_NAMED_TRACE = re.compile(r"\*(0|T\d*|ICH|PRO|RNR|EXP|pro|exp|con|arb)\*([-=]\d+)*")
# The Penn Treebank's `parsed` files have no tags, and so no -NONE- above these.
_UNTAGGED_TRACE = re.compile(r"\*-\d+|\*(T|ICH|RNR|EXP|PPA|NOT|U|\?|pseudo-attach)\*(-\d+)?")
_PUNCTUATION = re.compile(r"[^\w()]+|-[LR]RB-")
_ANY_TRACE = re.compile(r"(0|\*|\*[^*]+\*)([-=]\d+)*")
_TAGS_OF_REAL_WORDS = ("NUM", "CD", "SYM", *METADATA)
_INDEX = re.compile(r"(?<=[^-=])[-=]\d+(?![^-=;#])")
_CATEGORY = re.compile(r"-[^-]*-|.?(?:[^-=;#]|#(?!#))*", re.DOTALL)


@lru_cache(maxsize=8192)
def category(label: str) -> str:
    """`NP-SBJ-1`, `NP=2` and `NP##case=nom##` are NP, but `-LRB-` is a whole label."""
    match = _CATEGORY.match(label)
    assert match
    return match[0]


@dataclass(frozen=True)
class Cleaner:
    keep_traces: bool = False
    keep_function_tags: bool = False
    keep_metadata: bool = False
    keep_lemmas: bool = False
    lemma_mark: str | None = None  # what stands before the lemmas in this file's leaves

    def __call__(self, tree: Tree) -> Tree | None:
        """None if nothing is left."""
        if not self.keep_metadata and any(map(_is_header, tree.children)):
            tree = unchecked_tree(tree.label, [c for c in tree.children if not _is_header(c)])
        tree = _with_words_unwrapped(tree)
        has_id = any(isinstance(c, Tree) and c.label == "ID" for c in tree.children)
        trace = _ANY_TRACE if has_id else _NAMED_TRACE
        removed: tuple[str, ...] = () if self.keep_metadata else METADATA
        if not self.keep_traces:
            removed += (EMPTY_ELEMENT,)

        def clean(node: Tree, children: list[Tree | str]) -> Tree | None:
            label = node.label
            if (not children and node.children) or label in removed:
                return None
            if len(children) == 1 and isinstance(word := children[0], str):
                mark = label if label[:2] == "*T" else word  # NEGRA's traces may be tags
                if mark[:1] in "*0" and not self.keep_traces and _is_trace(label, mark, trace):
                    return None
            elif not children:
                children = [label] if _PUNCTUATION.fullmatch(label) else []
            elif str in map(type, children):
                if not self.keep_lemmas and any(map(_is_lemma, children)):
                    children = [child for child in children if isinstance(child, str)]
                if not self.keep_traces:
                    children = _without_untagged_traces(label, children)
            if self.lemma_mark and label not in (*METADATA, EMPTY_ELEMENT):
                words = [
                    c
                    for c in children
                    if isinstance(c, str) and not _is_trace(label, c, _ANY_TRACE)
                ]
                if len(words) == len(children):
                    children = [*without_lemma(words, self.lemma_mark)]
            return unchecked_tree(self._label(label), children)

        return rebuild(tree, clean)

    def _label(self, label: str) -> str:
        if not self.keep_function_tags:
            return category(label)
        return label if self.keep_traces else _INDEX.sub("", label)  # an index points at a trace


def _is_header(node: Tree | str) -> bool:
    """`(META (ID-LOCAL 1.1) ...)`. Without an ID it is a phrase of the English treebanks."""
    if isinstance(node, str) or node.label != "META":
        return False
    return any(isinstance(child, Tree) and category(child.label) == "ID" for child in node.children)


def _is_lemma(node: Tree | str) -> bool:
    """As in `(N owls (lemma owl))`. What else stands there is about the word too."""
    return isinstance(node, Tree) and node.label.lower() == "lemma"


def _is_trace(label: str, word: str, trace: re.Pattern[str]) -> bool:
    """Of an only child."""
    if trace.fullmatch(word) or _UNTAGGED_TRACE.fullmatch(word):
        return not label.startswith(_TAGS_OF_REAL_WORDS)
    return (category(label), word) in (("NP", "*"), ("WHNP", "0"), ("WHADVP", "0"))


def _without_untagged_traces(label: str, children: list[Tree | str]) -> list[Tree | str]:
    is_clause = category(label) == "SBAR" and isinstance(children[-1], Tree)
    children = children[is_clause and children[0] == "0" :]
    return [c for c in children if isinstance(c, Tree) or not _UNTAGGED_TRACE.fullmatch(c)]


def _with_words_unwrapped(tree: Tree) -> Tree:
    """`(N (owls))`, if the tree has no words but such."""
    first: Tree | str = tree
    while isinstance(first, Tree) and first.children:
        first = first.children[0]
    if isinstance(first, str):
        return tree
    words = []
    for node in preorder(tree):
        if isinstance(node, str):
            return tree
        leaves = [
            child for child in node.children if isinstance(child, Tree) and not child.children
        ]
        if leaves and len(node.children) > 1:
            return tree
        words += [leaf.label for leaf in leaves]
    if all(map(str.isupper, words)):  # the empty rules of a parse
        return tree
    unwrapped = rebuild(
        tree,
        lambda node, children: unchecked_tree(node.label, children) if children else node.label,
    )
    assert isinstance(unwrapped, Tree)
    return unwrapped
