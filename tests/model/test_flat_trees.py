"""Trees that are not built yet, and text that is written in Cython, against plain ones."""

import copy
import pickle

import pytest
from grammars import ASTRONOMERS, STARS, G
from hypothesis import given
from hypothesis import strategies as st

import pcfgfast as pf
from pcfgfast._model.flat_trees import Unbuilt
from pcfgfast._model.tree_notation import escape

TOKENS = st.text("ab(u{})\\ \t\n\0\x1c\x85\xa0\u2007\u202f\u2028\ud800é漢😀", max_size=5)


def plain_text(tree):
    parts = (escape(c) if isinstance(c, str) else plain_text(c) for c in tree.children)
    return f"({' '.join([escape(tree.label), *parts])})"


@given(TOKENS, st.lists(TOKENS, max_size=3))
def test_text(label, words):
    tree = pf.Tree(label, [*words, pf.Tree(label, words)])
    assert str(tree) == plain_text(tree)


@given(st.lists(TOKENS, min_size=1, max_size=3))
def test_the_text_of_a_parse(words):
    rules = [pf.Rule("S (", ["S (", pf.Terminal(word)], 0.1) for word in set(words)]
    tree = pf.Grammar([*rules, pf.Rule("S (", [], 0.1)]).parse(words).tree
    text = str(tree)
    assert isinstance(tree._children, Unbuilt)
    assert tree.leaves() == words and text == plain_text(tree) == str(tree)


@pytest.mark.parametrize(
    "use",
    [
        *(lambda tree: tree, hash, repr, pickle.dumps, copy.deepcopy, type),
        *(pf.Tree.leaves, pf.Tree.rules, ASTRONOMERS.tree_logprob),
        lambda tree: (tree.label, tree.children, type(tree.children)),
        lambda tree: str(pf.Tree("TOP", [tree, "!"])),
        lambda tree: pf.induce([tree], horizontal=1),
        lambda tree: pf.evaluate([tree], [tree]).f1,
    ],
)
def test_an_unbuilt_tree_is_like_any_other(use):
    unbuilt, built = (parse.tree for parse in ASTRONOMERS.parse_many([STARS] * 2))
    assert built.children is built.children and isinstance(unbuilt._children, Unbuilt)
    if use is pickle.dumps:
        assert pickle.loads(use(unbuilt)) == built and b"Unbuilt" not in use(unbuilt)
    else:
        assert use(unbuilt) == use(built)


def test_a_tree_does_not_change_with_the_sentence():
    sentences = [STARS.split(), STARS.split()]
    parses = [*ASTRONOMERS.parse_many(sentences), ASTRONOMERS.parse(sentences[0])]
    for words in sentences:
        words.clear()
    assert [parse.tree.leaves() for parse in parses] == [STARS.split()] * 3


def test_a_tree_that_is_too_large_leaves_the_others_in_its_batch():
    doubling = "\n".join(f"E{k} -> E{k + 1} E{k + 1} [1]" for k in range(25))
    g = G(f"S -> 'a' E0 [.5] | 'b' [.5] \n {doubling} \n E25 -> [1]")
    first, refused, last = g.parse_many(["b", "a", "b"])
    assert str(first) == str(last) == "(S b)" and "1,000,000" in refused.reason
