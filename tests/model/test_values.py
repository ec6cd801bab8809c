"""Trees, rules and the Grammar object."""

import math
import pickle

import numpy as np
import pytest
from grammars import ASTRONOMERS, STARS, G
from hypothesis import given
from hypothesis import strategies as st

import pcfgfast as pf

awkward = st.text("ab\\() \n\tu{}0-\u00a0\u3000", max_size=5) | st.text(max_size=3)
trees = st.recursive(
    st.builds(pf.Tree, awkward, st.lists(awkward, max_size=2)),
    lambda inner: st.builds(pf.Tree, awkward, st.lists(inner | awkward, max_size=3)),
    max_leaves=6,
)


@given(trees)
def test_any_tree_prints_on_one_line_and_reads_back(tree):
    assert len(str(tree).splitlines()) == 1
    assert pf.Tree.from_string(str(tree)) == tree == pickle.loads(pickle.dumps(tree))


def test_brackets_in_words_are_escaped_and_treebank_backslashes_are_not():
    tree = pf.Tree("S", [":)", "t(est)", "-LRB-", r"1\/2"])
    assert str(tree) == r"(S :\) t\(est\) -LRB- 1\/2)"
    assert pf.Tree.from_string(str(tree)) == tree


@pytest.mark.parametrize("text", ["", "a", "(S a", "(S a))", "(S a) (S b)", "(S ((A a)))"])
def test_malformed_trees(text):
    with pytest.raises(pf.FormatError):
        pf.Tree.from_string(text)


def test_spans_and_tags():
    tree = pf.Tree.from_string("(S (NP (N owls)) (E) (VP (V hunt) mice))")
    assert tree.spans() == [
        ("S", 0, 3), ("NP", 0, 1), ("N", 0, 1), ("E", 1, 1), ("VP", 1, 3), ("V", 1, 2)
    ]  # fmt: skip
    assert tree.tagged() == [("owls", "N"), ("hunt", "V"), ("mice", None)]


def test_spans_and_tags_of_a_deep_tree():
    tree = pf.Tree.from_string("(S (A a) " * 5000 + ")" * 5000)
    assert tree.spans()[::2] == [("S", i, 5000) for i in range(5000)]
    assert tree.tagged() == [("a", "A")] * 5000


def test_rules_of_a_tree_are_its_leftmost_derivation():
    rules = pf.Tree.from_string("(S (A (B b) ,) (, x) (E))").rules()
    assert [str(r) for r in rules] == [
        "S -> A , E [1.0]",
        "A -> B ',' [1.0]",
        "B -> 'b' [1.0]",
        ", -> 'x' [1.0]",
        "E -> [1.0]",
    ]


def test_values_are_immutable_and_picklable():
    parse = ASTRONOMERS.parse(STARS)
    for value, field in [
        (pf.Terminal("a"), "word"),
        (ASTRONOMERS.rules[0], "weight"),
        (parse, "tree"),
        (parse.tree, "label"),
        (ASTRONOMERS, "start"),
    ]:
        assert pickle.loads(pickle.dumps(value)) == value
        with pytest.raises(AttributeError):
            setattr(value, field, None)
    with pytest.raises(ValueError, match="read-only"):
        ASTRONOMERS.weights[0] = 2
    error = pickle.loads(pickle.dumps(pf.FormatError("bad", "g.pcfg", 3)))
    assert (str(error), error.file, error.line) == ("g.pcfg, line 3: bad", "g.pcfg", 3)


def test_a_grammar_keeps_its_rules_in_order():
    rules = [pf.Rule("B", [pf.Terminal("A")], 2), pf.Rule("A", ["B", "B"]), pf.Rule("B", (), 6)]
    g = pf.Grammar(iter(rules), start="A")
    assert g.rules == rules and g.rules[-1] == rules[-1] and g.rules[1:] == rules[1:]
    assert (g.start, g.nonterminals, g.terminals) == ("A", ("B", "A"), ("A",))
    assert g.normalize().weights.tolist() == [0.25, 1, 0.75]


def test_with_weights_copies():
    g, weights = G("S -> 'a' | 'b'"), np.array([0.1, 0.9])
    other = g.with_weights(weights)
    weights[0] = 5
    assert (g.logprob("a"), other.logprob("a")) == pytest.approx((0, math.log(0.1)))
    assert g.with_weights([1e308, 1e308]).normalize().weights.tolist() == [0.5, 0.5]
    with pytest.raises(pf.GrammarError, match="each of 2 rules"):
        g.with_weights([1])


@pytest.mark.parametrize("weight", [-1, math.nan, math.inf])
def test_bad_weights_name_the_rule(weight):
    for make in (
        lambda: pf.Grammar([pf.Rule("S", [pf.Terminal("a")], weight)]),
        lambda: G(f"S -> 'a' [{weight}]"),
        lambda: G("S -> 'a'").with_weights([weight]),
    ):
        with pytest.raises(pf.GrammarError, match="S -> 'a'"):
            make()


def test_other_things_that_are_no_grammar():
    with pytest.raises(pf.GrammarError, match="start symbol 'A' has no rules"):
        pf.Grammar([pf.Rule("S", ["A"])], start="A")
    with pytest.raises(pf.GrammarError, match="at least one rule"):
        pf.Grammar([])
    with pytest.raises(pf.GrammarError, match=r"write \('NP',\)"):
        pf.Rule("S", "NP")


def test_composed_and_decomposed_accents_are_one_word():
    g = pf.Grammar([pf.Rule("S", [pf.Terminal("e\u0301"), pf.Terminal("\u00e9")])])
    tree = g.parse("\u00e9 e\u0301").tree
    assert tree.leaves() == ["\u00e9", "e\u0301"] and g.tree_logprob(tree) == 0


@pytest.mark.parametrize("text", ["(NP stars)", "(S (NP stars))", "(S (X stars))", "(S zebra)"])
def test_trees_that_the_grammar_does_not_derive(text):
    assert ASTRONOMERS.tree_logprob(pf.Tree.from_string(text)) == -math.inf


def test_chart_arguments_are_checked():
    chart = ASTRONOMERS.chart("stars saw zebra")
    assert chart.inside("NP", 0, 1) == pytest.approx(math.log(0.18))
    assert chart.outside("NP", 2, 3) == pytest.approx(math.log(0.18 * 0.7))
    assert chart.posterior("NP", 0, 1) == 0 and "zebra" in chart.reason
    for arguments in ("NP", -1, 1), ("NP", 2, 1), ("NP", 0, 4), ("stars", 0, 1):
        with pytest.raises(pf.PcfgError):
            chart.inside(*arguments)
