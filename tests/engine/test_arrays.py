"""Whole charts as arrays, from each pass that fills charts of its own."""

import itertools
import math

import numpy as np
import pytest
from grammars import ASTRONOMERS, EMPTY_CYCLE, FAR_APART, STARS, G, cases, full_cases
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from routes import on_route

import pcfgfast as pf
from pcfgfast import reference
from pcfgfast._queries import gaps
from pcfgfast._queries.chart import KINDS

chart_passes = pytest.mark.parametrize("name", ["rows", "dense"])
any_case = cases(longest=4) | cases(longest=4, tiny=True) | full_cases()


def as_array(g, n, values, nothing=-math.inf):
    array = np.full((n + 1, n + 1, len(g.nonterminals)), nothing)
    for i, j in itertools.combinations_with_replacement(range(n + 1), 2):
        array[i, j] = [values(symbol, i, j) for symbol in g.nonterminals]
    return array


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


@chart_passes
@settings(max_examples=60)
@given(any_case)
def test_against_the_reference(name, case):
    g, words = case
    chart, n = on_route(name, g).chart(words), len(words)
    inside, outside = (
        as_array(g, n, lambda *node, logs=logs: logs[node])
        for logs in (reference.inside(g, words), reference.outside(g, words))
    )
    assert_close(chart.to_numpy("inside"), inside)
    assert_close(chart.to_numpy("outside"), outside)
    total = chart.logprob if chart.logprob > -math.inf else math.inf
    assert_close(chart.to_numpy("posterior"), np.exp(inside + outside - total))

    def best(symbol, i, j):
        rooted = pf.Grammar([*g.rules, pf.Rule("top", [symbol])], "top")
        return reference.viterbi(rooted, words[i:j]).logprob

    assert_close(chart.to_numpy("viterbi"), as_array(g, n, best))


@chart_passes
@settings(max_examples=60)
@given(any_case, st.randoms(use_true_random=True))
def test_with_tags_and_brackets_they_are_the_single_values(draw_constraints, name, case, rng):
    g, words = case
    assume(words and g.recognize(words))
    tags, brackets = draw_constraints(rng, g.parse(words).tree, g.nonterminals)
    brackets = [own[:2] for own in brackets] if rng.random() < 0.5 else brackets
    chart, twin = (
        on_route(own, g).chart(words, tags=tags, brackets=brackets) for own in (name, "rows")
    )
    for kind, nothing in ("inside", -math.inf), ("outside", -math.inf), ("posterior", 0.0):
        assert_close(chart.to_numpy(kind), as_array(g, len(words), getattr(twin, kind), nothing))
    assert_close(chart.to_numpy("viterbi"), twin.to_numpy("viterbi"))
    spans = np.zeros((len(words) + 1,) * 2)
    for span in itertools.combinations(range(len(words) + 1), 2):
        with_it = g.chart(words, tags=tags, brackets=[*brackets, span]).logprob
        spans[span] = math.exp(with_it - chart.logprob) if with_it > -math.inf else 0
        assert chart.span_posterior(*span) == approx(spans[span], abs=1e-9)
    assert_close(chart.to_numpy("span"), spans)
    scores = [[parse.logprob for parse in own.kbest(5)] for own in (chart, twin)]
    assert scores[0] == approx(scores[1])
    assert chart.sample(5, seed=0) == twin.sample(5, seed=0)


@chart_passes
def test_an_unknown_word_leaves_the_values_beside_it_and_around_it(name):
    chart = on_route(name, ASTRONOMERS).chart("astronomers saw zebras")
    np_, known = ASTRONOMERS.nonterminals.index("NP"), ASTRONOMERS.chart("astronomers saw stars")
    assert_close(chart.to_numpy("inside")[:3, :3], known.to_numpy("inside")[:3, :3])
    assert chart.to_numpy("outside")[2, 3, np_] == approx(math.log(0.07))
    assert not chart.to_numpy("posterior").any() and not chart.to_numpy("span").any()


@chart_passes
@pytest.mark.parametrize("n", [3, 6, 9, 12, 40])
def test_a_posterior_whose_inside_value_is_far_below_its_neighbours(name, n):
    chart = on_route(name, FAR_APART).chart([*"a" * n, "y"])
    b = FAR_APART.nonterminals.index("B")
    assert chart.to_numpy("posterior")[0, 1 : n + 1, b] == approx(np.ones(n), rel=1e-9)
    assert chart.to_numpy("inside")[0, n, b] == approx((n - 1) * math.log(1e-30))


@chart_passes
@pytest.mark.parametrize("weight", [1e-100, 1e-140, 1e-290])
def test_a_tiny_posterior_has_its_digits_although_something_underflows(name, weight):
    g = G(f"S -> A A [1] | B A [{weight}] | C C [1] \n A -> 'a' [1] \n B -> 'a' [1]"
          "\n C -> 'a' [1e-200]")  # fmt: skip
    assert on_route(name, g).chart("a a").posterior("B", 0, 1) == approx(weight, rel=1e-9, abs=0)


@settings(max_examples=40)
@given(cases(longest=4))
def test_the_quick_ways_to_empty_spans_against_the_slow_ones(case):
    g, words = case
    quick, beside = g.chart(words).to_numpy("outside"), gaps.beside_empty
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gaps, "beside_empty", lambda *own: beside(*own, True))
        patch.setattr(g._engine.weighting.summed, "has_infinities", True)
        assert_close(g.chart(words).to_numpy("outside"), quick)


def test_shapes_limits_and_bad_kinds():
    chart = ASTRONOMERS.chart(STARS)
    assert [chart.to_numpy(kind).shape for kind in KINDS] == [(6, 6, 6)] * 4 + [(6, 6), (5, 6)]
    assert EMPTY_CYCLE.chart("").to_numpy("span").tolist() == [[0]]
    chart.to_numpy("span")[:] = 7
    assert chart.span_posterior(0, 5) == 1
    with pytest.raises(pf.PcfgError, match=r"kind must be one of 'inside'.*not 'Inside'"):
        chart.to_numpy("Inside")
    wide = G("S -> 'a' S | 'a'" + "".join(f"\n X{k} -> 'b'" for k in range(99)), start="S")
    needed = 8 * 21 * 21 * 100
    assert wide.chart(["a"] * 20, max_memory=needed).to_numpy("inside").nbytes == needed
    with pytest.raises(pf.LimitError, match="the inside array for 20 words needs 344"):
        wide.chart(["a"] * 20, max_memory=needed - 1).to_numpy("inside")


def test_a_divergent_symbol_that_no_parse_has():
    chart = G("S -> 'a' [1] \n X -> X [2] | 'a' [1]").chart("a")
    assert chart.to_numpy("posterior")[0, 1].tolist() == [1, 0]
    with pytest.raises(pf.DivergenceError, match="X"):
        chart.to_numpy("inside")
