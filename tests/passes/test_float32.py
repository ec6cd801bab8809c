"""Sums in float32 against those in float64: they may lose digits, but never mass."""

import itertools
import math
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from grammars import AMBIGUOUS, FAR_APART, G, grammars
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import on_route, passes_of

import pcfgfast as pf
from pcfgfast._passes.dense import solver


def assert_close(g, sentences, **given):
    exact, rough = (g.expected_counts(sentences, dtype=d, **given) for d in ("f8", "f4"))
    assert rough.counts.dtype == np.float64 and rough.skipped == exact.skipped
    assert np.abs(rough.counts - exact.counts).sum() <= 1e-5 * exact.counts.sum()
    assert rough.loglik == approx(exact.loglik, rel=1e-6, abs=1e-3)
    assert not rough.counts[g.weights == 0].any()
    exact, rough = (g.logprob_many(list(sentences), dtype=d) for d in ("float64", "float32"))
    assert rough.dtype == np.float64 and rough == approx(exact, abs=1e-4)


def some_sentences(seed, longest=9):
    rng = random.Random(seed)
    return [rng.choices("ab", k=rng.randint(0, longest)) for _ in range(rng.randint(1, 30))]


def with_far_weights(g, seed, decades):
    rng = np.random.default_rng(seed)
    is_changed = rng.random(len(g.rules)) < rng.random()
    return g.with_weights(g.weights * 10.0 ** (rng.uniform(*decades, len(g.rules)) * is_changed))


@pytest.fixture
def in_doubles(monkeypatch):
    """How many sentences the dense pass has left to float64, in each call."""
    counts, filled = [], solver.Solver._filled

    def spy(self, sentences, with_outside):
        if self.allows_float32 and sentences:
            counts.append((len(sentences), len(self.sentences)))
        return filled(self, sentences, with_outside)

    monkeypatch.setattr(solver.Solver, "_filled", spy)
    return counts


def test_random_grammars_in_the_lanes():
    offered, settled = Counter(), Counter()

    @settings(max_examples=200)
    @given(grammars() | grammars(tiny=True), st.integers(0, 999), st.sampled_from([0, 25, 50, -12]))
    def check(g, seed, decades):
        if decades < 0 and g._structure.folding.links.parent.size:
            return  # its sums might diverge
        twin = on_route("lanes", with_far_weights(g, seed, sorted((-decades, 0))))
        assert_close(twin, some_sentences(seed))
        offered.update(name for name, _ in twin._engine.router.offered)
        settled.update(passes_of(twin))

    check()
    assert 200 < settled["FloatLanes"] < offered["FloatLanes"] - 200


def test_random_full_grammars(in_doubles):
    @settings(max_examples=150)
    @given(st.integers(0, 10**6), st.sampled_from([(0, 0), (-20, 20), (-50, 0), (-330, 0)]))
    def check(seed, decades):
        shape = random.Random(seed).choice([(2, 3), (3, 0), (9, 2)])
        g = with_far_weights(pf.Grammar.random(*shape, ["a", "b"], seed=seed), seed, decades)
        assert_close(on_route("dense", g), some_sentences(seed))

    check()
    n_left, n_all = np.sum(in_doubles, axis=0)
    assert 100 < n_left < n_all


@pytest.mark.parametrize("route", ["lanes", "dense"])
@pytest.mark.parametrize("tiny", [1e-10, 1e-30, 1e-37, 1e-39, 1e-46, 1e-300])
def test_a_sentence_that_needs_tiny_weights_keeps_them(route, tiny):
    g = G(f"S -> S S [.3] | A B [{tiny}] | 'a' [.7] | 'c' [{tiny}] \n A -> 'a' [1] \n B -> 'b' [1]")
    sentences = ["a a a", "a b", "a b a b a b", "a c c a", "b a", "a a"] * 2
    assert_close(on_route(route, g), sentences)


@pytest.mark.parametrize("route", ["lanes", "dense"])
def test_the_small_entry_of_a_cell_may_be_the_one_that_matters(route):
    words = FAR_APART.terminals
    rng = random.Random(0)
    sentences = [[words[0]] * n + [rng.choice(words)] for n in range(1, 40, 2)]
    assert_close(on_route(route, FAR_APART), sentences)


@pytest.mark.parametrize("route", ["lanes", "dense"])
def test_a_tiny_rule_keeps_its_tiny_count(route):
    g = G("S -> S S [.4] | A S [1e-200] | 'a' [.6] \n A -> 'a' [1]")
    sentences = ["a a a a", "a a a", "a a", "a a a a a"]
    counts = on_route(route, g).expected_counts(sentences, dtype="float32").counts
    assert counts[1] / g.expected_counts(sentences).counts[1] == approx(1, rel=1e-5)


