"""The limit on BLAS, with stand-ins for the builds that keep it by thread and by process."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from grammars import G
from threadpoolctl import threadpool_info, threadpool_limits

import pcfgfast as pf
from pcfgfast._compile.algebra import closure, linear
from pcfgfast._model import blas_threads
from pcfgfast._model.blas_threads import one_blas_thread
from pcfgfast._parallel import chunks
from pcfgfast._passes.dense import solver


class Library:
    def __init__(self, state):
        self._state, self.n_settings = state, 0

    @property
    def num_threads(self):
        return getattr(self._state, "count", 4)

    def set_num_threads(self, count):
        self._state.count, self.n_settings = count, self.n_settings + 1


@pytest.fixture
def libraries(monkeypatch):
    both = [Library(threading.local()), Library(SimpleNamespace())]
    monkeypatch.setattr(blas_threads, "libraries", lambda: both)
    return both


def counts():
    """Of the library that keeps them by thread, and of the one that keeps them by process."""
    return [library.num_threads for library in blas_threads.libraries()]


@pytest.mark.parametrize("own", [1, 3])
@pytest.mark.parametrize("leaves_first", [0, 1])
def test_each_thread_is_limited_and_restored(libraries, own, leaves_first):
    guards, before = [one_blas_thread(), one_blas_thread()], [own, 4]
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as another:
        threads, first, last = [one, another], leaves_first, 1 - leaves_first
        one.submit(libraries[0].set_num_threads, own).result()
        for thread, guard in zip(threads, guards, strict=True):
            thread.submit(guard.__enter__).result()
        assert [thread.submit(counts).result() for thread in threads] == [[1, 1], [1, 1]]
        assert counts() == [4, 1]

        threads[first].submit(guards[first].__exit__, None, None, None).result()
        assert threads[first].submit(counts).result() == [before[first], 1]
        assert threads[last].submit(counts).result() == [1, 1]

        threads[last].submit(guards[last].__exit__, None, None, None).result()
        assert [thread.submit(counts).result() for thread in threads] == [[own, 4], [4, 4]]
    assert counts() == [4, 4]


def test_nesting_sets_nothing_and_an_error_leaves_no_limit(libraries):
    with pytest.raises(KeyError), one_blas_thread():
        n_settings = [library.n_settings for library in libraries]
        with one_blas_thread():
            assert counts() == [1, 1]
        assert [library.n_settings for library in libraries] == n_settings
        raise KeyError
    assert counts() == [4, 4]


def test_the_limit_holds_where_no_thread_can_be_started(libraries, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with one_blas_thread():
        assert counts() == [1, 1]
    assert counts() == [4, 4]


@pytest.mark.usefixtures("libraries")
def test_every_thread_of_a_batch_is_limited(monkeypatch):
    seen, load, together = {}, solver.Solver._load, threading.Barrier(3)

    def noting(*arguments):
        if threading.get_ident() not in seen:
            seen[threading.get_ident()] = counts()
            together.wait(60)
        load(*arguments)

    monkeypatch.setattr(solver.Solver, "_load", noting)
    monkeypatch.setattr(chunks, "CHUNK_ITEMS", 1)
    pf.Grammar.random(8, 8, list("ab")).expected_counts([["a"] * n for n in range(3, 9)], n_jobs=3)
    assert (list(seen.values()), counts()) == ([[1, 1]] * 3, [4, 4])


@pytest.mark.usefixtures("libraries")
@pytest.mark.parametrize(
    ("module", "name"), [(closure, "exp"), (np.linalg, "solve"), (np.linalg, "eigvals")]
)
def test_the_algebra_of_a_grammar_is_limited(monkeypatch, module, name):
    seen, original = set(), getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a: seen.update(counts()) or original(*a))
    g = G("S -> A A [.3] | A [.2] | 'a' [.5] \n A -> S [.4] | 'b' [.4] | [.2]")
    assert pf.check(g).consistent and g.logprob("a b") < 0
    assert seen == {1}


def test_the_sparse_solver_is_limited(monkeypatch):
    import scipy.sparse.linalg

    seen, gmres = set(), scipy.sparse.linalg.gmres

    def noting(*arguments, **options):
        seen.update(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
        return gmres(*arguments, **options)

    monkeypatch.setattr(scipy.sparse.linalg, "gmres", noting)
    places = np.arange(n := linear.LARGEST_DENSE + 1)
    with threadpool_limits(3, "blas"):
        x = linear.SparseMatrix(n, places, places, np.full(n, 0.5)).solve(np.ones(n))
    assert seen == {1} and x == pytest.approx(2)


def test_a_library_that_is_loaded_later_is_limited_too():
    program = """
import sys, threadpoolctl
from pcfgfast._model.blas_threads import one_blas_thread
with one_blas_thread():
    assert "scipy.linalg" not in sys.modules
import scipy.linalg
with threadpoolctl.threadpool_limits(3, "blas"), one_blas_thread():
    print({p["num_threads"] for p in threadpoolctl.threadpool_info() if p["user_api"] == "blas"})
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "{1}\n", done.stderr
