"""Each way of training, against a version of it in plain Python."""

import math
from collections import Counter

import pytest
from grammars import ASTRONOMERS, STARS, G
from pytest import approx

import pcfgfast as pf
from pcfgfast import reference

TEXT = [STARS, "stars saw ears", "zebra", "ears with stars saw saw with ears", STARS]
LEFT = [rule.lhs for rule in ASTRONOMERS.rules]


def totals(values):
    sums = Counter()
    for lhs, value in zip(LEFT, values, strict=True):
        sums[lhs] += value
    return [sums[lhs] for lhs in LEFT]


def shares(values):
    return [value / total for value, total in zip(values, totals(values), strict=True)]


def counts(weights, sentences=TEXT):
    return reference.expected_counts(ASTRONOMERS.with_weights(weights), sentences)


def loglik(weights):
    scores = [reference.logprob(ASTRONOMERS.with_weights(weights), s) for s in TEXT]
    return sum(score for score in scores if score > -math.inf)


def digamma(x):
    if x < 50:
        return digamma(x + 1) - 1 / x
    return math.log(x) - 1 / (2 * x) - 1 / (12 * x**2) + 1 / (120 * x**4)


def check_steps(step, **options):
    weights, logliks = list(ASTRONOMERS.weights), []
    for _ in range(3):
        logliks.append(loglik(weights))
        weights = step(weights)
    result = pf.train(ASTRONOMERS, TEXT, max_iter=3, tol=0, **options)
    assert result.grammar.weights == approx(weights, rel=1e-9)
    assert result.loglik == approx(logliks, rel=1e-9)


@pytest.mark.parametrize("prior", [0.5, [k / 4 for k in range(12)]])
def test_pseudocounts(prior):
    each = prior if isinstance(prior, list) else [prior] * 12
    check_steps(
        lambda w: shares([c + a for c, a in zip(counts(w), each, strict=True)]), prior=prior
    )


@pytest.mark.parametrize("prior", [0, 0.1, 2])
def test_variational_bayes(prior):
    def step(weights):
        alphas = [count + prior for count in counts(weights)]
        pairs = zip(alphas, totals(alphas), strict=True)
        return [a and math.exp(digamma(a) - digamma(total)) for a, total in pairs]

    check_steps(step, method="vb", prior=prior)


@pytest.mark.parametrize(("size", "prior"), [(1, 0), (2, 0.5), (5, 0)])
def test_stepwise_em(size, prior):
    average, k = list(ASTRONOMERS.weights), 0

    def step(weights):
        nonlocal average, k
        for first in range(0, len(TEXT), size):
            batch = TEXT[first : first + size]
            rate, k = (k + 2) ** -0.6 * len(batch) / size, k + 1
            pairs = zip(average, counts(weights, batch), strict=True)
            average = [(1 - rate) * old + rate * new / len(batch) for old, new in pairs]
            weights = shares([len(TEXT) * count + prior for count in average])
        return weights

    check_steps(step, method="online", batch_size=size, decay=0.6, prior=prior)


def test_pruning():
    def step(weights):
        return shares([w if w >= 0.05 else 0 for w in shares([c + 0.3 for c in counts(weights)])])

    check_steps(step, prior=0.3, prune=0.05)
    assert 0 in step(ASTRONOMERS.weights)


def test_pruning_spares_the_best_rule():
    result = pf.train(G("S -> 'a' | 'b' | 'c'"), list("aabc"), prune=0.9, max_iter=1)
    assert result.grammar.weights.tolist() == [1, 0, 0]


def test_pseudocounts_of_a_johnson_file(run, tmp_path):
    (tmp_path / "g.lt").write_text("1 -5 S --> a\n1 2 S --> b\n1 S --> c\n")
    (tmp_path / "some.lt").write_text("1 2 S --> b\n1 -5 S --> a\n")
    (tmp_path / "text").write_text("a\nb\nc\n")
    g = pf.Grammar.load("g.lt")
    for name in "g.lt", "some.lt":
        learnt = pf.train(g, list("abc"), prior=name, max_iter=1).grammar
        assert learnt.weights.tolist() == [0, 3 / 4, 1 / 4]
    run("train", "g.lt", "text", "-o", "out", "--max-iter", 1, "--prior", 4)
    assert pf.Grammar.load("out").weights.tolist() == [0, 3 / 8, 5 / 8]
    with pytest.raises(pf.FormatError, match="the grammar has no rule S --> b"):
        pf.train(G("S -> 'a'"), ["a"], prior="some.lt")


def test_restarts_keep_the_best_run():
    # Equal weights are a saddle point, which only a restart leaves.
    g = G("S -> A A | B B \n A -> 'a' | 'b' \n B -> 'a' | 'b'")
    text, last = ["a a", "b b"], {}

    def remember(result):
        last[result.history[-1]["restart"]] = result.loglik[-1]

    result = pf.train(g, text, restarts=3, seed=1, callback=remember)
    assert last[0] == approx(2 * math.log(1 / 4)) and len(last) == 4
    assert result.loglik[-1] == max(last.values()) == approx(2 * math.log(1 / 2))
    assert pf.train(g, text, restarts=3, seed=1).loglik == result.loglik
    assert pf.train(g, text, restarts=3, seed=2).loglik != result.loglik


def test_early_stopping_keeps_the_best_grammar():
    g, text, heldout = (
        pf.Grammar.random(3, 3, list("abc"), seed=0),
        ["a b c", "a b"],
        ["a b", "a c b"],
    )
    result = pf.train(g, text, heldout=iter(heldout), patience=2, tol=0)
    steps = [pf.train(g, text, max_iter=k + 1, tol=0).grammar for k in range(len(result.loglik))]
    scores = [step.logprob_many(heldout).sum() for step in steps]
    assert [record["heldout_loglik"] for record in result.history] == approx(scores)
    assert scores[-3] == max(scores) and result.grammar == steps[-3]


@pytest.mark.parametrize(
    "option",
    [
        *({"prior": prior} for prior in (-1, math.nan, [1, 2], [-1] * 12)),
        *({"method": "gibbs"}, {"decay": 0.2}, {"batch_size": 0}, {"prune": 1}, {"restarts": -1}),
        *({"seed": -1}, {"patience": 0}, {"max_iter": 0}, {"tol": math.nan}),
    ],
)
def test_bad_options(option):
    with pytest.raises(pf.PcfgError, match=f"{next(iter(option))} must be"):
        pf.train(ASTRONOMERS, TEXT, **option)
