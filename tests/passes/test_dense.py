"""The dense pass against the rows."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import is_dense, on_route, passes_of
from threadpoolctl import threadpool_info, threadpool_limits

import pcfgfast as pf
from pcfgfast._passes.dense import solver
from pcfgfast._passes.dense.logs import log_product
from pcfgfast._queries.chart import KINDS


@pytest.fixture(scope="session")
def assert_passes_agree():
    def assert_passes_agree(g, sentences):
        g, twin = on_route(None, g), on_route("rows", g)
        assert g.logprob_many(sentences) == approx(
            twin.logprob_many(sentences), rel=1e-12, abs=1e-9
        )
        ours, theirs = g.expected_counts(sentences), twin.expected_counts(sentences)
        np.testing.assert_allclose(ours.counts, theirs.counts, rtol=1e-9, atol=1e-11)
        assert ours.skipped == theirs.skipped
        for a, b in zip(g.parse_many(sentences), twin.parse_many(sentences), strict=True):
            assert (a.logprob, a.reason) == (approx(b.logprob), b.reason)
            assert a.tree is None or g.tree_logprob(a.tree) == approx(a.logprob)
        assert set(passes_of(g)) <= {"DensePass"} and is_dense(g)

    return assert_passes_agree


def some_sentences(lengths, seed=0):
    rng = random.Random(seed)
    return [rng.choices("abc", k=n) for n in lengths]


@pytest.mark.parametrize("shape", [(6, 0), (7, 3), (9, 13), (32, 2), (33, 2)])
def test_against_the_rows(assert_passes_agree, shape):
    g = pf.Grammar.random(*shape, list("abc"), seed=1)
    lengths = [0, 1, 2, 3, 4, 5, 9] + [14] * 9 * (shape[0] < 30)  # several packs and tiles
    assert_passes_agree(g, [*some_sentences(lengths), ["z"]])


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0, 30, 150, 320]), st.floats(0, 0.97))
def test_weights_that_are_zero_or_tiny(assert_passes_agree, seed, decades, share):
    g, rng = pf.Grammar.random(6, seed % 4, list("abc"), seed=seed), np.random.default_rng(seed)
    shrunk = 10.0 ** -rng.uniform(0, decades, len(g.weights))
    weights = g.weights * shrunk * (rng.random(len(shrunk)) > share)
    assert_passes_agree(g.with_weights(weights), some_sentences([1, 2, 4, 7], seed))


@pytest.mark.parametrize(
    ("decades", "is_scaled"), [(5, True), (25, True), (45, False), (300, False)]
)
def test_mass_is_kept_on_both_sides_of_underflow(
    assert_passes_agree, monkeypatch, decades, is_scaled
):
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
    assert_passes_agree(g, [[*"a" * 10, "y"], [*"aay"]])


def test_late_em_stays_exact_and_on_the_fast_path(assert_passes_agree, monkeypatch):
    sentences = [[*"a" * n, *"b" * n, "c"] for n in range(1, 6)]
    result = pf.train(pf.Grammar.random(6, 4, list("abc"), seed=0), sentences, max_iter=150, tol=0)
    assert all(b >= a - 1e-9 for a, b in pairwise(result.loglik))
    assert (result.grammar.weights < 1e-300).mean() > 0.5
    monkeypatch.delattr(solver, "_carefully")
    assert_passes_agree(result.grammar, sentences)


def test_which_grammars_are_dense():
    assert not is_dense(pf.Grammar.random(5, 5, ["a"]))
    rules = list(pf.Grammar.random(10, 6, ["a"]).rules)
    binary = [rule for rule in rules if len(rule.rhs) == 2]
    others = [rule for rule in rules if len(rule.rhs) == 1]
    assert is_dense(pf.Grammar(others + binary[::9]))
    assert not is_dense(pf.Grammar(others + binary[::11]))
    long = [pf.Rule("N0", ["N1", *rule.rhs], 0.01) for rule in binary[:100]]
    assert is_dense(pf.Grammar(rules + long[:10])) and not is_dense(pf.Grammar(rules + long))


@pytest.mark.parametrize(
    "rhs", [("N1",), ("N0",), ("T1",), (), ("N1", "T1", "N2"), ("N1", pf.Terminal("a")), ("ROOT",)]
)
@pytest.mark.parametrize("lhs", ["N0", "T0"])
def test_a_full_grammar_with_one_other_rule(assert_passes_agree, lhs, rhs):
    g = pf.Grammar([*pf.Grammar.random(7, 4, list("abc"), seed=0).rules, pf.Rule(lhs, rhs, 0.3)])
    assert_passes_agree(g, some_sentences([0, 1, 2, 3, 5, 9]))


def test_no_question_compiles_the_rows():
    rules = pf.Grammar.random(7, 4, list("abc"), seed=0).rules
    g, words = pf.Grammar([*rules, pf.Rule("N0", ["N1"], 0.01)]), list("abcab")
    chart = g.chart(words, tags=["T0", *[None] * 4], brackets=[(1, 3)])
    assert all(chart.to_numpy(kind).size for kind in KINDS) and chart.kbest(2) and chart.sample(2)
    assert g.parse(words, method="mbr").tree and g.next_word(words) and g.recognize(words)
    assert {kind.__name__ for kind in g._structure._layouts} == {"DenseSymbols", "DenseLayout"}


@given(st.integers(0, 10**6), st.sampled_from([1, 300, 700, 5000]), st.integers(0, 7))
def test_products_of_logs(seed, spread, size):
    rng = np.random.default_rng(seed)
    a, b = (rng.uniform(-spread, spread, shape) for shape in [(3, size), (size, 5)])
    a[rng.random(a.shape) < 0.3] = b[rng.random(b.shape) < 0.3] = -np.inf
    with np.errstate(under="ignore"):
        expected = np.logaddexp.reduce(a[:, :, None] + b, axis=1)
    np.testing.assert_allclose(log_product(a, b), expected, rtol=1e-13, atol=1e-12)


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_blas_keeps_to_one_thread_and_is_left_as_it_was(monkeypatch):
    seen, load = set(), solver.Solver._load
    monkeypatch.setattr(solver.Solver, "_load", lambda *a: seen.update(blas_threads()) or load(*a))
    g = pf.Grammar.random(8, 8, list("abc"))
    with threadpool_limits(3, "blas"):
        g.expected_counts(some_sentences([3, 35] * 60), n_jobs=2)
        assert (seen, blas_threads()) == ({1}, {3})


@pytest.mark.parametrize("preterminals", [0, 3])
def test_a_random_grammar_is_proper_and_seeded(preterminals):
    g = pf.Grammar.random(2, preterminals, ["a", "b", "a"], seed=5)
    assert pf.check(g).proper and g.terminals == ("a", "b")
    assert g == pf.Grammar.random(2, preterminals, ["a", "b"], seed=5)
    assert g != pf.Grammar.random(2, preterminals, ["a", "b"], seed=6)


def test_induction_from_raw_text(run, tmp_path):
    (tmp_path / "text").write_text("the dog barks\nthe cat barks\nthe owl sleeps\nthe dog sleeps\n")
    options = "--nonterminals", 6, "--preterminals", 4, "--rare", 1, "--seed", 3, "--max-iter", 5
    for name in "a.npz", "b.npz":
        run("train", *options, "text", "-o", name)
    assert pf.Grammar.load("a.npz") == pf.Grammar.load("b.npz")
    assert pf.Grammar.load("a.npz").parse("the yak barks").tree.leaves()[1] == "yak"
    assert "either GRAMMAR" in run("train", "text", "-o", "c", status=2).output


@pytest.mark.parametrize(("tags", "expected"), [(22, False), (23, True)])
def test_few_phrases_with_many_tags(assert_passes_agree, tags, expected):
    g = pf.Grammar.random(3, tags, ["a", "b"], seed=0)
    assert is_dense(g) == expected
    if expected:
        assert_passes_agree(g, [[*"abbab"]])
