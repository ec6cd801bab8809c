"""What every pass must do. A new one joins by an entry in `ROUTES`, in tests/support/routes.py."""

import itertools
import math
import random
import threading
from collections import Counter
from functools import partial

import numpy as np
import pytest
from grammars import cases, full_cases
from hypothesis import given, settings
from pytest import approx
from routes import BEST_PASS, ROUTES, SUM_PASS, on_route, passes_of

import pcfgfast as pf
from pcfgfast import reference
from pcfgfast._engine.batch import Batch
from pcfgfast._engine.engine import Engine
from pcfgfast._model.arrays import ints
from pcfgfast._model.limits import MAX_MEMORY
from pcfgfast._passes.answers import Answers
from pcfgfast._passes.contract import BEST_TREE, COUNTS, Request
from pcfgfast._passes.text import Text

FULL = pf.Grammar.random(3, 4, list("abc"), seed=0)
TEXT = [random.Random(n).choices("abc", k=n % 13) for n in range(70)] + [["a", "z"]]


@pytest.fixture(scope="session", params=ROUTES)
def on(request):
    return partial(on_route, request.param)


@pytest.mark.parametrize("name", ROUTES)
def test_scores_trees_and_counts_are_the_references(check_against_reference, name):
    taken, n_parsed = Counter(), Counter()

    @settings(max_examples=50)
    @given(full_cases() | cases())
    def check(case):
        g, words = case
        twin = on_route(name, g)
        check_against_reference(twin, words)
        if words and g.recognize(words):
            taken.update(passes_of(twin).keys())
            n_parsed["sentences"] += 1

    check()
    # Bounds leave out the grammars with weights above one.
    assert taken[BEST_PASS[name]] > (0 if "Bound" in BEST_PASS[name] else n_parsed.total() - 1)
    assert taken[SUM_PASS.get(name, "RowPass")] == n_parsed.total() > 0


@settings(max_examples=25)
@given(full_cases() | cases())
def test_the_chart_is_the_references(chart_pass, case):
    g, words = on_route(chart_pass, case[0]), case[1]
    chart, outside = g.chart(words), reference.outside(g, words)
    for node, inside in reference.inside(g, words).items():
        assert (chart.inside(*node), chart.outside(*node)) == approx((inside, outside[node]))
    assert set(g._engine.router.charts) == ({BEST_PASS[chart_pass]} if words else set())


def weighted_tags(g, logs):
    """A text that no word spells: [position, tag] has the log weight of T0, T1 and so on."""
    n, n_tags = logs.shape
    tags = ints([g.nonterminals.index(f"T{t}") for t in range(n_tags)] * n)
    starts = np.arange(n + 1, dtype=np.int64) * n_tags
    return Text(np.array([0, n], np.int64), starts, tags, logs.ravel(), ints(np.arange(n * n_tags)))


def ask(g, question, text):
    answers = Answers(text, question, [1], np.zeros(g._structure.folding.n_rules_and_links))
    g._engine.router.answer(question, Request(text, MAX_MEMORY), answers)
    return answers


@pytest.mark.parametrize("name", SUM_PASS)
def test_counts_of_terms_are_the_derivatives_by_their_weights(name):
    g, logs = on_route(name, FULL), np.random.default_rng(0).normal(size=(5, 4))
    answers = ask(g, COUNTS, weighted_tags(g, logs))
    assert passes_of(g) == {SUM_PASS[name]: 1}
    for i, k in np.ndindex(logs.shape):
        step = np.zeros_like(logs)
        step[i, k] = 1e-5
        above, below = (
            ask(g, COUNTS, weighted_tags(g, logs + d)).scores()[0] for d in (step, -step)
        )
        assert answers.counts_at(0, i)[k] == approx((above - below) / 2e-5, abs=1e-8)


@pytest.mark.parametrize("name", ROUTES)
def test_the_best_tree_is_the_best_over_the_terms(name):
    g, logs = on_route(name, FULL), np.random.default_rng(1).normal(size=(3, 4))
    (score,) = ask(g, BEST_TREE, weighted_tags(g, logs)).scores()
    assert passes_of(g) == {BEST_PASS[name]: 1}
    emits = {(rule.lhs, *rule.rhs): math.log(rule.weight) for rule in FULL.rules}
    scores = [
        FULL.parse("a a a", tags=[f"T{t}" for t in tags]).logprob
        + sum(logs[i, t] - emits[f"T{t}", pf.Terminal("a")] for i, t in enumerate(tags))
        for tags in itertools.product(range(4), repeat=3)
    ]
    assert score == approx(max(scores))


def test_a_part_of_a_batch_is_not_spelled_again(monkeypatch):
    g, made = FULL.with_weights(FULL.weights), []
    spell = g._engine.lexicon.spell
    monkeypatch.setattr(g._engine.lexicon, "spell", lambda *a: made.append(a) or spell(*a))
    parses = list(g.parse_many(TEXT[:9], method="mbr", n_jobs=1))
    assert len(made) == 1 and parses == [FULL.parse(words, method="mbr") for words in TEXT[:9]]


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


@pytest.mark.parametrize("task", [Engine.totals, Engine.parses, Engine.tally])
def test_long_work_stops_when_nobody_waits_for_it(on, task):
    g, stop = on(FULL), threading.Event()
    stop.set()
    with pytest.raises(InterruptedError):
        task(g._engine, Batch(g._engine.lexicon, [["a"] * 120] * 400, MAX_MEMORY, stop))
