"""Textbook examples, and grammars that trip parsers up."""

import math
import pickle
from math import exp

import pytest
from grammars import (
    ASTRONOMERS,
    CATALAN,
    EMPTY_CYCLE,
    FAR_APART,
    RIGHT_CHAIN,
    STARS,
    UNARY_CYCLE,
    G,
    count_of,
)
from pytest import approx

import pcfgfast as pf


def test_astronomers():
    g, words = ASTRONOMERS, STARS.split()
    parse, chart = g.parse(STARS), g.chart(STARS)
    assert str(parse.tree) == (
        "(S (NP astronomers) (VP (V saw) (NP (NP stars) (PP (P with) (NP ears)))))"
    )
    assert exp(parse.logprob) == approx(0.0009072)
    assert exp(g.logprob(STARS)) == approx(0.0015876)
    inside = {
        ("NP", 1, 2): 0.04,
        ("VP", 1, 3): 0.126,
        ("S", 0, 3): 0.0126,
        ("PP", 3, 5): 0.18,
        ("NP", 2, 5): 0.01296,
        ("VP", 1, 5): 0.015876,
    }
    assert {node: exp(chart.inside(*node)) for node in inside} == approx(inside)
    for k, word in enumerate(words):
        emitting = [rule for rule in g.rules if rule.rhs == (pf.Terminal(word),)]
        total = sum(exp(chart.outside(rule.lhs, k, k + 1)) * rule.weight for rule in emitting)
        assert total == approx(0.0015876)
    counts = g.expected_counts([STARS]).counts
    assert count_of(g, counts, "NP -> NP PP") == approx(4 / 7) == chart.span_posterior(2, 5)
    assert count_of(g, counts, "VP -> VP PP") == approx(3 / 7)


def test_gunman():
    g = G("""
        S -> NP VP [1.0]
        NP -> DT NN [0.5] | NNS [0.3] | NP PP [0.2]
        PP -> P NP [1.0]
        VP -> VP PP [0.6] | VBD NP [0.4]
        DT -> 'the' [1.0]
        NN -> 'gunman' [0.5] | 'building' [0.5]
        VBD -> 'sprayed' [1.0]
        NNS -> 'bullets' [1.0]
        P -> 'with' [1.0]
    """)
    sentence = "the gunman sprayed the building with bullets"
    chart = g.chart(sentence)
    assert (exp(g.parse(sentence).logprob), exp(chart.logprob)) == approx((0.0045, 0.006))
    cells = [("VP", 2, 5), ("NP", 3, 7), ("VP", 2, 7)]
    assert [exp(chart.inside(*cell)) for cell in cells] == approx([0.1, 0.015, 0.024])


def test_weights_are_used_as_written():
    g = G("""
        S -> NP VP [1.0]
        VP -> VBG NNS [0.1] | VBZ VP [0.1] | VBZ NP [0.3]
        NP -> DT NN [0.3] | JJ NNS [0.4]
        DT -> 'a' [0.3]
        NN -> 'pilot' [0.1]
        VBZ -> 'likes' [0.4]
        VBG -> 'flying' [0.5]
        JJ -> 'flying' [0.1]
        NNS -> 'planes' [.34]
    """)
    assert exp(g.parse("a pilot likes flying planes").logprob) == approx(1.4688e-5)
    assert exp(g.logprob("a pilot likes flying planes")) == approx(1.4688e-5 + 6.12e-6)


def test_words_among_nonterminals():
    g = G("S -> S S [3] | 'a' 'b' [7] | 'b' [5] | 'a' S 'b' [6]", normalize=True)
    assert g.parse("a b b").tree == pf.Tree.from_string("(S a (S b) b)")
    assert exp(g.logprob("a b b")) == approx(30 / 441 + 105 / 9261)


def test_unary_cycle():
    assert UNARY_CYCLE.logprob("a") == approx(0)
    assert UNARY_CYCLE.parse("a") == pf.Parse(pf.Tree("S", ["a"]), math.log(0.5))
    assert UNARY_CYCLE.expected_counts(["a"]).counts == approx([1, 1, 1])
    chart = UNARY_CYCLE.chart("a")
    assert (chart.posterior("S", 0, 1), chart.span_posterior(0, 1)) == approx((2, 1))


def test_a_long_unary_cycle():
    n = 300
    g = G("\n".join(f"X{i} -> X{(i + 1) % n} [.01] | 'w{i}' [.99]" for i in range(n)))
    expected = (n - 1) * math.log(0.01) + math.log(0.99)
    assert g.logprob([f"w{n - 1}"]) == approx(expected) == g.parse([f"w{n - 1}"]).logprob
    assert g.expected_counts([[f"w{n - 1}"]]).counts.sum() == approx(n)


