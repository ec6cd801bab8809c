from itertools import pairwise

import pytest
from grammars import ASTRONOMERS, STARS, G, grammars, strings
from hypothesis import assume, given, settings
from pytest import approx

import pcfgfast as pf
from pcfgfast import reference


@settings(max_examples=30)
@given(grammars())
def test_a_step_is_the_references(g):
    sentences = [s for s in strings(3) if g.recognize(s)][:4]
    assume(sentences and g._table.totals(g.weights).max() <= 1)
    result = pf.train(g, sentences, max_iter=1)
    assert result.grammar.weights == approx(reference.em_step(g, sentences).weights, abs=1e-9)
    assert result.loglik == approx([g.logprob_many(sentences).sum()])


@settings(max_examples=60)
@given(grammars())
def test_the_likelihood_never_falls(g):
    assume(any(g.recognize(s) for s in strings(4)))
    result = pf.train(g, strings(4), max_iter=12, tol=0)
    assert len(result.loglik) == 12
    assert all(b >= a - 1e-10 * abs(a) - 1e-12 for a, b in pairwise(result.loglik))


def test_an_unweighted_grammar_can_be_trained():
    result = pf.train(G("S -> S S | S | 'a'"), ["a a a", "a"], max_iter=5)
    assert result.loglik == sorted(result.loglik) and result.loglik[-1] < 0


def test_convergence():
    result = pf.train(ASTRONOMERS, iter([STARS, "stars saw ears", "zebra"]), tol=1e-4)
    *_, a, b, c = result.loglik
    assert result.converged and result.skipped == 1
    assert (c - b) / -b <= 1e-4 < (b - a) / -a
    assert not pf.train(ASTRONOMERS, [STARS], max_iter=2).converged


def test_a_nonterminal_without_counts_keeps_its_weights():
    g = G("S -> 'a' [.5] | B [.5] \n B -> 'b' [3] | 'c' [.1]")
    assert pf.train(g, ["a"]).grammar.weights.tolist() == [1, 0, 3, 0.1]


def test_nothing_to_train_on():
    with pytest.raises(pf.PcfgError, match="unknown word 'zebra'"):
        pf.train(ASTRONOMERS, ["zebra", "saw"])
    with pytest.raises(pf.PcfgError, match="there are none"):
        pf.train(ASTRONOMERS, [])


def test_sums_over_one_are_scaled_down_first():
    g = pf.Grammar.from_string("S -> A | B \n A -> 'x' \n B -> 'x' | 'y' | 'z'")
    assert pf.train(g, ["x"], max_iter=1).grammar.weights[0] == pytest.approx(0.75)
