import json
import math

import numpy as np
import pytest
from grammars import ASTRONOMERS, FAR_APART, JSON, G, full_cases, grammars
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import BEST_PASS, on_route

import pcfgfast as pf
from pcfgfast._passes.rows.layout import RowLayout


def by_substitution(g, words):
    texts = [[*words[:k], word, *words[k + 1 :]] for k in range(len(words)) for word in g.terminals]
    logs = g.logprob_many(texts).reshape(len(words), len(g.terminals))
    totals = np.logaddexp.reduce(logs, axis=1, keepdims=True, initial=-np.inf)
    return np.exp(logs - np.where(totals > -np.inf, totals, 0))


@settings(max_examples=120)
@given(
    grammars() | grammars(tiny=True) | full_cases().map(lambda case: case[0]),
    st.lists(st.sampled_from([*"aaaabbbbz", pf.ANY, {"a": 0.3, "b": 2}]), max_size=8),
)
def test_against_substitution(chart_pass, g, words):
    twin = on_route(chart_pass, g)
    (table,) = twin.masked_word_many([words])
    assert table.shape == (len(words), len(g.terminals))
    assert table == approx(by_substitution(g, words), rel=1e-8, abs=1e-300)
    assert set(twin._engine.router.gaps) <= {BEST_PASS[chart_pass]}


def test_words_that_the_sentence_lacks_and_positions_that_nothing_fits(chart_pass):
    g = G("S -> 'a' 'b' 'c' [.6] | 'x' 'b' 'c' [.2] | 'a' Y [.2] \n Y -> 'y' 'c' [1]")
    twin = on_route(chart_pass, g)
    whole, wrong, hopeless = twin.masked_word_many(["a b c", "a b b", "c c c"])
    assert whole == approx(
        np.array([[0.75, 0, 0, 0.25, 0], [0, 0.75, 0, 0, 0.25], [0, 0, 1, 0, 0]])
    )
    assert wrong.tolist() == [[0] * 5, [0] * 5, [0, 0, approx(1), 0, 0]] and not hopeless.any()
    assert twin._engine.router.gaps == [BEST_PASS[chart_pass]] * 3


def test_a_mirrored_grammar():
    rules = "S -> A S [.1] | B S [.1] | C S [.1] | 'a' [.7]"
    g = G(rules + "".join(f"\n {x} -> {y} S [.2] | 'b' [.8]" for x, y in ("AB", "BA", "CC")))
    assert g._structure.layout(RowLayout).mirrored
    assert next(g.masked_word_many(["b a b a a"])) == approx(by_substitution(g, list("babaa")))


def test_rows_whose_totals_are_far_apart(chart_pass):
    words = [*"a" * 30, "y"]
    (table,) = on_route(chart_pass, FAR_APART).masked_word_many([words])
    assert table == approx(by_substitution(FAR_APART, words)) and table.sum(axis=1) == approx(1)


def test_long_input_in_little_memory():
    words = ["[", *["{", "string", ":", "number", "}", ","] * 1700, "number", "]"]
    (table,) = JSON.masked_word_many([words], max_memory=1e8)
    column = dict(zip(JSON.terminals, table.T, strict=True))
    assert column["string"][4::6][:-1] == approx(0.5) and column[":"][3::6] == approx(1)


def test_a_treebank_grammar(craft, dev200):
    g, words = craft("h1v1"), min((s for s in dev200 if len(s) > 8), key=len)
    (table,) = g.masked_word_many([words])
    for k in range(len(words)):
        assert table[k] == approx(
            g.chart([*words[:k], pf.ANY, *words[k + 1 :]]).to_numpy("word")[k]
        )


def test_a_sentence_past_the_limit_fails_alone(chart_pass):
    twin = on_route(chart_pass, pf.Grammar.random(2, 2, ["a"], seed=0))
    with pytest.warns(UserWarning, match="sentence 0, .* 300 words"):
        long, short = twin.masked_word_many(["a " * 300, "a a"], max_memory=1e5)
    assert np.isnan(long).all() and short == approx(1)


def test_the_command(run):
    ASTRONOMERS.save("g.pcfg")
    text = "stars saw ears\n\nzebra saw _\n"
    result = run("score", "g.pcfg", "--masked", "--any", "_", input=text)
    header, *rows = (line.split("\t") for line in result.stdout.splitlines())
    assert header == ["sentence", "position", "word", "probability", "logprob"]
    assert [row[0] + row[1] + row[2] for row in rows[2:4]] == ["13ears", "31zebra"]
    expected = [0.3, 1, 0.3, 0, math.nan, math.nan]
    assert [float(row[3]) for row in rows] == approx(expected, nan_ok=True)
    assert "line 3: unknown word 'zebra'" in result.stderr
    lines = run("score", "g.pcfg", "--masked", "--json", "--max-length", 2, input=text).stdout
    assert json.loads(lines.splitlines()[0])["probability"] is None
    assert "give one" in run("score", "g.pcfg", "--masked", "--surprisal", status=2).output
