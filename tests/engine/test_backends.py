"""What every backend must do. A new one joins by an entry in `BACKENDS`, in conftest.py."""

import itertools
import math
import random
import threading
from functools import partial

import numpy as np
import pytest
from grammars import cases, full_cases
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import pcfgfast as pf
from pcfgfast import reference
from pcfgfast._engine.backend import Backend
from pcfgfast._engine.batch import MAX_MEMORY, Batch

FULL = pf.Grammar.random(3, 4, list("abc"), seed=0)
TEXT = [random.Random(n).choices("abc", k=n % 13) for n in range(70)] + [["a", "z"]]


@pytest.fixture(scope="session")
def on(on_backend, backend_name):
    return partial(on_backend, backend_name)


def test_it_has_the_whole_protocol(on):
    wanted = [name for name in vars(Backend) if not name.startswith("_")]
    assert "totals" in wanted and all(
        callable(getattr(on(FULL)._engine.backend, n)) for n in wanted
    )


@settings(max_examples=40)
@given(st.data())
def test_scores_trees_and_counts_are_the_references(on, check_against_reference, data):
    g, words = data.draw(full_cases() | cases())
    check_against_reference(on(g), words)


@settings(max_examples=15)
@given(st.data())
def test_the_chart_is_the_references(on, data):
    g, words = data.draw(full_cases() | cases())
    chart, outside = on(g).chart(words), reference.outside(g, words)
    for node, inside in reference.inside(g, words).items():
        assert (chart.inside(*node), chart.outside(*node)) == approx((inside, outside[node]))


def test_all_questions_tell_one_story(on):
    g, words = on(FULL), list("abcabb")
    chart, best = g.chart(words), g.parse(words)
    assert chart.logprob == approx(g.logprob(words)) and best.logprob < chart.logprob
    assert chart.kbest(2)[0].tree == best.tree
    assert all(g.tree_logprob(p.tree) == approx(p.logprob) for p in chart.sample(3, seed=0))
    prefixes = g.prefix_logprobs(words)
    assert g.next_word(words)[None] == approx(math.exp(chart.logprob - prefixes[-1]))
    counts = g.expected_counts([words]).counts
    spans = list(itertools.combinations(range(len(words) + 1), 2))
    for symbol in g.nonterminals:
        uses = counts[[rule.lhs == symbol for rule in g.rules]].sum()
        assert uses == approx(sum(chart.posterior(symbol, *span) for span in spans))


def test_a_batch_answers_as_its_sentences_do_alone(on):
    g = on(FULL)
    assert list(g.parse_many(TEXT)) == list(map(g.parse, TEXT))
    assert g.logprob_many(TEXT) == approx(list(map(g.logprob, TEXT)), rel=1e-13)
    alone = [g.expected_counts([words]) for words in TEXT]
    thrice = g.expected_counts(TEXT * 3)
    assert thrice.counts == approx(3 * sum(one.counts for one in alone), rel=1e-12)
    assert thrice.skipped == 3 * sum(one.skipped for one in alone) > 0


def test_threads_change_no_bit(on):
    g, rng = on(FULL), random.Random(0)
    sentences = [rng.choices("abc", k=rng.randint(5, 12)) for _ in range(2500)]

    def results(n_jobs):
        counted = g.expected_counts(sentences, n_jobs=n_jobs)
        scores = g.logprob_many(sentences, n_jobs=n_jobs)
        return counted.counts.tolist(), counted.loglik, scores.tolist()

    assert results(1) == results(3)


def test_given_tags_and_brackets_divide_the_total(on):
    g, words = on(FULL), list("cab")
    by_tag = [[f"T{t}", None, None] for t in range(4)]
    for given_ones in {"tags": by_tag}, {"brackets": [[(0, 2)], [(1, 3)]]}:
        [(name, parts)] = given_ones.items()
        totals = [g.expected_counts([words], **{name: [part]}).loglik for part in parts]
        assert np.logaddexp.reduce(totals) == approx(g.logprob(words))
        best = max(g.parse_many([words] * len(parts), **given_ones), key=lambda p: p.logprob)
        assert best.tree == g.parse(words).tree


def test_a_sentence_past_the_memory_limit_fails_alone(on):
    g, sentences = on(FULL), [["a"] * 3] * 40 + [["a"] * 300]
    for ask in g.recognize, g.logprob, g.parse, g.chart:
        with pytest.raises(pf.LimitError, match="300 words"):
            ask(sentences[-1], max_memory=1e5)
    *short, long = g.parse_many(sentences, max_memory=1e5)
    assert all(parse.tree for parse in short) and "memory limit" in long.reason
    assert g.expected_counts(sentences, max_memory=1e5).skipped == 1


@pytest.mark.parametrize("question", ["totals", "best_derivations", "counts"])
def test_long_work_stops_when_nobody_waits_for_it(on, question):
    g, stop = on(FULL), threading.Event()
    stop.set()
    with pytest.raises(InterruptedError):
        getattr(g._engine.backend, question)(Batch(g._table, [["a"] * 120] * 400, MAX_MEMORY, stop))
