"""Lets a value class gain fields, and still open the pickles of earlier releases."""

from dataclasses import fields
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def with_defaults_for_old_pickles(cls: Class) -> Class:
    """For a dataclass with slots, whose pickle lists its fields. Add new ones at the end.

    A dataclass without slots needs nothing: it finds a plain default in its class.
    """

    def restore(self: Any, state: list[Any]) -> None:
        for k, field in enumerate(fields(self)):
            object.__setattr__(self, field.name, state[k] if k < len(state) else field.default)

    setattr(cls, "__setstate__", restore)  # noqa: B010 (Python 3.10 ignores one in the class)
    return cls
