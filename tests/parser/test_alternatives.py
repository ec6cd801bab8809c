"""`Parser.kbest` and `Parser.posteriors`."""

import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from treebanks import SPOON, dinner, tangled

import pcfgfast as pf

sentences = st.lists(st.sampled_from([*"abcde", "new"]), min_size=1, max_size=8)


@settings(max_examples=20)
@given(sentences)
def test_the_trees_differ_and_the_first_is_the_parse(words):
    best = tangled().kbest(words, 12)
    assert best[0] == tangled().parse(words) and best[:5] == tangled().kbest(words, 5)
    assert len({parse.tree for parse in best}) == len(best)
    assert all(parse.tree.leaves() == words for parse in best)
    assert set(tangled().posteriors(words)) >= {span for p in best for span in p.tree.spans()}


def test_posteriors_are_sums_over_all_trees():
    p, words = tangled(2, 1), ["a", "new"]
    parses = p.kbest(words, 10**30, prune=False)
    total, expected = math.fsum(math.exp(parse.logprob) for parse in parses), Counter()
    assert math.log(total) == approx(p.grammars[0].logprob(words), abs=1e-4)
    for parse in parses:
        for span in set(parse.tree.spans()):
            expected[span] += math.exp(parse.logprob) / total
    assert p.posteriors(words, prune=False) == approx(dict(expected), abs=1e-4)
    assert p.posteriors(words) == approx({s: expected[s] for s in p.posteriors(words)}, abs=0.01)


def test_what_is_given_holds_in_every_tree():
    options = {"tags": ["X", None, None], "brackets": [(1, 3, "B")]}
    best = tangled().kbest("a b c", 9, **options)
    assert len(best) == 9
    assert all({("X", 0, 1), ("B", 1, 3)} <= set(parse.tree.spans()) for parse in best)
    assert tangled().posteriors("a b c", **options)["B", 1, 3] == approx(1, abs=1e-4)


def test_the_list_ends_when_its_memory_is_used_up():
    best = tangled().kbest("a b c d e", 10**9, max_memory=1e6)
    assert 100 < len(best) < 10_000 and best == tangled().kbest("a b c d e", len(best))


def test_without_a_forest():
    p = dinner()
    assert (p.kbest("", 3), p.kbest(SPOON, 0), p.kbest("goat", 3)) == ([], [], [p.parse("goat")])
    assert p.posteriors("") == p.posteriors("goat") == {}
    with pytest.raises(pf.PcfgError, match="k must be at least 0"):
        p.kbest(SPOON, -1)
    with pytest.raises(TypeError, match="integer"):
        p.kbest(SPOON, 1.5)
