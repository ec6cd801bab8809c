import math
from collections import Counter

import pytest
from grammars import ASTRONOMERS, EMPTY_CYCLE, UNARY_CYCLE, G
from pytest import approx
from scipy.stats import chisquare

import pcfgfast as pf


@pytest.mark.parametrize(
    "g",
    [
        ASTRONOMERS.with_weights(ASTRONOMERS.weights * 0.8),
        EMPTY_CYCLE,
        G("S -> S S [.7] | 'a' [.2] | 'b' [.1]"),
        G("S -> 'a' S 'b' [.2] | A [3] | Dead [5] \n A -> 'c' [.1] | S [.1] | 'd' A [.3]"),
    ],
    ids=["light", "empty rules", "inconsistent", "improper"],
)
def test_frequencies_match_logprob(g):
    n, mass = 20_000, pf.check(g).total_mass
    seen = Counter(tuple(tree.leaves()) for tree in pf.generate(g, n, seed=1))
    common = seen.most_common(12)
    observed = [count for _, count in common]
    expected = [n * math.exp(g.logprob(words)) / mass for words, _ in common]
    assert chisquare([*observed, n - sum(observed)], [*expected, n - sum(expected)]).pvalue > 0.001


def test_seeds():
    first, again, other = (list(pf.generate(UNARY_CYCLE, 30, seed=s)) for s in (1, 1, 2))
    assert first == again != other


def test_large_samples_are_discarded_and_counted():
    samples = pf.generate(G("S -> S S [.5] | 'a' [.5]"), 300, seed=0, max_size=5)
    with pytest.warns(UserWarning, match=r"discarded \d+ samples"):
        assert {len(tree.leaves()) for tree in samples} == {1, 2}
    assert samples.discarded / (300 + samples.discarded) == approx(1 - 0.5 - 0.125, abs=0.07)
    with pytest.raises(pf.LimitError, match="in a row"):
        next(pf.generate(G("S -> 'a' 'a' 'a'"), 1, max_size=3))


def test_deep_samples():
    trees = pf.generate(G("S -> 'a' S [.9999] | [.0001]"), 5, seed=0, max_size=10**6)
    assert max(len(tree.leaves()) for tree in trees) > 5000


def test_grammars_that_are_no_distribution():
    with pytest.raises(pf.GrammarError, match="language is empty"):
        pf.generate(G("S -> S 'a'"), 1)
    with pytest.warns(UserWarning, match="normalised"):
        assert len(list(pf.generate(G("S -> 'a' S | 'b'"), 5))) == 5


def test_em_recovers_the_weights_that_generated_the_sentences():
    truth = G("""
        S -> NP VP [1]
        VP -> 'v' NP [.5] | VP PP [.2] | 'v' [.3]
        NP -> 'n' [.6] | 'd' 'n' [.3] | NP PP [.1]
        PP -> 'p' NP [1]
    """)
    sentences = [tree.leaves() for tree in pf.generate(truth, 5000, seed=0)]
    learnt = pf.train(truth.with_weights([1] * 8).normalize(), sentences)
    assert learnt.converged and learnt.grammar.weights == approx(truth.weights, abs=0.02)


def test_command(run):
    ASTRONOMERS.save("g.pcfg")
    trees = list(pf.generate(ASTRONOMERS, 3, seed=4))
    arguments = "generate", "g.pcfg", "-n", 3, "--seed", 4
    assert run(*arguments).stdout.splitlines() == [" ".join(t.leaves()) for t in trees]
    assert run(*arguments, "--trees").stdout.splitlines() == list(map(str, trees))
    assert "warning: discarded" in run("generate", "g.pcfg", "-n", 99, "--max-size", 8).stderr
