"""Charts with cells for the live spans only. The fixture `chart_pass` has them on short input."""

import itertools
import math

import pytest
from grammars import JSON, G, grammars, nodes
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import on_route

import pcfgfast as pf
from pcfgfast._passes.route import SHORTEST_FOR_EARLEY as SHORTEST
from pcfgfast._queries import chart as charts

OBJECT = ["{", "string", ":", "[", "number", ",", "string", "]", ",", "string", ":", "number", "}"]
DOCUMENT = ["[", *[*OBJECT, ","] * 714, *OBJECT, "]"]
LIMIT = {"max_memory": 20 * 2**20}


@st.composite
def longer_cases(draw, longest=24):
    g, rng = draw(grammars() | grammars(tiny=True)), draw(st.randoms(use_true_random=True))
    texts = [rng.choices("ab", [rng.random(), 0.3], k=rng.randint(4, longest)) for _ in range(20)]
    derived = [words for words in texts if g.recognize(words)]
    assume(derived)
    return g, max(derived, key=len)


@settings(max_examples=60)
@given(longer_cases())
def test_every_question_against_the_rows(case):
    words, twins = case[1], [on_route(name, case[0]) for name in ("earley", "rows")]
    ours, theirs = (twin.chart(words) for twin in twins)
    for kind in "posterior", "span", "inside", "viterbi":
        assert ours.to_numpy(kind) == approx(theirs.to_numpy(kind), rel=1e-9, abs=1e-10)
    assert [p.logprob for p in ours.kbest(8)] == approx([p.logprob for p in theirs.kbest(8)])
    assert [p.tree for p in ours.sample(5, seed=1)] == [p.tree for p in theirs.sample(5, seed=1)]
    table = theirs.to_numpy("span")
    trees = [twin.parse(words, method="spans").tree for twin in twins]
    sums = [
        sum(table[s] for s in {(i, j) for _, i, j in nodes(tree) if j > i + 1}) for tree in trees
    ]
    assert sums[0] == approx(sums[1]) and trees[0].leaves() == words
    assert set(twins[0]._engine.router.charts) == {"EarleyPass"}


@settings(max_examples=40)
@given(longer_cases(longest=7))
def test_single_entries_against_the_complete_tables(case):
    g, words = case
    twin, rows = on_route("earley", g), on_route("rows", g).chart(words)
    chart = twin.chart(words)
    for symbol, span in itertools.product(
        g.nonterminals, itertools.combinations_with_replacement(range(len(words) + 1), 2)
    ):
        for name in "inside", "outside":
            assert getattr(chart, name)(symbol, *span) == approx(getattr(rows, name)(symbol, *span))
    assert twin._engine.router.charts == ["EarleyPass"]


def test_a_complete_table_is_filled_once_it_would_have_paid():
    twin, words = on_route(None, JSON), ["[", *[*OBJECT, ","] * 10, "number", "]"]
    chart, filled = twin.chart(words), []
    for _ in range(len(words) // charts.WORDS_PER_ENTRY + 1):
        assert chart.inside("V", 1, 14) == approx(JSON.logprob(OBJECT))
        filled.append(len(twin._engine.router.charts))
    assert filled[-3:] == [1, 2, 2]


def test_ten_thousand_tokens_in_a_few_megabytes():
    chart, best = JSON.chart(DOCUMENT, **LIMIT), JSON.parse(DOCUMENT)
    assert len(DOCUMENT) > 10_000 and chart.logprob == approx(best.logprob)
    assert [parse.tree for parse in chart.kbest(3) + chart.sample(2, seed=0)] == [best.tree] * 3
    assert [chart.posterior("V", 1, j) for j in (14, 15)] == approx([1, 0])
    assert [chart.span_posterior(i, 7000) for i in (1, 2)] == approx([1, 0])
    assert chart.inside("E", 15, 28) == approx(math.log(0.4) + JSON.logprob(OBJECT))
    assert chart.outside("V", 15, 28) == approx(best.logprob - JSON.logprob(OBJECT))
    assert chart.entropy() == approx(0, abs=1e-6)
    assert JSON.parse(DOCUMENT, method="mbr", **LIMIT).tree == best.tree
    binary = {node[1:] for node in JSON.parse(DOCUMENT, method="spans", **LIMIT).tree.spans()}
    assert {(i, j) for _, i, j in best.tree.spans() if j > i + 1} <= binary
    with pytest.raises(pf.LimitError, match="the span array"):
        chart.to_numpy("span")


@pytest.mark.parametrize("end", [[], ["zebra"]])
def test_a_long_sentence_without_a_parse(end):
    chart = JSON.chart(DOCUMENT[:-1] + end, **LIMIT)
    assert chart.logprob == -math.inf and chart.kbest(1) == [] and chart.span_posterior(1, 14) == 0
    assert chart.inside("V", 1, 14) == approx(JSON.logprob(OBJECT))


def test_the_input_decides_which_pass_fills_the_chart():
    g = G("S -> 'a' S [.5] | 'a' [.3] | B [.2] \n B -> B B [.4] | 'b' [.6]")
    for words, name in [
        (["a"] * SHORTEST, "EarleyPass"),
        (["a"] * (SHORTEST - 1), "RowPass"),
        (["b"] * 4 * SHORTEST, "RowPass"),
    ]:
        twin = on_route(None, g)
        assert twin.chart(words).span_posterior(0, len(words)) == approx(1)
        assert twin._engine.router.charts == [name]
