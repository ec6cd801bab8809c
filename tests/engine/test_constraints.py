"""Given tags and brackets, against enumeration and against a grammar that spells them out."""

import math
from collections import Counter

import numpy as np
import pytest
from grammars import ASTRONOMERS, STARS, G, count_of, enumerated, ln, nodes
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import on_route

import pcfgfast as pf


@settings(max_examples=150)
@given(enumerated(), st.randoms(use_true_random=True))
def test_against_enumeration(draw_constraints, keeps, case, rng):
    g, words, trees = case
    assume(words)
    tags, brackets = draw_constraints(rng, rng.choice(trees)[1], g.nonterminals)
    trees = [(w, tree) for w, tree in trees if keeps(tree, tags, brackets)]
    total = sum(w for w, _ in trees)

    parse, chart = (f(words, tags=tags, brackets=brackets) for f in (g.parse, g.chart))
    assert parse.logprob == approx(ln(max([0] + [w for w, _ in trees])))
    assert chart.logprob == approx(ln(total))
    assert parse.tree in [tree for _, tree in trees] if trees else "brackets" in parse.reason
    rules, expected = Counter(), Counter()
    for w, tree in trees:
        for rule in tree.rules():
            rules[rule.lhs, rule.rhs] += w / total
        for node in nodes(tree):
            expected[node] += w / total
    counts = g.expected_counts([words], tags=[tags], brackets=[brackets]).counts
    assert counts == approx([rules[rule.lhs, rule.rhs] for rule in g.rules], abs=1e-9)
    for node in expected:
        assert chart.posterior(*node) == approx(expected[node])
        assert chart.inside(*node) + chart.outside(*node) == approx(ln(expected[node] * total))


@pytest.mark.parametrize("scale", [1, 1e-200])
def test_labels_on_a_unary_cycle(scale):
    g = G(f"S -> A [.5] | 'a' [{0.5 * scale}] \n A -> S [.8] | B [.2] \n B -> S [{scale}]")
    free, without_b = 0.5 * scale / (0.6 - 0.1 * scale), 0.5 * scale / 0.6
    assert g.chart("a", brackets=[(0, 1, "A")]).logprob == approx(ln(free - 0.5 * scale))
    with_b = ln(without_b) + ln(0.1 * scale / (0.6 - 0.1 * scale))
    brackets = [(0, 1, "B"), (0, 1, "A")]
    assert g.chart("a", brackets=brackets).logprob == approx(with_b)
    assert str(g.parse("a", brackets=brackets)) == "(S (A (B (S a))))"
    counts = g.expected_counts(["a"], brackets=[brackets]).counts
    assert count_of(g, counts, "B -> S") == approx(0.6 / (0.6 - 0.1 * scale))


def test_a_cycle_of_weight_one_has_a_best_tree():
    g = G("S -> A [.1] | 'a' [1] \n A -> S [10] | B [1] \n B -> 'a' [.5]")
    assert str(g.parse("a", brackets=[(0, 1, "B")])) == "(S (A (B a)))"


@settings(max_examples=60)
@given(st.randoms(use_true_random=True), st.sampled_from([0, 3]), st.sampled_from([0, 200]))
def test_the_dense_pass(draw_constraints, keeps, rng, preterminals, decades):
    g = pf.Grammar.random(6, preterminals, list("ab"), seed=rng.randrange(99))
    g = g.with_weights([w * 10 ** -rng.uniform(0, decades) for w in g.weights])
    words, twin = rng.choices("ab", k=rng.randint(1, 9)), on_route("rows", g)
    other = pf.Grammar.random(6, preterminals, list("ab"), seed=100)
    tags, brackets = draw_constraints(rng, other.parse(words).tree, g.nonterminals)
    ours, theirs = (h.expected_counts([words], tags=[tags], brackets=[brackets]) for h in (g, twin))
    assert ours.loglik == approx(theirs.loglik) and ours.skipped == theirs.skipped
    np.testing.assert_allclose(ours.counts, theirs.counts, rtol=1e-9, atol=1e-11)
    best = [h.parse(words, tags=tags, brackets=brackets) for h in (g, twin)]
    assert best[0].logprob == approx(best[1].logprob)
    assert best[0].tree is None or keeps(best[0].tree, tags, brackets)


