import itertools
import json
import math
import random
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest.mock import patch

import numpy as np
import pytest
from grammars import ASTRONOMERS, EMPTY_CYCLE, FAR_APART, RIGHT_CHAIN, G, full_cases, grammars, ln
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import on_route

import pcfgfast as pf
from pcfgfast._passes.earley.prefixes import EarleyPrefixes
from pcfgfast._passes.rows.layout import RowLayout
from pcfgfast._queries import prefixes


def by_intersection(g, prefix):
    """The total mass of the grammar's product with an automaton for `prefix` and then anything."""
    n = len(prefix)

    def paths(rhs, i):
        if not rhs:
            return [(i, [])]
        if isinstance(rhs[0], pf.Terminal):
            return paths(rhs[1:], min(i + 1, n)) if i == n or prefix[i] == rhs[0].word else []
        return [
            (j, [f"{rhs[0]} {i} {k}", *rest])
            for k in range(i, n + 1)
            for j, rest in paths(rhs[1:], k)
        ]

    rules = [pf.Rule("top", [f"{g.start} 0 {n}"])] + [
        pf.Rule(f"{rule.lhs} {i} {j}", [*children, pf.Terminal(f"{r}")], rule.weight)
        for r, rule in enumerate(g.rules)
        for i in range(n + 1)
        for j, children in paths(rule.rhs, i)
    ]
    return pf.check(pf.Grammar(rules)).total_mass


@settings(max_examples=80)
@given(grammars(), st.lists(st.sampled_from("ab"), min_size=1, max_size=3))
def test_against_the_product_with_an_automaton(g, words):
    assume(0 < pf.check(g).total_mass < math.inf)
    masses = [by_intersection(g, words[:k]) for k in range(len(words) + 1)]
    assert np.exp(g.prefix_logprobs(words)) == approx(masses[1:], rel=1e-7, abs=0)
    expected = {words[-1]: masses[-1], None: math.exp(g.logprob(words[:-1]))}
    following = g.next_word(words[:-1])
    for word, mass in expected.items():
        assert following.get(word, 0) * masses[-2] == approx(mass, rel=1e-7, abs=0)


def test_against_enumeration_of_a_finite_language():
    g = G("S -> A A B [.7] | B [.2] \n A -> 'a' [.5] | [.3] | B 'a' [.4] \n B -> 'b' [.6] | [.4]")
    sentences = ["".join(s) for n in range(6) for s in itertools.product("ab", repeat=n)]
    weights = dict(zip(sentences, np.exp(g.logprob_many(map(list, sentences))), strict=True))
    for s in sentences[1:]:
        expected = sum(w for other, w in weights.items() if other.startswith(s))
        assert g.prefix_logprobs(list(s))[-1] == approx(ln(expected))


def test_known_answers():
    assert RIGHT_CHAIN.prefix_logprobs(["a"] * 1500) == approx(np.arange(1500) * math.log(0.5))
    assert FAR_APART.prefix_logprobs([*"a" * 40, "y"])[-1] == approx(-2694.71770598)
    assert EMPTY_CYCLE.next_word([]) == approx({"a": 1 - 0.21370035215, None: 0.21370035215})
    assert G("S -> S S [.6] | 'w' [.4]").prefix_logprobs("w") == approx([math.log(2 / 3)])
    assert G("S -> S S [.5] | 'w' [.5]").prefix_logprobs("w w") == approx([0, math.log(0.5)])


def test_a_mirrored_grammar():
    rules = "S -> A S [.1] | B S [.1] | C S [.1] | 'a' [.7]"
    g = G(rules + "".join(f"\n {x} -> {y} S [.2] | 'b' [.8]" for x, y in ("AB", "BA", "CC")))
    assert g._structure.layout(RowLayout).mirrored
    assert math.exp(g.prefix_logprobs("b a a")[-1]) == approx(by_intersection(g, list("baa")))


def test_impossible_prefixes():
    assert ASTRONOMERS.prefix_logprobs("stars zebra saw").tolist()[1:] == [-math.inf] * 2
    assert ASTRONOMERS.next_word("with") == ASTRONOMERS.next_word("zebra") == {}
    assert ASTRONOMERS.prefix_logprobs("").shape == (0,)
    with pytest.raises(pf.DivergenceError, match="normalise"):
        G("S -> S S | 'a'").prefix_logprobs("a")


def test_the_surprisal_table(run):
    RIGHT_CHAIN.save("g.pcfg")
    output = run("score", "g.pcfg", "--surprisal", input="a a\n\nb a\n").stdout
    header, *rows = (line.split("\t") for line in output.splitlines())
    assert header == ["sentence", "position", "word", "prefix_logprob", "surprisal"]
    assert [row[0] + row[1] + row[2] for row in rows] == ["11a", "12a", "31b", "32a"]
    assert [float(row[4]) for row in rows] == approx([0, 1, math.inf, math.nan], nan_ok=True)


