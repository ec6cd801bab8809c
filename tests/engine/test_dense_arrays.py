"""`pcfgfast.dense`, against grammars with the same weights."""

import math

import numpy as np
import pytest
from pytest import approx
from threadpoolctl import threadpool_limits

import pcfgfast as pf
from pcfgfast import dense


def as_grammar(terms, rules, roots):
    nt = len(roots)
    found = [pf.Rule("ROOT", [f"{a}"], math.exp(roots[a])) for a in range(nt)]
    found += [
        pf.Rule(f"{a}", [f"{b}", f"{c}"], math.exp(w)) for (a, b, c), w in np.ndenumerate(rules)
    ]
    found += [
        pf.Rule(f"{nt + t}", [pf.Terminal(f"{i}")], math.exp(w))
        for (i, t), w in np.ndenumerate(terms)
    ]
    return pf.Grammar(found), [f"{i}" for i in range(len(terms))]


@pytest.mark.parametrize("holes", [0, 0.5])
def test_arrays_against_a_grammar(potentials, holes):
    terms, rules, roots = potentials(0, shared=False)
    rules[np.random.default_rng(0).random(rules.shape) < holes] = -np.inf
    arguments = terms, rules, roots, [6, 2, 4]
    totals, found, best = (
        f(*arguments) for f in (dense.log_partition, dense.marginals, dense.viterbi)
    )
    for b, n in enumerate(arguments[3]):
        g, words = as_grammar(terms[b, :n], rules[b], roots[b])
        chart, parse = g.chart(words), g.parse(words)
        assert totals[b] == approx(chart.logprob) and best.scores[b] == approx(parse.logprob)
        assert [str(s) for *_, s in best.spans[b]] == [r.lhs for r in parse.tree.rules()[1:]]
        counts = np.concatenate(
            [found.roots[b], found.rules[b].ravel(), found.terms[b, :n].ravel()]
        )
        assert counts == approx(g.expected_counts([words]).counts)
        assert found.spans[b, 0, n - 2, 1] == approx(chart.posterior("1", n - 2, n))


def test_shared_rules_get_the_sum(potentials):
    terms, rules, roots = potentials(1)
    shared = dense.marginals(terms, rules, roots)
    own = dense.marginals(terms, np.stack([rules] * 3), np.stack([roots] * 3))
    assert shared.rules == approx(own.rules.sum(0)) and shared.roots == approx(own.roots.sum(0))


def test_sentences_without_a_tree(potentials):
    terms, rules, roots = potentials(2)
    terms[0, 1], terms[1, 1:] = -np.inf, np.nan
    assert (dense.log_partition(terms, rules, roots, [6, 1, 0]) == -np.inf).all()
    assert not any(part.any() for part in dense.marginals(terms, rules, roots, [6, 1, 0]))
    assert dense.viterbi(terms, rules, roots, [6, 1, 0]).spans == [[], [], []]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t, r, s: (t[0], r, s), r"terms must have the shape \(B, N, T\)"),
        (lambda t, r, s: (t, r[:, 1:], s), r"rules must have the shape \(3, 5, 5\)"),
        (lambda t, r, s: (t, r, s[1:]), r"roots must have the shape \(3,\)"),
        (lambda t, r, s: (t, r * np.nan, s), r"rules\[0, 0, 0\] is nan"),
        (lambda t, r, s: (t + np.inf, r, s), r"terms\[0, 0, 0\] is inf"),
        (lambda t, r, s: (t, r, s, [1, 7, 1]), r"from 0 to 6; \[1\] is 7"),
        (lambda t, r, s: (t, r, s.astype(complex)), "real numbers"),
    ],
)
def test_bad_arrays(potentials, change, message):
    with pytest.raises(pf.PcfgError, match=message):
        dense.log_partition(*change(*potentials(3)))


@pytest.mark.parametrize("name", ["log_partition", "marginals", "viterbi"])
def test_memory_limit(potentials, name):
    call, parts = getattr(pf.dense, name), potentials(0, b=30)
    with pytest.raises(pf.LimitError, match=r"up to 6 words.*max_memory"):
        call(*parts, max_memory=2000)
    one, two = (call(*parts, max_memory=50_000, n_jobs=n)[0] for n in (1, 2))
    np.testing.assert_array_equal(one, two)
    np.testing.assert_allclose(one, call(*parts)[0])


def test_the_memory_limit_counts_the_results(potentials):
    parts = potentials(0, b=300)
    assert len(pf.dense.log_partition(*parts, max_memory=50_000)) == 300
    with pytest.raises(pf.LimitError):
        pf.dense.marginals(*parts, max_memory=50_000)


def test_the_users_own_thread_limit_changes_no_bit(potentials):
    parts = potentials(0, b=30, n=10, nt=40, t=40)
    expected = pf.dense.marginals(*parts, n_jobs=1).rules
    with threadpool_limits(2):
        for n_jobs in 1, 2:
            np.testing.assert_array_equal(pf.dense.marginals(*parts, n_jobs=n_jobs).rules, expected)
