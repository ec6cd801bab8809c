"""Earley's algorithm on long input. test_contract.py holds it to the reference on short input."""

import math
import random

import numpy as np
import pytest
from grammars import CATALAN, FAR_APART, G, count_of, grammars
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import is_dense, on_route, passes_of

import pcfgfast as pf
from pcfgfast._model.limits import MAX_MEMORY
from pcfgfast._passes.route import SHORTEST_FOR_EARLEY as SHORTEST

N = 20_000
LISTS = {
    "right": "S -> 'a' S [.5] | 'a' [.5]",
    "left": "S -> S 'a' [.5] | 'a' [.5]",
    "through an empty rule": "S -> 'a' R [1] \n R -> S [.5] | [.5]",
    "with two words of lookahead": "S -> L 'a' [2] \n L -> 'a' L [.5] | 'a' [.25]",
    "nested": "S -> 'a' S 'b' [.25] | 'a' 'b' [.25]",
}


def by_earley(g, words, max_memory=MAX_MEMORY):
    twin = on_route(None, g)
    twin.expected_counts([words], max_memory=max_memory)
    return passes_of(twin) == {"EarleyPass": 1}


@pytest.mark.parametrize("name", LISTS)
def test_recursion_takes_linear_memory(name):
    g, words = G(LISTS[name]), ["a"] * (N // 2) + ["b" if name == "nested" else "a"] * (N // 2)
    limit = {"max_memory": 500 * N}
    expected = (N - (name == "with two words of lookahead")) * math.log(0.5)
    parse, counted = g.parse(words, **limit), g.expected_counts([words], **limit)
    assert g.recognize(words, **limit) and parse.tree.leaves() == words
    assert [g.logprob(words, **limit), parse.logprob, counted.loglik] == approx([expected] * 3)
    uses = [(rule.lhs, rule.rhs) for rule in parse.tree.rules()]
    assert counted.counts == approx([uses.count((rule.lhs, rule.rhs)) for rule in g.rules])


@pytest.mark.parametrize("form", ["right", "left", "full"])
def test_a_hidden_markov_model(form):
    rng, k = np.random.default_rng(0), 8
    moves, emits = rng.dirichlet(np.ones(k), k), rng.dirichlet(np.ones(3), k)
    rules = [pf.Rule("top", [f"S{0}"])]
    for a in range(k):
        for w, word in enumerate("xyz"):
            rules += [
                pf.Rule(name, [pf.Terminal(word)], emits[a, w]) for name in (f"S{a}", f"E{a}")
            ]
        for b in range(k):
            for c in range(k) if form == "full" else [a]:
                rhs = [f"E{c}", f"S{b}"][:: -1 if form == "left" else 1]
                rules.append(pf.Rule(f"S{a}", rhs, moves[a, b] * (a == c)))
    g, text = pf.Grammar(rules), rng.integers(3, size=6000)
    assert is_dense(g) == (form == "full")
    total = best = np.log(emits[:, text[-1]])
    for w in text[-2::-1]:
        total = np.log(emits[:, w]) + np.logaddexp.reduce(np.log(moves) + total, axis=1)
        best = np.log(emits[:, w]) + (np.log(moves) + best).max(axis=1)
    words = ["xyz"[w] for w in text[:: -1 if form == "left" else 1]]
    assert g.logprob(words, max_memory=1e7) == approx(total[0], rel=1e-12)
    parse = g.parse(words, max_memory=1e7)
    assert parse.logprob == approx(best[0]) == g.tree_logprob(parse.tree)
    counts = g.expected_counts([words], max_memory=2e7).counts
    assert counts[[len(rule.rhs) == 2 for rule in g.rules]].sum() == approx(len(words) - 1)


@settings(max_examples=60)
@given(grammars() | grammars(tiny=True), st.randoms(use_true_random=True))
def test_against_the_rows_on_longer_sentences(draw_constraints, g, rng):
    candidates = [rng.choices("ab", [rng.random(), 0.3], k=rng.randint(6, 30)) for _ in range(20)]
    derived = [words for words in candidates if g.recognize(words)]
    assume(derived)
    words = max(derived, key=len)
    tags, _ = draw_constraints(rng, g.parse(words).tree, g.nonterminals)
    twins = on_route("earley", g), on_route("rows", g)
    ours, theirs = (h.expected_counts([words] * 2, tags=[None, tags]) for h in twins)
    assert (ours.loglik, ours.skipped) == (approx(theirs.loglik), theirs.skipped)
    assert ours.counts == approx(theirs.counts, rel=1e-9, abs=1e-10)
    parse = twins[0].parse(words)
    assert parse.logprob == approx(twins[1].parse(words).logprob) == g.tree_logprob(parse.tree)
    assert set(passes_of(twins[0])) == {"EarleyPass"}


def test_values_of_one_span_that_are_far_apart():
    words = [*"a" * N, "y"]
    assert FAR_APART.logprob(words) == approx(math.log(0.5) + (N - 1) * math.log(1e-30))
    counts = FAR_APART.expected_counts([words]).counts
    assert count_of(FAR_APART, counts, "B -> B 'a'") == approx(N - 1)


@pytest.mark.parametrize("weight", [1e-30, 2.0**-127, 2.0**-129, 1e-200, 1e-320])
def test_tags_of_one_word_that_are_far_apart(weight):
    g = G(f"S -> A S [.5] | 'z' [.5] | B 'y' [1] \n A -> 'a' [{weight}] \n B -> 'a' [1]")
    twin = on_route("earley", g)
    counted = twin.expected_counts(["a a a z"])
    assert counted.loglik == approx(3 * math.log(weight) + 4 * math.log(0.5), rel=1e-14)
    assert counted.counts == approx([3, 1, 0, 3, 0]) and passes_of(twin) == {"EarleyPass": 1}


def test_which_sentences_earley_takes():
    g = G(LISTS["right"])
    assert by_earley(g, ["a"] * SHORTEST) and not by_earley(g, ["a"] * (SHORTEST - 1))
    assert by_earley(g, ["a"] * N, 500 * N) and not by_earley(g, ["a"] * N, 20 * N)
    assert not by_earley(CATALAN, ["a"] * SHORTEST) and not by_earley(CATALAN, ["a"] * N)


def test_long_sentences_that_fail_do_so_alone():
    g, rng = G(LISTS["nested"]), random.Random(0)
    good, bad = [*"a" * N, *"b" * N], rng.choices("ab", k=2 * N)
    sentences = [good, "a b", bad, [*good, "c"], good, good * 2]
    brackets = [None] * 4 + [[(1, 2 * N - 1)], None]
    reasons = [(p.reason or "")[:9] for p in g.parse_many(sentences, brackets=brackets)]
    assert reasons == ["", "", "the gramm", "unknown w", "the chart", "the gramm"]