@settings(max_examples=60)
@given(
    grammars() | grammars(tiny=True) | full_cases().map(lambda case: case[0]),
    st.lists(st.sampled_from("ab"), max_size=6),
)
def test_the_dense_pass_against_earleys(g, words):
    assume(pf.check(g).total_mass < math.inf)
    dense, rows = on_route("dense", g), on_route("rows", g)
    assert dense._engine.query(prefixes.Prefixes).log_mass == approx(
        rows._engine.query(prefixes.Prefixes).log_mass, abs=1e-7
    )
    assert dense.prefix_logprobs(words) == approx(rows.prefix_logprobs(words), abs=1e-7)
    assert dense.next_word(words) == approx(rows.next_word(words), rel=1e-6, abs=1e-300)


AMBIGUOUS = G("S -> S S [.2] | A S 'b' [.2] | 'a' [.3] | 'b' [.3] \n A -> S [.3] | 'a' [.7]")
on_both = pytest.mark.parametrize("g", [AMBIGUOUS, pf.Grammar.random(6, 7, list("ab"), seed=0)])


@on_both
def test_what_was_asked_before_changes_no_bit(g):
    rng, g, words = random.Random(0), g.with_weights(g.weights), []
    prefixes = [words := words[: rng.randint(0, 9)] + rng.choices("ab", k=2) for _ in range(60)]

    def ask(h, words):
        return list(h.next_word(words).items()), h.prefix_logprobs(words).tolist()

    expected = [ask(g.with_weights(g.weights), words) for words in prefixes]
    assert [ask(g, words) for words in prefixes] == expected
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(partial(ask, g), prefixes * 3)) == expected * 3


@on_both
def test_word_by_word_adds_each_word_once(g, monkeypatch):
    g, added = g.with_weights(g.weights), []
    kind = type(g._engine.router.prefix_chart())
    add_word = kind.read
    monkeypatch.setattr(kind, "read", lambda *own: added.append(1) or add_word(*own))
    for k in range(13):
        for words in "a" * 12, "b" * 12:
            g.next_word(list(words[:k]))
    assert len(added) == 24


@on_both
def test_a_kept_chart_obeys_a_lower_limit(g):
    g, words = g.with_weights(g.weights), ["a"] * 40
    assert g.next_word(words)
    with pytest.raises(pf.LimitError, match="40 words"):
        g.next_word(words, max_memory=5000)


@settings(max_examples=60)
@given(grammars() | grammars(tiny=True), st.lists(st.sampled_from("ab"), min_size=1, max_size=12))
def test_the_rows_take_over_where_earleys_items_do_not_fit(g, words):
    assume(pf.check(g).total_mass < math.inf)
    logs, following = g.prefix_logprobs(words), g.next_word(words)
    with patch.object(EarleyPrefixes, "excess", return_value=1e12):
        assert g.prefix_logprobs(words) == approx(logs)
        assert g.next_word(words) == approx(following, rel=1e-9, abs=1e-300)


def test_a_prefix_is_refused_only_if_neither_chart_fits():
    g, words = AMBIGUOUS.with_weights(AMBIGUOUS.weights), ["a"] * 200
    logs, size = (
        g.prefix_logprobs(words),
        g._engine.query(prefixes.Prefixes)._kept[-1].chart.n_bytes,
    )
    assert g.prefix_logprobs(words, max_memory=0.9 * size) == approx(logs)
    assert RIGHT_CHAIN.prefix_logprobs(["a"] * 3000, max_memory=1e6)[-1] == approx(-2999 * ln(2))


def test_few_charts_are_kept(monkeypatch):
    g = AMBIGUOUS.with_weights(AMBIGUOUS.weights)
    for words in itertools.product("ab", repeat=5):
        g.next_word([*words, *"a" * 12])
    kept = g._engine.query(prefixes.Prefixes)._kept
    assert len(kept) == prefixes.MOST_KEPT
    monkeypatch.setattr(prefixes, "LARGEST_KEPT", 3 * kept[-1].chart.n_bytes)
    g.next_word("a")
    assert 1 < len(g._engine.query(prefixes.Prefixes)._kept) < 8


def test_the_rows_with_the_end_add_up_to_the_sentence(run):
    ASTRONOMERS.save("g.pcfg")
    text = "stars saw ears\nstars saw\n"
    output = run("score", "g.pcfg", "--surprisal", "--end", "--json", input=text).stdout
    rows = list(map(json.loads, output.splitlines()))
    assert [row["word"] for row in rows] == ["stars", "saw", "ears", None, "stars", "saw", None]
    bits = -ASTRONOMERS.logprob("stars saw ears") / math.log(2)
    assert sum(row["surprisal"] for row in rows[:4]) == approx(bits)
    assert "needs that too" in run("score", "g.pcfg", "--end", status=2).output
