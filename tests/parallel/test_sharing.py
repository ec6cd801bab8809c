"""One grammar in many threads, in a forked child, in a pickle, and over many calls."""

import gc
import multiprocessing
import pickle
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import pcfgfast as pf
from pcfgfast._compile import structure
from pcfgfast._model import blas_threads as blas

MAKERS = {
    "sparse": lambda: pf.Grammar.from_string(
        "S -> S A [.2] | A S 'b' [.2] | A [.6] \n A -> 'a' [.4] | 'b' [.4] | S [.1] | [.1]"
    ),
    "full": lambda: pf.Grammar.random(6, 0, ["a", "b"], seed=0),
}
TEXT = ["a b a b b", "b", "", "a z", "b a a b a b a"]
QUESTIONS = [
    lambda g, s: g.recognize(s),
    lambda g, s: g.logprob(s),
    lambda g, s: g.parse(s),
    lambda g, s: g.parse(s, method="mbr"),
    lambda g, s: g.parse(s, brackets=[(0, 2)] * (len(s) > 1)),
    lambda g, s: g.prefix_logprobs(s).tolist(),
    lambda g, s: g.next_word(s),
    lambda g, s: ask_chart(g.chart(s), g.start),
    lambda g, s: list(g.parse_many([s, s], n_jobs=2)),
    lambda g, s: g.logprob_many([s, s], n_jobs=2).tolist(),
    lambda g, s: g.expected_counts([s, s], n_jobs=2).counts.tolist(),
    lambda g, s: pf.train(g, [s, "a"], max_iter=2, n_jobs=1).loglik,
    lambda g, s: [g.tree_logprob(tree) for tree in pf.generate(g, 2, seed=len(s))],
]


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


def ask_chart(c, symbol):
    n = len(c.words)
    values = c.inside(symbol, 0, n), c.outside(symbol, 0, 0), c.posterior(symbol, 0, n)
    return values, c.kbest(3), c.sample(2, seed=0), c.entropy(), c.reason


def answers(g):
    return [ask(g, sentence) for ask in QUESTIONS for sentence in TEXT]


@pytest.fixture
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.mark.usefixtures("frequent_switches")
def test_threads_share_a_grammar_from_its_first_call(make):
    g = make()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, [g] * 4)) == [answers(make())] * 4
        charts, starts = [g.chart(TEXT[0])] * 4, [g.start] * 4
        assert list(pool.map(ask_chart, charts, starts)) == [QUESTIONS[7](g, TEXT[0])] * 4


def holds_in_a_child(condition):
    """A child that hangs is an error of its own, so that it is not taken for a wrong answer."""
    if sys.platform != "linux":
        pytest.skip("fork is safe only on Linux")
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(not condition()), daemon=True
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of forking with threads
        child.start()
    child.join(60)
    assert child.exitcode is not None, "the child hangs"
    return child.exitcode == 0


def test_a_child_forked_while_a_thread_compiles(monkeypatch):
    g, expected = MAKERS["sparse"](), MAKERS["sparse"]().logprob("a b")
    begun, forked, original = threading.Event(), threading.Event(), structure.binarize

    def held_up(table):
        if not begun.is_set():
            begun.set()
            forked.wait(120)
        return original(table)

    monkeypatch.setattr(structure, "binarize", held_up)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(g.logprob, "a b")
        assert begun.wait(60)
        works = holds_in_a_child(lambda: g.logprob("a b") == expected)
        forked.set()
    assert works


def test_a_child_forked_in_the_middle_of_a_batch(make):
    g = make()
    expected = answers(g)
    batch = g.parse_many([TEXT[0]] * 6000, n_jobs=2)
    next(batch)
    assert holds_in_a_child(lambda: answers(g) == expected)
    assert sum(1 for _ in batch) == 5999


def test_a_fork_waits_while_another_thread_sets_the_limit_of_blas(monkeypatch):
    begun, is_setting, set_threads = threading.Event(), [False], blas._set_threads

    def slowly(library, count):
        is_setting[0] = True
        begun.set()
        time.sleep(0.1)
        set_threads(library, count)
        is_setting[0] = False

    MAKERS["full"]().logprob("a b")  # which loads BLAS
    monkeypatch.setattr(blas, "_set_threads", slowly)
    with threadpool_limits(3, "blas"), ThreadPoolExecutor(1) as pool:
        pool.submit(MAKERS["full"]().logprob, "a b")
        assert begun.wait(60)
        assert holds_in_a_child(lambda: not is_setting[0])


@pytest.mark.parametrize("patience", [0, 60])
def test_a_fork_waits_a_while_for_a_thread_in_blas(monkeypatch, patience):
    begun, may_end, has_ended = threading.Event(), threading.Event(), []

    def multiply():
        with blas.one_blas_thread():
            begun.set()
            may_end.wait(0.1 if patience else 120)
            with blas.one_blas_thread():
                has_ended.append(True)

    def is_as_before():
        pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
        # LLVM's OpenMP forgets every limit in a child.
        limits = {pool["num_threads"] for pool in pools if pool.get("threading_layer") != "openmp"}
        return limits <= {3} and bool(has_ended) == bool(patience)

    monkeypatch.setattr(blas, "FORK_PATIENCE", patience)
    MAKERS["full"]().logprob("a b")  # which loads BLAS
    with threadpool_limits(3, "blas"), ThreadPoolExecutor(1) as pool:
        pool.submit(multiply)
        assert begun.wait(60)
        works = holds_in_a_child(is_as_before)
        may_end.set()
    assert works


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_a_used_grammar_pickles_without_its_caches(make):
    g = make()
    expected = answers(g)
    assert answers(copied(g)) == expected
    assert not copied(g).weights.flags.writeable
    assert len(pickle.dumps(g)) == len(pickle.dumps(make()))


@pytest.mark.parametrize("brackets", [None, [(1, 3)]])
def test_a_chart_pickles(make, brackets):
    g = make()
    chart = g.chart(TEXT[0], brackets=brackets)
    assert ask_chart(chart, g.start) == ask_chart(copied(chart), g.start)


def test_results_and_readers_pickle(tmp_path):
    g, path = MAKERS["sparse"](), tmp_path / "trees"
    path.write_text("(S (A a) (A b))")
    arrays = np.zeros((1, 3, 1)), np.zeros((1, 2, 2)), np.zeros(1)
    for value in [
        *(pf.check(g), pf.train(g, TEXT, max_iter=1), pf.evaluate(path, path)),
        *(g.expected_counts(TEXT), pf.dense.marginals(*arrays), pf.dense.viterbi(*arrays)),
    ]:
        assert repr(copied(value)) == repr(value)
    for values in g.rules, pf.read_trees(path), pf.read_sentences(path):
        assert list(copied(values)) == list(values)


def test_memory_stays_flat(make):
    g = make()

    def used_after(period):
        for k in range(40):
            for ask in QUESTIONS[:8]:
                ask(g, "a b")
            for _ in range(3):
                g.parse("a b a"), g.logprob(["a", f"new{period}.{k}"])
        gc.collect()
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        return sys.getallocatedblocks()

    # Python's caches fill for a while, but a leak adds an object in each round of every period.
    assert np.diff([used_after(period) for period in range(9)]).min() < 40


@pytest.mark.parametrize("method", ["viterbi", "mbr"])
def test_dropping_a_batch_leaves_no_threads(make, method):
    before = set(threading.enumerate())
    slow = [["a"] * 60] * 2000
    for _ in make().parse_many([*[""] * 1000, *slow], n_jobs=2, method=method):
        break
    assert set(threading.enumerate()) <= before
