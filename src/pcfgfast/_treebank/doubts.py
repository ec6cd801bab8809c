"""Signs that a file's trees were read, but not as they were meant."""

import re
from collections.abc import Iterable

from pcfgfast._formats.signatures import AS_WORDS, CCG_AS_BRACKETS
from pcfgfast._model.errors import clip
from pcfgfast._model.tree import Tree, preorder

TWO_WORDS = (
    "every tag has two words, and the second was dropped as a lemma; if it is none, set "
    "`keep_lemmas` (--keep-lemmas)"
)

_FEWEST_LEAVES = 3
# A pattern, the share of the words that must have it, and what they then seem to be. Its group
# must vary: `w-1`, `w-2` and so on are made-up words.
_SHARED_PATTERNS = [
    (
        r"\d+(=.+)",
        0.9,
        "the numbered leaves of discontinuous trees (discbracket), which are not read: "
        "remove the crossing branches first, as `discodop treetransforms` can",
    ),
    (r":[^\W\d][\w+/-]*", 0.3, "roles or features: remove them"),
    (r'".+"', 0.8, "words in quotes: remove the quotes"),
    (r".+[/_][A-Z]+\$?", 0.5, "words with their tags: write `(TAG word)`"),
    (r"(.+?)(?:[-|/~@=#+:;{]|__).+", 0.8, "words with their lemmas or features: remove those"),
]


def doubt_about_nodes(tree: Tree) -> str | None:
    """A bare bracket among the words leaves a node without children, if the tree closes at all."""
    nodes = [tree]
    for node in nodes:
        if not (children := node.children):
            return (
                f"{clip(str(node))} has no children, and was read as an empty rule; if that is "
                f"right, set `keep_traces` (--keep-traces); for a bracket as a word, {AS_WORDS}"
            )
        if node.label[:1] == "/" and children[0] == "+":  # `(/P + owl/N + )/P`
            return f"`({clip(node.label)}` was read as a node; for a bracket as a word, {AS_WORDS}"
        if len(children) > 1 or not isinstance(children[0], str):
            nodes += [child for child in children if not isinstance(child, str)]
    return None


def doubt_about_words(trees: Iterable[Tree]) -> str | None:
    items = [item for tree in trees for item in preorder(tree)]
    words = [item for item in items if isinstance(item, str)]
    worded = [word for word in words if any(map(str.isalnum, word))]
    settle = "if the words are right, set `keep_lemmas` (--keep-lemmas)"
    for pattern, share, kind in _SHARED_PATTERNS:
        matches = list(filter(None, map(re.compile(pattern).fullmatch, worded)))
        n_kinds = len({match[match.lastindex or 0] for match in matches})
        if n_kinds >= _FEWEST_LEAVES and len(matches) >= share * len(worded):
            example = clip(matches[0][0])
            return (
                f"{example!r} and many like it were read as words, but look like {kind}; {settle}"
            )
    if any(isinstance(item, Tree) and item.label == "<L" for item in items):
        return f"this looks like CCGbank's AUTO format, which is not read: {CCG_AS_BRACKETS}"
    lemmas = [item for item in items if isinstance(item, Tree) and item.label.lower() == "lemma"]
    if 5 * len(lemmas) > len(words):
        return (
            f"the lemma in {clip(str(lemmas[0]))} was read as a word: remove such nodes; {settle}"
        )
    return None
