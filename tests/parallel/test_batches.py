"""Many sentences: bad ones, limits, threads and interruptions."""

import itertools
import math
import os
import random
import signal
import threading
import tracemalloc
from functools import partial

import numpy as np
import pytest
from grammars import ASTRONOMERS, CATALAN, STARS

import pcfgfast as pf


def test_bad_sentences_get_reasons_and_keep_their_place():
    ambiguous = "stars saw stars" + " with ears" * 2500
    sentences = [STARS, "stars saw with zebra", "", "saw saw", ambiguous, STARS]
    parses = list(ASTRONOMERS.parse_many(sentences, max_memory=2**20))
    assert parses[0] == parses[5] == ASTRONOMERS.parse(STARS)
    assert all(p.tree is None and p.logprob == -math.inf for p in parses[1:5])
    assert parses[1].reason == "unknown word 'zebra' at position 3"
    assert parses[2].reason == "empty sentence"
    assert "does not derive" in parses[3].reason
    assert "over the memory limit of 1 MiB" in parses[4].reason
    with pytest.warns(UserWarning, match="sentence 4: the chart for 5,003 words"):
        scores = ASTRONOMERS.logprob_many(sentences, max_memory=2**20)
    assert np.isfinite(scores).tolist() == [True, False, False, False, False, True]
    counted = ASTRONOMERS.expected_counts(sentences, max_memory=2**20)
    assert (counted.skipped, counted.loglik) == (4, pytest.approx(2 * scores[0]))


@pytest.mark.parametrize("sentences", [[], ["zebra"]])
def test_counts_of_nothing_are_zeros(sentences):
    counted = ASTRONOMERS.expected_counts(sentences)
    assert (counted.counts.tolist(), counted.loglik) == ([0] * 12, 0)
    assert counted.skipped == len(sentences)


@pytest.mark.parametrize("method", ["recognize", "logprob", "parse", "chart"])
def test_a_chart_past_the_limit_is_never_allocated(method):
    call = getattr(CATALAN, method)
    tracemalloc.start()
    with pytest.raises(pf.LimitError, match=r"100,000 words needs .* limit of 2 GiB"):
        call(["a"] * 100_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    with pytest.raises(pf.LimitError):
        call(["a"] * 200, max_memory=100_000)
    assert call(["a"] * 200, max_memory=400_000)


def test_a_tight_limit_gives_the_same_answer():
    words = (STARS + " with stars" * 30).split()
    assert ASTRONOMERS.logprob(words, max_memory=70_000) == ASTRONOMERS.logprob(words)


@pytest.mark.parametrize("method", ["parse_many", "logprob_many", "expected_counts"])
def test_wrong_calls_fail_at_once(method):
    with pytest.raises(TypeError, match="bare str"):
        getattr(ASTRONOMERS, method)(STARS)
    with pytest.raises(pf.PcfgError, match="n_jobs"):
        getattr(ASTRONOMERS, method)([STARS], n_jobs=0)


def test_any_number_of_threads_gives_the_same_bits():
    rng = random.Random(0)
    phrases = [" with ears", " with stars", " with telescopes", " with saw"]
    sentences = [STARS + "".join(rng.choices(phrases, k=rng.randrange(9))) for _ in range(4500)]

    def results(n_jobs):
        counted = ASTRONOMERS.expected_counts(sentences, n_jobs=n_jobs)
        parses = [str(p) for p in ASTRONOMERS.parse_many(sentences, n_jobs=n_jobs)]
        scores = ASTRONOMERS.logprob_many(sentences, n_jobs=n_jobs)
        return counted.counts.tolist(), counted.loglik, parses, scores.tolist()

    assert results(1) == results(2) == results(5)


def test_parse_many_streams_and_leaves_no_threads():
    before = threading.active_count()
    parses = ASTRONOMERS.parse_many(itertools.repeat(STARS), n_jobs=3)
    assert next(parses).tree
    del parses
    assert threading.active_count() == before


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_sentences_before_a_failing_source_are_answered(n_jobs):
    def source():
        yield from [STARS] * 3
        raise OSError("gone")

    parses = []
    with pytest.raises(OSError, match="gone"):
        for parse in ASTRONOMERS.parse_many(source(), n_jobs=n_jobs):
            parses.append(parse)
    assert len(parses) == 3


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize(
    "ask", [pf.Grammar.logprob_many, partial(pf.Grammar.parse_many, method="mbr")]
)
def test_ctrl_c_reaches_into_the_kernels(ask, n_jobs):
    # Left alone, each of these sentences would take minutes.
    g = pf.Grammar(pf.Rule(a, bc) for a in "ABCD" for bc in itertools.product("ABCD", repeat=2))
    g = pf.Grammar([*g.rules, *(pf.Rule(a, [pf.Terminal("a")], 1e-300) for a in "ABCD")])
    before = threading.active_count()
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        list(ask(g, [["a"] * 2500] * 8, n_jobs=n_jobs))
    timer.join()
    assert threading.active_count() == before
    assert g.recognize("a a")
