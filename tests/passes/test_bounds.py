"""Viterbi by 16-bit bounds against the plain pass, on both sides of each of its limits."""

import math
import random

import pytest
from grammars import G, cases
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import on_route, passes_of

import pcfgfast as pf


@pytest.fixture(scope="session")
def is_settled():
    def is_settled(g, words):
        """Whether the bounds answer. Either way the answer must be that of the plain pass."""
        fast, slow = on_route("bounds", g), on_route("rows", g)
        ours, theirs = fast.parse(words), slow.parse(words)
        assert (ours.logprob, ours.reason) == (approx(theirs.logprob, abs=1e-9), theirs.reason)
        if ours.tree:
            assert ours.tree.leaves() == words
            assert g.tree_logprob(ours.tree) == approx(ours.logprob, abs=1e-9)
        return "BoundRows" in passes_of(fast)

    return is_settled


def test_random_grammars(is_settled):
    outcomes = []

    @settings(max_examples=150)
    @given(st.one_of(cases(), cases(tiny=True), cases(longest=40, proper=True)))
    def check(case):
        outcomes.append(is_settled(*case))

    check()
    assert min(outcomes.count(True), outcomes.count(False)) >= 10


@pytest.mark.parametrize("spread", [1e-9, 1e-3, 0.02, 1])
def test_differences_below_the_resolution(is_settled, spread):
    rng, g = random.Random(0), pf.Grammar.random(3, 2, ["a", "b"])
    g = g.with_weights([0.1 * math.exp(-spread * rng.random()) for _ in g.rules])
    assert all(is_settled(g, rng.choices("ab", k=n)) for n in range(1, 9))


def test_too_many_near_ties(is_settled):
    g = pf.Grammar.random(3, 0, ["a"], seed=0)
    g = g.with_weights(0.1 + g.weights * 1e-4)
    assert is_settled(g, ["a"] * 3) and not is_settled(g, ["a"] * 60)


@pytest.mark.parametrize(
    ("weight", "n", "settled"),
    [
        *[(0.5, n, True) for n in (15, 16, 17, 33, 64, 65, 128, 129, 160, 161, 320)],
        (math.exp(-3.9), 160, True),
        (math.exp(-4.1), 160, False),
        (0.5, 321, False),
        (math.exp(-51), 11, True),
        (math.exp(-51.3), 11, False),
        (1, 9, True),
        (1.01, 9, False),
    ],
)
def test_length_range_and_sign(is_settled, weight, n, settled):
    assert is_settled(G(f"S -> 'a' S [{weight}] | 'a' [1]"), ["a"] * n) == settled


@pytest.mark.parametrize(("length", "settled"), [(50, True), (600, False)])
def test_long_unary_chains(is_settled, length, settled):
    chain = "".join(f"A{k} -> A{k + 1} [1] \n" for k in range(length))
    assert (
        is_settled(
            G(f"{chain} A{length} -> {' '.join(['X'] * 20)} [1] \n X -> 'a' [1]"), ["a"] * 20
        )
        == settled
    )
