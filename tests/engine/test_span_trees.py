"""`method="spans"`, against all binary trees."""

import math

from grammars import ASTRONOMERS, STARS, cases, full_cases, nodes
from hypothesis import assume, given, settings
from pytest import approx
from routes import on_route

import pcfgfast as pf


def all_bracketings(i, j):
    if j == i + 1:
        return [[]]
    return [
        [(i, j), *left, *right]
        for k in range(i + 1, j)
        for left in all_bracketings(i, k)
        for right in all_bracketings(k, j)
    ]


@settings(max_examples=40)
@given(cases(longest=6) | full_cases())
def test_no_binary_tree_expects_more(chart_pass, case):
    g, words = case
    assume(words and g.recognize(words))
    parse, chart = on_route(chart_pass, g).parse(words, method="spans"), g.chart(words)
    spans = {(i, j) for _, i, j in nodes(parse.tree) if j > i + 1}
    gains = {
        frozenset(own): sum(chart.span_posterior(*span) for span in own)
        for own in all_bracketings(0, len(words))
    }
    assert gains[frozenset(spans)] == approx(max(gains.values()))
    assert (parse.tree.label, parse.tree.leaves()) == (g.start, words)
    assert parse.logprob == g.tree_logprob(parse.tree)


def test_spans_get_their_likeliest_labels():
    assert ASTRONOMERS.parse(STARS, method="spans").tree == ASTRONOMERS.parse(STARS).tree
    given = {"brackets": [(1, 3, "VP")]}
    parse = ASTRONOMERS.parse(STARS, method="spans", **given)
    assert parse.tree == ASTRONOMERS.parse(STARS, **given).tree


def test_an_induced_grammar_gets_whole_trees_that_it_derives():
    g = pf.Grammar.random(8, 16, [*"abc"], seed=0)
    sentences = [[*"abcabcab"], ["a"], [], ["x"]]
    long, one, *failed = g.parse_many(sentences, method="spans")
    assert len(nodes(long.tree)) == 1 + 7 + 8 and long.logprob > -math.inf
    assert len(nodes(one.tree)) == 2 and one.logprob > -math.inf
    assert failed == list(g.parse_many(sentences[2:]))


def test_a_treebanks_labels_come_back():
    trees = [pf.Tree.from_string(t) for t in ("(S (A a) (B b) (A a))", "(T (B b) (P (A a) (A a)))")]
    g = pf.induce(trees, horizontal=1, vertical=2)
    assert g.parse("b a a", method="spans").tree == trees[1]
    assert g.parse("a b a", method="spans").tree.label == "S"
