"""The dense engine against the reference and the sparse engine, and the array interface."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from test_kernels import check_against_reference
from threadpoolctl import threadpool_info

import pcfgfast as pf
from pcfgfast import dense
from pcfgfast._compile import dense_layout as fullness
from pcfgfast._engine.dense import solver


def is_dense(g):
    return g._structure.dense is not None


def sparse_twin(g):
    twin = pf.Grammar._of(g._table, g.weights)
    twin._structure.dense = None
    return twin


def assert_engines_agree(g, sentences):
    twin = sparse_twin(g)
    assert is_dense(g)
    assert g.logprob_many(sentences) == approx(twin.logprob_many(sentences), rel=1e-12, abs=1e-9)
    ours, theirs = g.expected_counts(sentences), twin.expected_counts(sentences)
    np.testing.assert_allclose(ours.counts, theirs.counts, rtol=1e-9, atol=1e-11)
    assert ours.skipped == theirs.skipped
    for a, b in zip(g.parse_many(sentences), twin.parse_many(sentences), strict=True):
        assert (a.logprob, a.reason) == (approx(b.logprob), b.reason)
        assert a.tree is None or g.tree_logprob(a.tree) == approx(a.logprob)


def some_sentences(lengths, seed=0):
    rng = random.Random(seed)
    return [rng.choices("abc", k=n) for n in lengths]


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (3, 0)])
@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_against_the_reference(monkeypatch, shape, n):
    monkeypatch.setattr(fullness, "FEWEST_PHRASES", 1)
    g = pf.Grammar.random(*shape, list("abc"), seed=n)
    assert is_dense(g)
    check_against_reference(g, *some_sentences([n]))


@pytest.mark.parametrize("shape", [(6, 0), (7, 3), (9, 13), (32, 2), (33, 2)])
def test_against_the_sparse_engine(shape):
    g = pf.Grammar.random(*shape, list("abc"), seed=1)
    lengths = [0, 1, 2, 3, 4, 5, 9] + [14] * 9 * (shape[0] < 30)  # several groups and tiles
    assert_engines_agree(g, [*some_sentences(lengths), ["z"]])


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0, 30, 150, 320]), st.floats(0, 0.97))
def test_weights_that_are_zero_or_tiny(seed, decades, share):
    g, rng = pf.Grammar.random(6, seed % 4, list("abc"), seed=seed), np.random.default_rng(seed)
    shrunk = 10.0 ** -rng.uniform(0, decades, len(g.weights))
    weights = g.weights * shrunk * (rng.random(len(shrunk)) > share)
    assert_engines_agree(g.with_weights(weights), some_sentences([1, 2, 4, 7], seed))


@pytest.mark.parametrize(
    ("decades", "is_scaled"), [(5, True), (25, True), (45, False), (300, False)]
)
def test_mass_is_kept_on_both_sides_of_underflow(monkeypatch, decades, is_scaled):
    g = pf.Grammar.random(6, 2, list("ay"))
    weights = {
        ("ROOT", "N0"): 1, ("N0", "N2", "T1"): 1, ("N1", "N1", "T0"): 1, ("N1", "T0", "T0"): 1,
        ("N2", "N2", "T0"): 10.0**-decades, ("N2", "T0", "T0"): 1,
        ("T0", pf.Terminal("a")): 1, ("T1", pf.Terminal("y")): 1,
    }  # fmt: skip
    g = g.with_weights([weights.get((rule.lhs, *rule.rhs), 0) for rule in g.rules])
    verdicts, carefully = [], solver._carefully
    monkeypatch.setattr(
        solver, "_carefully", lambda *a: verdicts.append(carefully(*a)) or verdicts[-1]
    )
    assert g.logprob([*"a" * 10, "y"]) == approx(-8 * decades * math.log(10))
    assert all(scaled for _, scaled in verdicts) == is_scaled
    assert_engines_agree(g, [[*"a" * 10, "y"], [*"aay"]])


def test_late_em_stays_exact_and_on_the_fast_path(monkeypatch):
    sentences = [[*"a" * n, *"b" * n, "c"] for n in range(1, 6)]
    result = pf.train(pf.Grammar.random(6, 4, list("abc"), seed=0), sentences, max_iter=150, tol=0)
    assert all(b >= a - 1e-9 for a, b in pairwise(result.loglik))
    assert (result.grammar.weights < 1e-300).mean() > 0.5
    monkeypatch.delattr(solver, "_carefully")
    assert_engines_agree(result.grammar, sentences)


def test_which_grammars_are_dense():
    assert not is_dense(pf.Grammar.random(5, 5, ["a"]))
    rules = list(pf.Grammar.random(6, 4, ["a"]).rules)
    binary = [rule for rule in rules if len(rule.rhs) == 2]
    others = [rule for rule in rules if len(rule.rhs) == 1]
    assert is_dense(pf.Grammar(others + binary[::9]))
    assert not is_dense(pf.Grammar(others + binary[::11]))
    for extra in ("N1",), (), ("N1", "N1", "N1"), ("N1", pf.Terminal("a")):
        assert not is_dense(pf.Grammar([*rules, pf.Rule("N0", extra, 0.01)]))


def test_threads_change_no_bit_and_blas_is_left_as_it_was():
    g, sentences = pf.Grammar.random(8, 8, list("abc")), some_sentences([3, 20, 35] * 80)
    before = [pool["num_threads"] for pool in threadpool_info()]
    one, three = (g.expected_counts(sentences, n_jobs=n).counts for n in (1, 3))
    assert np.array_equal(one, three)
    assert [pool["num_threads"] for pool in threadpool_info()] == before


def test_the_memory_limit():
    g = pf.Grammar.random(8, 8, ["a"])
    with pytest.raises(pf.LimitError, match="200 words"):
        g.logprob(["a"] * 200, max_memory=1e6)
    short, long = g.parse_many(["a a", "a " * 200], max_memory=1e6)
    assert short.tree and "memory limit" in long.reason


@pytest.mark.parametrize("preterminals", [0, 3])
def test_a_random_grammar_is_proper_and_seeded(preterminals):
    g = pf.Grammar.random(2, preterminals, ["a", "b", "a"], seed=5)
    assert pf.check(g).proper and g.terminals == ("a", "b")
    assert g == pf.Grammar.random(2, preterminals, ["a", "b"], seed=5)
    assert g != pf.Grammar.random(2, preterminals, ["a", "b"], seed=6)


def potentials(seed, shared=True, b=3, n=6, nt=3, t=2):
    rng, own = np.random.default_rng(seed), () if shared else (b,)
    shapes = (b, n, t), (*own, nt, nt + t, nt + t), (*own, nt)
    return [rng.normal(size=shape) for shape in shapes]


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
def test_arrays_against_a_grammar(holes):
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


def test_shared_rules_get_the_sum():
    terms, rules, roots = potentials(1)
    shared = dense.marginals(terms, rules, roots)
    own = dense.marginals(terms, np.stack([rules] * 3), np.stack([roots] * 3))
    assert shared.rules == approx(own.rules.sum(0)) and shared.roots == approx(own.roots.sum(0))


def test_sentences_without_a_tree():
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
def test_bad_arrays(change, message):
    with pytest.raises(pf.PcfgError, match=message):
        dense.log_partition(*change(*potentials(3)))


def test_induction_from_raw_text(run, tmp_path):
    (tmp_path / "text").write_text("the dog barks\nthe cat barks\nthe owl sleeps\nthe dog sleeps\n")
    options = "--nonterminals", 6, "--preterminals", 4, "--rare", 1, "--seed", 3, "--max-iter", 5
    for name in "a.npz", "b.npz":
        run("train", *options, "text", "-o", name)
    assert pf.Grammar.load("a.npz") == pf.Grammar.load("b.npz")
    assert pf.Grammar.load("a.npz").parse("the yak barks").tree.leaves()[1] == "yak"
    assert "either GRAMMAR" in run("train", "text", "-o", "c", status=2).output