@pytest.mark.parametrize("route", ["lanes", "dense"])
def test_counts_and_constraints(route):
    g = on_route(route, pf.Grammar.random(3, 2, list("ab"), seed=1))
    assert_close(g, {"a b a": 1e30, "b b": 1e-30, "a a b b": 2.5, "b a b": 0, "a": 7})
    sentences = ["a b a b", "b b a", "a a a a a"]
    brackets = [[(1, 3, "N1")], [(0, 2)], None]
    assert_close(g, sentences, brackets=brackets, tags=[None, "T0 T1 T0", None])


def test_late_em_stays_in_float32(in_doubles):
    sentences = [[*"a" * n, *"b" * n, "c"] for n in range(1, 9)]
    g = pf.train(
        pf.Grammar.random(6, 4, list("abc"), seed=0), sentences, max_iter=33, tol=0
    ).grammar
    assert ((g.weights > 0) & (g.weights < 1e-100)).any()
    assert_close(g, sentences)
    assert in_doubles == []
    lanes = on_route("lanes", g)
    lanes.expected_counts(sentences, dtype="float32")
    assert passes_of(lanes) == {"FloatLanes": len(sentences)}


@pytest.mark.parametrize(
    ("n", "tiny", "in_floats"), [(15, 1e-99, True), (16, 1e-99, False), (16, 1e-101, True)]
)
def test_which_totals_the_lanes_do_in_floats(n, tiny, in_floats):
    rules = pf.Grammar.random(3, 2, list("ab"), seed=0).rules
    g = on_route(None, pf.Grammar([*rules, pf.Rule("N0", ["T0"], tiny)]))
    sentences = [random.Random(k).choices("ab", k=n) for k in range(8)]
    g.logprob_many(sentences, dtype="float32")
    assert passes_of(g) == {"FloatLanes" if in_floats else "SumLanes": 8}
    g.logprob_many(sentences)
    assert passes_of(g) == {"SumLanes": 8}


@pytest.mark.parametrize("route", ["lanes", "dense"])
@pytest.mark.parametrize("heavy", [5e6, 5e10, 5e13, 5e16])
def test_heavy_rules_count_no_floor(route, heavy):
    g = on_route(route, G(f"S -> S S [{heavy}] | 'a' [1e-15] | 'd' [1e-19]"))
    assert g.expected_counts(["d a d d"], dtype="float32").counts == approx([3, 1, 3], rel=1e-6)


@pytest.mark.parametrize("count", [1, 1e3, 1e5, 9e5])
def test_many_equal_terms_are_not_rounded_away(count):
    g = pf.Grammar.random(6, 3, ["a", "b"], seed=1)
    sentences = dict.fromkeys(itertools.product("ab", repeat=10), 1) | {("a",) * 10: count}
    assert_close(g.with_weights(np.ones(len(g.rules))).normalize(), sentences)


def test_huge_weights_go_to_float64():
    g = on_route("lanes", G("S -> S S [1e30] | 'a' [1e-30]"))
    assert_close(g, ["a a a", "a a", "a"])
    assert "FloatLanes" not in passes_of(g)


def test_training_is_close_and_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr("pcfgfast._parallel.chunks.CHUNK_ITEMS", 8)
    g, text = pf.Grammar.random(3, 2, list("ab"), seed=0), some_sentences(5) * 2 + some_sentences(6)
    one, two = (pf.train(g, text, max_iter=5, dtype=np.float32, n_jobs=n) for n in (1, 2))
    exact = pf.train(g, text, max_iter=5)
    assert one.grammar == two.grammar != exact.grammar
    assert one.grammar.weights == approx(exact.grammar.weights, abs=1e-5)


@pytest.mark.parametrize("dtype", ["float16", "single precision", int, 32])
def test_other_dtypes_are_refused(dtype):
    with pytest.raises(pf.PcfgError, match="dtype must be 'float64' or 'float32', not"):
        AMBIGUOUS.logprob_many(["a"], dtype=dtype)


def test_the_flag(run):
    g, text = pf.Grammar.random(6, 2, list("ab"), seed=0), ["a b a", "b b"]
    g.save("g.npz")
    Path("text").write_text("\n".join(text))
    scores = list(map(float, run("score", "g.npz", "text", "--float32").stdout.split()))
    assert scores == g.logprob_many(text, dtype="float32").tolist() != g.logprob_many(text).tolist()
    assert all(map(math.isfinite, scores))
    run("train", "g.npz", "text", "--float32", "--max-iter", 2, "-o", "out.npz")
    assert pf.Grammar.load("out.npz") == pf.train(g, text, max_iter=2, dtype="float32").grammar
    assert "no --masked" in run("score", "g.npz", "text", "--float32", "--masked", status=2).output
