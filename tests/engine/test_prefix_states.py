"""`Prefix`, and `next_word` on top of its charts. test_prefixes.py holds them to the reference."""

import copy
import itertools
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from grammars import AMBIGUOUS, ASTRONOMERS, JSON, RIGHT_CHAIN, G, ln
from pytest import approx

import pcfgfast as pf
from pcfgfast._queries import prefixes

on_both = pytest.mark.parametrize("g", [AMBIGUOUS, pf.Grammar.random(6, 7, list("ab"), seed=0)])


def fresh(g):
    return g.with_weights(g.weights)


@pytest.fixture
def added(monkeypatch):
    """The number of words of each step that any prefix takes."""
    steps, extended = [], prefixes.Prefixes.extended

    def counting(self, chart, words, max_memory):
        steps.append(len(words))
        return extended(self, chart, words, max_memory)

    monkeypatch.setattr(prefixes.Prefixes, "extended", counting)
    return steps


@on_both
def test_branches_leave_each_other_alone(g):
    rng, states = random.Random(0), [(g.prefix(), [])]
    for _ in range(80):
        (state, words), more = rng.choice(states), rng.choices("ab", k=rng.randint(0, 2))
        states.append((state.extend(more), words + more))
        if len(states) > 20:
            del states[rng.randrange(len(states))]

    def answers(state):
        return state.logprob, state.next_word().tolist(), state.extend("a").next_word().tolist()

    expected = [answers(fresh(g).prefix(words)) for _, words in states]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(answers, [state for state, _ in states] * 3)) == expected * 3


@pytest.mark.parametrize("g, words", [(RIGHT_CHAIN, ["a"]), (JSON, ["[", "number", ","])])
def test_a_step_adds_as_little_late_as_early(g, words):
    state, sizes = g.prefix(), []
    for word in itertools.islice(itertools.cycle(words), 60_000):
        state = state.extend([word])
        sizes.append(state._chart.n_bytes)
    assert sizes[-1] - sizes[-301] == sizes[400] - sizes[100] < 300 * 1000
    assert state.next_word().sum() == approx(1)
    assert repr(state).startswith("<Prefix of 60,000 words: logprob=-")
    del state  # which must not recurse 60,000 deep


def test_an_impossible_prefix_stays_so():
    for words in "with", "stars zebra":
        state = ASTRONOMERS.prefix(words)
        for each in state, state.extend("saw"), state.extend([]):
            assert each.logprob == -math.inf and each.next_word().tolist() == [0] * 7


def test_the_prefix_without_words_has_the_total_mass():
    assert G("S -> S S [.6] | 'w' [.4]").prefix().logprob == approx(ln(2 / 3))
    assert G("S -> S 'w' [1]").prefix().next_word().tolist() == [0, 0]


def test_a_straight_quote_is_read_as_in_the_whole_sentence():
    g = G("""S -> W S [.9] | [.1] \n W -> 'a' [.4] | '.' [.3] | '``' [.2] | "''" [.1]""")
    for words in itertools.product('a."', repeat=5):
        state = g.prefix()
        for word in words:
            state = state.extend([word])
        assert state.logprob == approx(g.prefix_logprobs(words)[-1])


def test_copies_and_pickles():
    state = ASTRONOMERS.prefix("stars").extend(["saw"]).extend(np.array([2]))
    assert copy.deepcopy(state) is state is copy.copy(state)
    again = pickle.loads(pickle.dumps(state))
    assert (repr(again), again.next_word().tolist()) == (repr(state), state.next_word().tolist())


@on_both
def test_a_refused_step_leaves_the_state_as_it_was(g):
    state = g.prefix("a b", max_memory=20_000)
    with pytest.raises(pf.LimitError, match="502 words"):
        state.extend("a " * 500)
    assert state.extend("a").logprob == g.prefix("a b a").logprob


@on_both
def test_what_was_asked_before_changes_no_bit(g):
    rng, g, words = random.Random(0), fresh(g), []
    prefixes = [words := words[: rng.randint(0, 9)] + rng.choices("ab", k=2) for _ in range(60)]

    def ask(h, words):
        return list(h.next_word(words).items()), h.prefix_logprobs(words).tolist()

    expected = [ask(fresh(g), words) for words in prefixes]
    assert [ask(g, words) for words in prefixes] == expected
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(partial(ask, g), prefixes * 3)) == expected * 3


@on_both
def test_many_beams_add_each_word_once(g, added):
    g, beams = fresh(g), list(itertools.product("ab", repeat=6))
    for k in range(7):
        for words in beams:
            g.next_word(words[:k])
    assert added == [1] * (2**7 - 2)


@pytest.mark.parametrize("n", [1000, 1024, 1025])
def test_a_prefix_that_shares_most_words_adds_few(n, added):
    g = G("S -> 'a' S [.4] | 'b' S [.4] | [.2]")
    g.next_word("a" + " a" * (n - 1))
    for words in ["a"] * (n + 30), ["a"] * (n - 30) + ["b"]:
        added.clear()
        assert g.next_word(words) == approx({"a": 0.4, "b": 0.4, None: 0.2})
        assert 0 < sum(added) < 120


@on_both
def test_a_kept_chart_obeys_a_lower_limit(g):
    g, words = fresh(g), ["a"] * 40
    assert g.next_word(words)
    with pytest.raises(pf.LimitError, match="words needs"):
        g.next_word(words, max_memory=5000)


@pytest.mark.parametrize(("limit", "value"), [("MOST_KEPT", 10), ("MOST_KEPT_BYTES", 20_000)])
def test_few_charts_are_kept(monkeypatch, limit, value):
    monkeypatch.setattr(prefixes, limit, value)
    g = fresh(AMBIGUOUS)
    for words in itertools.product("ab", repeat=7):
        g.next_word(words)
    recent = g._engine.query(prefixes.Prefixes)._recent
    assert 0 < len(recent._newer) + len(recent._older) < 60
