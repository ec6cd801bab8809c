"""Keeps BLAS on the calling thread, since the batches have threads of their own."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from threading import Lock
from typing import Any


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
    """The setting is global, so the first thread in makes it and the last one out undoes it."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.lock, self.users, self.before = Lock(), 0, list[int]()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self.lock:
            if not self.users:
                self.before = [library.num_threads for library in _libraries()]
                _set_threads([1] * len(self.before))
            self.users += 1
        try:
            yield
        finally:
            with self.lock:
                self.users -= 1
                if not self.users:
                    _set_threads(self.before)


one_blas_thread = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=one_blas_thread.forget)
