"""Keeps BLAS on the calling thread, so that the bits of a result do not depend on `n_jobs`."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Condition, Thread, get_ident
from typing import Any

FORK_PATIENCE = 1.0  # seconds; a long sentence must not hold a fork up for minutes

Counts = dict[Any, int]  # of threads, by threadpoolctl's controller of a library


def libraries() -> list[Any]:
    """SciPy's BLAS takes long to load, so it counts only once something has imported it."""
    return _find_libraries("scipy.linalg.cython_blas" in sys.modules)


@cache
def _find_libraries(_has_scipy: bool) -> list[Any]:
    from threadpoolctl import ThreadpoolController

    loaded = ThreadpoolController()
    # An OpenMP build of OpenBLAS follows OpenMP's limit, which threadpoolctl 3.5 leaves out.
    uses_openmp = loaded.select(threading_layer="openmp").lib_controllers
    openmp = loaded.select(user_api="openmp").lib_controllers if uses_openmp else []
    return [*openmp, *loaded.select(user_api="blas").lib_controllers]


def _set_threads(library: Any, count: int) -> None:
    # threadpoolctl 3.8 obeys only the thread that made the last setting, until it is released.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(count)
    release(force=True)


@cache
def _is_per_thread(library: Any) -> bool:
    """It depends on the build, the system and threadpoolctl, so another thread tries a limit.

    Ask while this thread's count is above 1, and set the count afterwards.
    """
    other = Thread(target=_set_threads, args=(library, 1), name="pcfgfast")
    try:
        other.start()
    except RuntimeError:  # with no other threads, as while Python exits, both kinds act alike
        return False
    other.join()
    return bool(library.num_threads > 1)


class _Limit:
    """Some libraries have a limit for each thread, which that thread undoes as it comes out.
    Others have one for the process, which the last thread out undoes.

    OpenBLAS takes locks as it changes the setting, and in each product. A child that was forked at
    that moment would wait for them for ever, so a fork waits for the other threads to come out.
    """

    def __init__(self) -> None:
        self._changed, self._n_forks = Condition(), 0
        self._depths: dict[int, int] = {}  # by thread
        self._thread_counts: dict[int, Counts] = {}  # to restore, by thread
        self._process_counts: Counts = {}

    @contextmanager
    def __call__(self) -> Iterator[None]:
        thread = get_ident()
        with self._changed:
            while self._n_forks and thread not in self._depths:
                self._changed.wait()
            self._depths[thread] = self._depths.get(thread, 0) + 1
        try:
            if thread not in self._thread_counts:
                with self._changed:
                    self._enter(thread)
            yield
        finally:
            with self._changed:
                if (depth := self._depths.get(thread, 0)) > 1:
                    self._depths[thread] = depth - 1
                elif depth:
                    self._leave(thread)

    def _enter(self, thread: int) -> None:
        thread_counts = self._thread_counts[thread] = {}
        for library in libraries():
            if (count := library.num_threads or 1) > 1:  # None if it cannot be asked
                counts = thread_counts if _is_per_thread(library) else self._process_counts
                counts.setdefault(library, count)
                _set_threads(library, 1)

    def _leave(self, thread: int) -> None:
        del self._depths[thread]
        thread_counts = self._thread_counts.pop(thread, {})
        while self._process_counts and not self._depths:
            _set_threads(*self._process_counts.popitem())
        while thread_counts and thread == get_ident():  # not so in the child of a fork
            _set_threads(*thread_counts.popitem())
        if self._n_forks:
            self._changed.notify_all()

    def before_fork(self) -> None:
        self._changed.acquire()
        self._n_forks += 1
        self._changed.wait_for(lambda: self._depths.keys() <= {get_ident()}, FORK_PATIENCE)

    def after_fork_in_parent(self) -> None:
        self._n_forks -= 1
        self._changed.notify_all()
        self._changed.release()

    def after_fork_in_child(self) -> None:
        self._changed, self._n_forks = Condition(), 0
        for thread in self._depths.keys() - {get_ident()}:
            self._leave(thread)


one_blas_thread = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=one_blas_thread.before_fork,
        after_in_parent=one_blas_thread.after_fork_in_parent,
        after_in_child=one_blas_thread.after_fork_in_child,
    )
