import itertools
import json
import math
import random

import numpy as np
import pytest
from grammars import (
    AMBIGUOUS,
    ASTRONOMERS,
    EMPTY_CYCLE,
    FAR_APART,
    RIGHT_CHAIN,
    G,
    full_cases,
    grammars,
    ln,
)
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import on_route

import pcfgfast as pf
from pcfgfast import reference
from pcfgfast._passes.dense import passes as dense_passes
from pcfgfast._passes.rows.layout import RowLayout
from pcfgfast._queries import word_distributions
from pcfgfast._queries.prefixes import Prefixes

TABLE_PASS = {"earley": "EarleyPass", "rows": "RowPass", "dense": "DensePass"}


def as_row(g, following):
    return [following.get(word, 0) for word in (*g.terminals, None)]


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
        assert reference.prefix_logprobs(g, list(s))[-1] == approx(ln(expected))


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
    logs = on_route("rows", g).prefix_logprobs("b a a")
    assert math.exp(logs[-1]) == approx(by_intersection(g, list("baa")))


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


@pytest.mark.parametrize("name", TABLE_PASS)
@settings(max_examples=25)
@given(grammars(), st.lists(st.sampled_from("ab"), min_size=1, max_size=3))
def test_tables_and_states_are_the_references(name, g, words):
    assume(all(pf.check(pf.Grammar(g.rules, rule.lhs)).total_mass < 20 for rule in g.rules))
    twin = on_route(name, g)
    expected = np.array(
        [as_row(g, reference.next_word(g, words[:k])) for k in range(len(words) + 1)]
    )
    logs = reference.prefix_logprobs(g, words)
    assert next(twin.next_word_many([words])) == approx(expected, abs=1e-9)
    assert next(twin.prefix_logprobs_many([words])) == approx(logs, abs=1e-9)
    if words[0] in g.terminals:
        assert twin._engine.router.tables == [TABLE_PASS[name]] * 2
    state = twin.prefix()
    for word, row, logprob in zip(words, expected, logs, strict=False):
        assert state.next_word() == approx(row, abs=1e-9)
        state = state.extend([word])
        assert state.logprob == approx(logprob, abs=1e-9)


@settings(max_examples=80)
@given(
    grammars() | grammars(tiny=True) | full_cases().map(lambda case: case[0]),
    st.lists(st.lists(st.sampled_from("ab"), max_size=12), min_size=1, max_size=4),
)
def test_all_ways_agree_on_longer_sentences_and_tiny_weights(g, sentences):
    assume(pf.check(g).total_mass < math.inf)
    first, *others = (on_route(name, g) for name in TABLE_PASS)
    for twin in first, *others:
        tables, logs = twin.next_word_many(sentences), twin.prefix_logprobs_many(sentences)
        for words, table, own in zip(sentences, tables, logs, strict=True):
            states = [first.prefix(words[:k]) for k in range(len(words) + 1)]
            assert own == approx([state.logprob for state in states[1:]], abs=1e-7)
            rows = np.array([state.next_word() for state in states])
            assert table == approx(rows, rel=1e-6, abs=1e-300)
            assert as_row(g, twin.next_word(words)) == approx(rows[-1], rel=1e-6, abs=1e-300)
            assert twin.next_word(words).keys() == first.next_word(words).keys()
        assert twin.prefix().logprob == approx(first.prefix().logprob, abs=1e-7)


def test_rows_after_an_impossible_or_unknown_word_are_zero():
    for words in "stars with with", "stars zebra saw":
        (table,) = ASTRONOMERS.next_word_many([words + " ears"])
        n_possible = 3 if "with" in words else 2
        assert table.sum(axis=1) == approx([1] * n_possible + [0] * (5 - n_possible))
    (empty,) = EMPTY_CYCLE.next_word_many([""])
    assert empty == approx(np.array([[1 - 0.21370035215, 0.21370035215]]))


def test_a_word_whose_probability_rounds_to_zero_is_still_listed():
    assert FAR_APART.next_word(["a"] * 40) == approx({"a": 0.9, "x": 0.1, "y": 0})


def test_a_full_lexicon_as_a_matrix_and_as_rules(monkeypatch):
    g = pf.Grammar.random(2, 3, [f"w{k}" for k in range(40)], seed=0)
    tables = []
    for fewest in 120, 121:
        monkeypatch.setattr(word_distributions, "FEWEST_FOR_MATRIX", fewest)
        twin = g.with_weights(g.weights)
        tables += twin.next_word_many(["w1 w2 w3"])
        lexicon = twin._engine.query(Prefixes).next_words
        assert ("_matrix" in vars(lexicon)) == (fewest == 120)
    assert tables[0] == approx(tables[1], rel=1e-13)


