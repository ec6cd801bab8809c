"""Packs of sentences in vector lanes, against the same sentences one by one."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from grammars import CATALAN, G, grammars
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import on_route, passes_of

import pcfgfast as pf
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.constraints import constrained
from pcfgfast._model.limits import MAX_MEMORY


@pytest.fixture(scope="session")
def compare():
    def compare(g, sentences, **options):
        lanes, alone = on_route("lanes", g), on_route("bounds", g)
        ours, theirs = (list(h.parse_many(sentences, n_jobs=1, **options)) for h in (lanes, alone))
        assert ours == theirs  # ties and last bits too
        ours, theirs = (h.expected_counts(sentences, n_jobs=1, **options) for h in (lanes, alone))
        assert ours.counts == approx(theirs.counts, rel=1e-9, abs=1e-11)
        assert (ours.loglik, ours.skipped) == (approx(theirs.loglik), theirs.skipped)
        ours, theirs = (h.logprob_many(sentences, n_jobs=1, **options) for h in (lanes, alone))
        assert ours == approx(theirs, abs=1e-9)
        return passes_of(lanes)

    return compare


def taken(g, sentences, question):
    """The places of the sentences that the lanes settle."""
    twin = on_route("lanes", g)
    ask = Engine.parses if question == "best" else Engine.totals
    ask(twin._engine, Batch(twin._engine.lexicon, list(map(list, sentences)), MAX_MEMORY))
    return sorted(s for name, s in twin._engine.router.settled if "Lanes" in name)


def test_random_grammars(compare):
    passes = Counter()

    @settings(max_examples=120)
    @given(grammars() | grammars(tiny=True) | grammars(proper=True), st.integers(0, 999))
    def check(g, seed):
        rng = random.Random(seed)
        lengths = [rng.randint(0, 9) for _ in range(rng.randint(1, 40))]
        passes.update(compare(g, [rng.choices("ab", k=n) for n in lengths]))

    check()
    assert min(passes["BoundLanes"], passes["SumLanes"]) > 20


@pytest.mark.parametrize("backwards", [False, True])
def test_many_tags_given_tags_and_brackets(compare, backwards):
    rng, step = random.Random(0), -1 if backwards else 1
    sides = {("S", (f"T{k}", "S")[::step]) for k in range(80)} | {("S", ("T0",))}
    sides |= {("S", ("S", "S")), *((f"T{k}", (pf.Terminal(f"w{k % 7}"),)) for k in range(80))}
    g = pf.Grammar([pf.Rule(*s, rng.random() / 90) for s in sorted(sides, key=str)], "S")
    sentences = []
    for _ in range(40):
        numbers = [*rng.choices(range(80), k=rng.randint(2, 9)), 0][::step]
        tags = [rng.choice([None, f"T{k}"]) for k in numbers]
        brackets = [(1, 3)] if rng.random() < 0.2 else None
        sentences.append(constrained([f"w{k % 7}" for k in numbers], tags, brackets))
    passes = compare(g, sentences)
    assert min(passes[name] for name in ("BoundLanes", "SumLanes", "RowPass")) > 10


def test_ties_are_broken_alike_in_any_company():
    g = on_route("lanes", CATALAN)
    sentences = [["a"] * n for n in range(1, 20)]
    assert list(g.parse_many(sentences)) == [on_route("bounds", g).parse(s) for s in sentences]
    assert passes_of(g) == {"BoundLanes": 19}


def test_a_lane_that_underflows_leaves_alone(compare):
    g = G("""
        S -> A 'x' [.5] | B 'y' [.5] | 'z' A 'y' [.1] | 'z' B 'x' [.1]
        A -> A 'a' [.9] | 'a' [.1]
        B -> B 'a' [1e-60] | 'a' [1]
    """)
    sentences = ["a" * 9 + "x", "a" * 9 + "y", "z" + "a" * 8 + "y", "a" * 8 + "x"]
    assert taken(g, sentences, "sums") == [0, 2, 3]
    compare(g, list(map(list, sentences)))


def test_a_lane_that_overflows_leaves_alone(compare):
    g = G("S -> S S [.1] | B [1e200] | 'a' [1] \n B -> C C [1e200] \n C -> 'b' [1]")
    sentences = ["aaaa", "abba", "aaaa", "aaa"]
    assert taken(g, sentences, "sums") == [0, 2, 3]
    compare(g, list(map(list, sentences)))


def test_a_lane_below_the_range_of_bounds_leaves_alone(compare):
    g = G(f"S -> 'a' S [.5] | 'b' S [{math.exp(-200)}] | 'a' [.5]")
    sentences = ["aaaaa", "bbbba", "aabaa", "aaaaa"]
    assert taken(g, sentences, "best") == [0, 2, 3]
    compare(g, list(map(list, sentences)))


@pytest.mark.filterwarnings("ignore:-inf for")
@pytest.mark.parametrize("max_memory", np.geomspace(2e3, 2e6, 12).tolist())
def test_a_memory_limit_refuses_the_same_sentences(compare, max_memory):
    g = pf.Grammar.random(2, 2, ["a", "b"], seed=0)
    compare(g, [["a", "b"] * (1 + k % 12) for k in range(30)], max_memory=max_memory)