def test_a_helper_symbol_is_no_constituent():
    g = G("S -> A A A [.9] | A B [.1] \n B -> A A [1] \n A -> 'a' [1]")
    assert math.exp(g.chart("a a a", brackets=[(1, 3)]).logprob) == approx(0.1)


def test_whole_trees_give_the_read_off():
    trees = list(map(pf.Tree.from_string, ["(S (S a) (S (S b)))", "(S (S a) (S a) (S b))"]))
    g = pf.induce(trees)
    learnt = pf.train(g.with_weights([0.1] * len(g.rules)), trees, max_iter=1).grammar
    assert learnt.weights == approx(g.weights)


def test_every_bracket_and_label_gives_the_read_off_of_binary_trees():
    trees = [ASTRONOMERS.parse(STARS, brackets=[span]).tree for span in [(2, 5), (1, 3), (1, 3)]]
    brackets = [[(i, j, label) for label, i, j in nodes(tree)] for tree in trees]
    g = pf.induce(trees)
    counts = g.with_weights([0.3] * len(g.rules)).expected_counts([STARS] * 3, brackets=brackets)
    assert g.with_weights(counts.counts).normalize().weights == approx(g.weights)


def test_a_treebanks_own_labels_and_tags(keeps, data):
    trees = [
        tree for tree, _ in zip(pf.read_trees(data / "craft" / "dev"), range(60), strict=False)
    ]
    g = pf.induce(trees, horizontal=1, vertical=2)
    for tree in trees:
        brackets = [(i, j, label) for label, i, j in nodes(tree)]
        assert keeps(g.parse(tree.leaves(), brackets=brackets).tree, [], brackets)


def test_bad_constraints():
    for bad, message in ({"tags": ["NP"]}, "1 tag for 5 words"), ({"brackets": [(2, 6)]}, "<= 5"):
        with pytest.raises(pf.PcfgError, match=message):
            ASTRONOMERS.parse(STARS, **bad)
    with pytest.raises(TypeError, match="a bracket is"):
        ASTRONOMERS.parse(STARS, brackets=[1, 3])
    brackets = [[(2, 6)], [(0, 1, "XP")], [(0, 2), (1, 3)], None]
    reasons = [p.reason for p in ASTRONOMERS.parse_many([STARS] * 4, brackets=brackets)]
    assert "<= 5" in reasons[0] and "'XP'" in reasons[1] and reasons[2] and not reasons[3]
    assert ASTRONOMERS.chart(STARS, brackets=brackets[1]).inside("NP", 4, 5) == -math.inf
    with pytest.raises(pf.PcfgError, match="brackets ends after 4 sentences"):
        list(ASTRONOMERS.parse_many([STARS] * 5, brackets=brackets))


@pytest.mark.parametrize(
    ("kind", "line", "answer"),
    [
        ("tagged", "saw/NP saw/V stars", "(S (NP saw) (VP (V saw) (NP stars)))"),
        ("tagged", "saw/V saw/V stars/NP", "with these tags"),
        ("brackets", "astronomers (saw stars) with ears", "(VP (VP (V saw)"),
        ("labelled", "astronomers saw (NP stars ( with ears))", "(NP (NP stars) (PP"),
        ("labelled", "astronomers saw (stars)", "column 23 has no words"),
        ("brackets", "(astronomers saw stars", "never closed"),
        ("labelled", "astronomers saw) stars", "column 16 closes no bracket"),
    ],
)
def test_the_command_line(run, kind, line, answer):
    ASTRONOMERS.save("g.pcfg")
    assert answer in run("parse", "g.pcfg", "--input", kind, input=line + "\n").stdout
