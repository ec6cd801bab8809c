"""Keeps BLAS on the calling thread, since the batches have threads of their own."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from threading import Condition, get_ident
from typing import Any

FORK_PATIENCE = 1.0  # seconds; a long sentence must not hold a fork up for minutes


@cache
def _libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    import_module("scipy.linalg.cython_blas")  # the kernels', which may not be loaded yet
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def stops_at_avx2() -> bool:
    """OpenBLAS does not use AVX-512 on every processor that has it."""
    kernels = {getattr(library, "architecture", None) for library in _libraries()}
    return kernels <= {"Haswell", "Zen"}


def _set_threads(counts: list[int]) -> None:
    for library, count in zip(_libraries(), counts, strict=True):
        # threadpoolctl 3.8 obeys only the thread that made the last setting, until it is released.
        release = getattr(library, "clear_controlling_thread", lambda force: None)
        release(force=True)
        library.set_num_threads(count)
        release(force=True)


class _Limit:
    """The setting is global, so the first thread in makes it and the last one out undoes it.

    OpenBLAS takes locks as it changes the setting, and in each product. A child that was forked at
    that moment would wait for them for ever, so a fork waits for the other threads to come out.
    """

    def __init__(self) -> None:
        self._changed, self._n_forks = Condition(), 0
        self._depths: dict[int, int] = {}  # by thread
        self._before: list[int] = []

    @contextmanager
    def __call__(self) -> Iterator[None]:
        thread = get_ident()
        with self._changed:
            while self._n_forks and thread not in self._depths:
                self._changed.wait()
            if not self._depths:
                self._before = [library.num_threads for library in _libraries()]
                _set_threads([1] * len(self._before))
            self._depths[thread] = self._depths.get(thread, 0) + 1
        try:
            yield
        finally:
            with self._changed:
                if (depth := self._depths.get(thread, 0)) > 1:
                    self._depths[thread] = depth - 1
                elif depth:
                    self._leave(thread)

    def _leave(self, thread: int) -> None:
        del self._depths[thread]
        if not self._depths:
            _set_threads(self._before)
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
