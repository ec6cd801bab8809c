"""Lemmas that are part of every leaf, as in `(N owls-owl)` or `(N owls owl)`."""

from pcfgfast._model.tree import Tree, preorder

BLANK = " "
_MARKS = BLANK + "-|/_~@=#+"
_HYPHEN = "<dash/>"  # as IcePaHC spells one within a word


def lemma_mark(trees: list[Tree]) -> str | None:
    """What stands before the lemma, if nearly all leaves have one that mostly begins alike."""
    nodes = (node for tree in trees for node in preorder(tree) if isinstance(node, Tree))
    leaves = [
        BLANK.join(words) if len(words) == len(node.children) else ""  # a phrase's words have none
        for node in nodes
        if (words := [child for child in node.children if isinstance(child, str)])
    ]
    for mark in _MARKS:
        pairs = [pair for leaf in leaves if (pair := _halves(leaf, mark))]
        alike = [_initial(word) == _initial(lemma) for word, lemma in pairs if word[0].isalpha()]
        if len(set(pairs)) > 2 and len(pairs) >= 0.9 * len(leaves) and 2 * sum(alike) > len(alike):
            return mark
    return None


def without_lemma(words: list[str], mark: str) -> list[str]:
    """Of a tag's words."""
    if mark == BLANK:
        return words[: len(words) // 2] if len(words) % 2 == 0 else words
    bare = (halves[0] if (halves := _halves(word, mark)) else word for word in words)
    return [word.replace(_HYPHEN, "-") for word in bare]


def _halves(leaf: str, mark: str) -> tuple[str, str] | None:
    """A word that has the mark in it mostly has it in its lemma too, so the middle one counts."""
    places = [k for k in range(1, len(leaf) - 1) if leaf[k] == mark]
    if not places:
        return None
    if len(places) % 2 == 0:  # as in `e-mails-email`
        alike = [
            k for k in places if leaf[k - 1] != mark and leaf[k + 1].lower() == leaf[0].lower()
        ]
        places = alike or places
    middle = places[(len(places) - 1) // 2]
    return leaf[:middle], leaf[middle + 1 :]


def _initial(word: str) -> str:
    return word[0].lower()
