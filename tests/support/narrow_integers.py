"""Makes NumPy's functions default to int32, as NumPy 1 does on Windows.

`pytest -p narrow_integers` runs any tests so. The methods and operators of arrays stay as they are.
"""

import numpy as np
import pytest

# For each function, the arguments that decide the type of its result.
DECIDING = {
    **dict.fromkeys(["zeros", "ones", "empty", "indices", "triu_indices"], slice(0)),
    **dict.fromkeys(["array", "asarray", "ascontiguousarray", "concatenate", "stack"], slice(1)),
    **dict.fromkeys(["repeat", "tile", "diff", "sum", "cumsum", "prod", "fromiter"], slice(1)),
    "append": slice(2),
    "arange": slice(3),
    "full": slice(1, 2),
    "where": slice(1, 3),
}


def is_wide(value):
    """Whether it would have more than 32 bits on Windows too."""
    if isinstance(value, list | tuple):
        return any(map(is_wide, value))
    if isinstance(value, int | range):
        return isinstance(value, int) and not -(2**31) <= value < 2**31
    return np.dtype(getattr(value, "dtype", np.int64)).itemsize > 4


def names_a_type(value):
    return isinstance(value, np.dtype | str | type) and value is not int


def narrowed(result):
    if isinstance(result, tuple):
        return tuple(map(narrowed, result))
    return result.astype(np.int32) if getattr(result, "dtype", None) == np.int64 else result


def narrowing(function, deciding):
    def call(*arguments, **options):
        result = function(*arguments, **options)
        if function.__name__ == "where" and len(arguments) == 1:  # indices, which are wide
            return result
        given = [*arguments, options.get("dtype")]
        if any(map(names_a_type, given)) or "out" in options:
            return result
        is_default = any(value is int for value in given) or not is_wide(arguments[deciding])
        return narrowed(result) if is_default else result

    return call


def make_narrow(monkeypatch):
    for name, deciding in DECIDING.items():
        monkeypatch.setattr(np, name, narrowing(getattr(np, name), deciding))


@pytest.fixture(autouse=True, scope="session")
def narrow_everywhere():
    with pytest.MonkeyPatch.context() as monkeypatch:
        make_narrow(monkeypatch)
        yield