def test_the_groups_of_a_full_grammar_change_nothing(monkeypatch):
    g, rng = pf.Grammar.random(6, 7, list("ab"), seed=0), random.Random(0)
    sentences = [rng.choices("ab", k=rng.randint(0, 9)) for _ in range(30)]
    together = np.vstack(list(g.next_word_many(sentences)))
    monkeypatch.setattr(dense_passes, "GROUP_BYTES", 1)
    assert np.vstack(list(g.next_word_many(sentences))) == approx(together, rel=1e-12)


@pytest.mark.parametrize("g", [AMBIGUOUS, pf.Grammar.random(6, 7, list("ab"), seed=0)])
def test_threads_change_no_bit(g):
    rng = random.Random(0)
    sentences = [rng.choices("ab", k=rng.randint(0, 6)) for _ in range(1100)]
    one, three = (np.vstack(list(g.next_word_many(sentences, n_jobs=n))) for n in (1, 3))
    assert np.array_equal(one, three)


def test_tables_are_lazy_and_chunks_are_small_where_tables_are_large():
    g, taken = pf.Grammar.random(1, 1, [f"w{k}" for k in range(20_000)], seed=0), itertools.count()
    tables = g.next_word_many((["w1"] * 20 for _ in taken), n_jobs=1)
    assert next(tables).shape == (21, 20_001) and next(taken) < 10


def test_a_sentence_past_the_limit_gets_nan_and_a_warning():
    for many in AMBIGUOUS.next_word_many, AMBIGUOUS.prefix_logprobs_many:
        with pytest.warns(UserWarning, match="sentence 1, .* 400 words"):
            short, long, last = many(["a", "a " * 400, "a b"], max_memory=1e5)
        assert np.isnan(long).all() and len(long) == len(short) + 399 and not np.isnan(last).any()
    with pytest.raises(pf.LimitError, match="400 words"):
        AMBIGUOUS.prefix_logprobs("a " * 400, max_memory=1e5)
    g = pf.Grammar.random(1, 1, [f"w{k}" for k in range(20_000)], seed=0)
    with pytest.warns(UserWarning, match="the next-word array for 1 word"):
        assert np.isnan(next(g.next_word_many(["w1"], max_memory=1e5))).all()


def test_a_prefix_is_refused_only_if_no_chart_fits():
    g, words = AMBIGUOUS.with_weights(AMBIGUOUS.weights), ["a"] * 200
    limit = {"max_memory": 0.9 * g.prefix(words)._chart.n_bytes}
    with pytest.raises(pf.LimitError, match="200 words"):
        g.prefix(words, **limit)
    assert as_row(g, g.next_word(words, **limit)) == approx(g.prefix(words).next_word())
    rows = on_route("rows", RIGHT_CHAIN)
    for twin in RIGHT_CHAIN, rows:
        assert twin.prefix_logprobs(["a"] * 3000, max_memory=1e6)[-1] == approx(-2999 * ln(2))


def test_the_entropy_column(run):
    G("S -> 'a' S [.5] | 'b' [.25] | 'c' [.25]").save("g.pcfg")
    arguments = "score", "g.pcfg", "--surprisal", "--entropy", "--end"
    header, *rows = (
        line.split("\t") for line in run(*arguments, input="a b\nb a\n").stdout.splitlines()
    )
    assert header[-2:] == ["surprisal", "entropy"]
    assert [float(row[-1]) for row in rows] == approx([1.5, 1.5, 0, 1.5, 0, math.nan], nan_ok=True)
    long = run(*arguments, "--json", input="a " * 70).stdout.splitlines()
    assert [json.loads(line)["entropy"] for line in long] == approx([1.5] * 71)
    assert "needs that too" in run("score", "g.pcfg", "--entropy", status=2).output


def test_the_rows_with_the_end_add_up_to_the_sentence(run):
    ASTRONOMERS.save("g.pcfg")
    text = "stars saw ears\nstars saw\n"
    output = run("score", "g.pcfg", "--surprisal", "--end", "--json", input=text).stdout
    rows = list(map(json.loads, output.splitlines()))
    assert [row["word"] for row in rows] == ["stars", "saw", "ears", None, "stars", "saw", None]
    bits = -ASTRONOMERS.logprob("stars saw ears") / math.log(2)
    assert sum(row["surprisal"] for row in rows[:4]) == approx(bits)
    assert "needs that too" in run("score", "g.pcfg", "--end", status=2).output


def test_an_ambiguous_beginning_does_not_condemn_a_long_tail():
    g = G("S -> A P [1] \n P -> P 'p' [.5] | 'p' [.5] \n A -> A A [.4] | 'a' [.6]")
    words, limit = ["a"] * 600 + ["p"] * 20_000, {"max_memory": 5e7}
    expected = g.logprob(words[:601]) + 19_999 * ln(0.5)
    assert g.logprob(words, **limit) == approx(expected)
    assert g.prefix(words, **limit).logprob == approx(expected + ln(2))
    assert g.prefix_logprobs(words, **limit)[-1] == approx(expected + ln(2))