def test_too_long_a_unary_cycle_is_refused():
    g = G("\n".join(f"X{i} -> X{(i + 1) % 2001} [.5] | 'w' [.5]" for i in range(2001)))
    with pytest.raises(pf.LimitError, match=r"2,001 symbols.*limit is 2,000"):
        g.logprob("w")


def test_the_tree_holds_an_empty_node():
    parse = G("S -> A 'b' [1] \n A -> 'a' [.5] | [.5]").parse("b")
    assert parse == pf.Parse(pf.Tree("S", [pf.Tree("A", []), "b"]), math.log(0.5))


def test_empty_rules_in_a_cycle():
    totals = [exp(EMPTY_CYCLE.logprob(s)) for s in ("", "a", "a a")]
    assert totals == approx([0.21370035215, 0.57353933468, 0.11319855290], rel=1e-9)
    assert EMPTY_CYCLE.expected_counts(["a"]).counts == approx([3 / 19, 1, 3 / 19], rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "S -> S [1] | 'a' [1]",
        "S -> A [.1] | 'a' [1] \n A -> S [10]",
        "S -> S S [1] | 'a' [1] | [1]",
    ],
)
def test_a_diverging_total_names_the_symbol(text):
    g = G(text)
    with pytest.raises(pf.DivergenceError, match=r"\bS\b"):
        g.logprob("a")
    assert g.recognize("a")
    assert g.parse("a") == pf.Parse(pf.Tree("S", ["a"]), 0.0)


def test_a_gaining_cycle_leaves_no_best_tree():
    g = G("S -> S [2] | 'a' [1]")
    with pytest.raises(pf.DivergenceError, match="no tree of S is the best"):
        g.parse("a")
    assert g.recognize("a")


def test_divergence_that_no_sentence_meets_is_harmless():
    g = G("S -> 'a' E [1] | Y [1] \n X -> X [1] | 'a' [1] \n Y -> Y [1] \n E -> E E [.5] | [.5]")
    assert g.logprob("a") == 0
    with pytest.raises(pf.DivergenceError, match="X"):
        g.chart("a").inside("X", 0, 1)
    with pytest.raises(pf.DivergenceError, match="empty trees of E"):
        g.expected_counts(["a"])


def test_catalan_numbers():
    assert CATALAN.logprob(["a"] * 500) == approx(-30.7745274796, abs=1e-9)


def test_the_small_entry_of_a_cell_is_the_one_that_matters():
    words = ["a"] * 40 + ["y"]
    assert FAR_APART.logprob(words) == approx(-2694.71770598, abs=1e-7)
    assert FAR_APART.parse(words).logprob == approx(-2694.71770598, abs=1e-7)
    counts = FAR_APART.expected_counts([words]).counts
    assert count_of(FAR_APART, counts, "B -> B 'a'") == approx(39)


def test_a_very_deep_tree():
    parse = RIGHT_CHAIN.parse(["a"] * 3000)
    assert parse.logprob == approx(3000 * math.log(0.5)) == RIGHT_CHAIN.tree_logprob(parse.tree)
    assert str(parse.tree) == "(S a " * 2999 + "(S a" + ")" * 3000
    assert pickle.loads(pickle.dumps(parse)) == parse
    assert hash(pf.Tree.from_string(str(parse.tree))) == hash(parse.tree)
    assert len(parse.tree.rules()) == len(parse.tree.leaves()) == 3000


def test_repeated_rules_add_up():
    with pytest.warns(UserWarning, match="repeated rule.*S -> 'a'"):
        g = G("S -> 'a' [.5] | 'a' [.5]")
    assert g.logprob("a") == g.parse("a").logprob == 0


def test_zero_weights_and_undefined_symbols_derive_nothing():
    g = G("S -> 'a' [0] | Missing [1] | 'b' [1]")
    assert [g.recognize("a"), g.recognize("b")] == [False, True]
    assert g.expected_counts(["a", "b"]).counts.tolist() == [0, 0, 1]


def test_a_divergent_symbol_out_of_reach_has_no_posterior():
    chart = G("S -> 'a' [1] | 'b' [1] \n X -> X [2] | 'a' [1]").chart("a")
    assert (chart.posterior("X", 0, 1), chart.posterior("S", 0, 1)) == (0, 1)
