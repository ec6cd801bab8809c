"""Removes from a tree what a grammar should not learn: traces, function tags and metadata."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pcfgfast._model.tree import Tree, rebuild, unchecked_tree

EMPTY_ELEMENT = "-NONE-"
METADATA = ("ID", "CODE")

# The Penn historical corpora and their relatives write traces as words. Elsewhere `*` and `0` are
# real words, so those count only in a tree with an ID, which is the mark of these corpora.
_NAMED_TRACE = re.compile(r"\*(T|ICH|PRO|RNR|EXP|pro|exp|con|arb)\*([-=]\d+)*")
_ANY_TRACE = re.compile(r"(0|\*|\*[^*]+\*)([-=]\d+)*")
_TAGS_OF_REAL_WORDS = ("NUM", "CD", "SYM", *METADATA)
_CATEGORY = re.compile(r"-[^-]*-|.?[^-=;]*", re.DOTALL)


@lru_cache(maxsize=8192)
def category(label: str) -> str:
    """`NP-SBJ-1` and `NP=2` are NP, but `-LRB-` is a whole label."""
    match = _CATEGORY.match(label)
    assert match
    return match[0]


@dataclass(frozen=True)
class Cleaner:
    keep_traces: bool = False
    keep_function_tags: bool = False
    keep_metadata: bool = False

    def __call__(self, tree: Tree) -> Tree | None:
        """None if nothing is left."""
        has_id = any(isinstance(c, Tree) and c.label == "ID" for c in tree.children)
        trace = _ANY_TRACE if has_id else _NAMED_TRACE
        removed = METADATA * (not self.keep_metadata) + (EMPTY_ELEMENT,) * (not self.keep_traces)

        def clean(node: Tree, children: list[Tree | str]) -> Tree | None:
            label = node.label
            if (not children and node.children) or label in removed:
                return None
            if len(children) == 1 and isinstance(word := children[0], str):
                is_trace = not self.keep_traces and trace.fullmatch(word)
                if is_trace and not label.startswith(_TAGS_OF_REAL_WORDS):
                    return None
            return unchecked_tree(label if self.keep_function_tags else category(label), children)

        return rebuild(tree, clean)
