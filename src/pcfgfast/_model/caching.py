"""A `cached_property` that survives a fork."""

import functools
import os
from collections.abc import Callable
from threading import RLock
from typing import Any, TypeVar

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):
    """Before Python 3.12, all instances share one lock, which is held while a value is made.

    A child that was forked as another thread compiled a grammar would wait for it for ever.
    """

    def __init__(self, func: Callable[[Any], Value]) -> None:
        super().__init__(func)
        if hasattr(self, "lock") and hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=lambda: setattr(self, "lock", RLock()))
