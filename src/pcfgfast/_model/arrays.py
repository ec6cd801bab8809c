"""Array types, and the few array idioms that several parts share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcfgfast._model.errors import PcfgError, clip

Floats = NDArray[np.float64]
Reals = NDArray[np.floating[Any]]
Ints = NDArray[np.int32]
Indices = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Array = TypeVar("Array", bound=NDArray[Any])


def ints(*parts: ArrayLike) -> Ints:
    """The parts end to end, as the kernels take them."""
    return np.concatenate([np.asarray(part, np.int32) for part in parts])


def floats(values: ArrayLike) -> Floats:
    """A copy. NumPy would only warn as it dropped imaginary parts."""
    if np.iscomplexobj(values):
        raise TypeError("they are complex")
    return np.array(values, np.float64)


def absent(count: int) -> Ints:
    return np.full(count, -1, np.int32)


def frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def group_starts(keys: Indices, n_keys: int) -> Ints:
    """Where each key's run begins once the keys are sorted, and where the last one ends."""
    return ints([0], np.cumsum(np.bincount(keys, minlength=n_keys)))


def group_by(keys: Indices, values: Indices, n_keys: int) -> tuple[Ints, Ints]:
    """Return (starts, grouped), where grouped[starts[k]:starts[k + 1]] are the values of key k."""
    return group_starts(keys, n_keys), ints(values[np.argsort(keys, kind="stable")])


def add_up(keys: Indices, values: Floats, n_keys: int) -> Floats:
    return np.bincount(keys, values, n_keys).astype(np.float64, copy=False)


def log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)


def exp(logs: Floats) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(logs)


def log_times(a: Floats, b: Floats) -> Floats:
    """a + b, where zero times infinity is zero: no derivation uses a rule of weight zero."""
    with np.errstate(invalid="ignore"):
        return np.fmax(a + b, -np.inf)


def log_sum(logs: Floats, axis: int) -> Floats:
    with np.errstate(under="ignore"):
        sums: Floats = np.logaddexp.reduce(logs, axis=axis, initial=-np.inf)
    return sums


def largest(keys: Indices, values: Floats, n_keys: int) -> Floats:
    result = np.full(n_keys, -np.inf)
    np.maximum.at(result, keys, values)
    return result


def log_add_up(keys: Indices, logs: Floats, n_keys: int) -> Floats:
    """Log-sum-exp for each key."""
    shift = largest(keys, logs, n_keys)
    shift[np.isinf(shift)] = 0
    return log(add_up(keys, exp(logs - shift[keys]), n_keys)) + shift


def join(starts: Indices, keys: Indices) -> tuple[Indices, Indices]:
    """Pair each position in `keys` with each position in that key's run of a grouped array."""
    sizes = (starts[keys + 1] - starts[keys]).astype(np.int64)
    owners = np.repeat(np.arange(len(keys)), sizes)
    return owners, np.arange(len(owners)) + (starts[keys] - (np.cumsum(sizes) - sizes))[owners]


def merged_pairs(a: Indices, b: Indices, logs: Floats) -> tuple[Ints, Ints, Floats]:
    """The different pairs (a, b), sorted, each with the log-sum-exp of its logs."""
    pairs, pair = np.unique(a.astype(np.int64) << 32 | b, return_inverse=True)
    return ints(pairs >> 32), ints(pairs & 0xFFFFFFFF), log_add_up(pair, logs, len(pairs))


def checked_dtype(dtype: object) -> str:
    """The name of a precision, from any of the spellings that NumPy takes."""
    try:
        name = np.dtype(dtype).name  # type: ignore[call-overload]
    except (TypeError, ValueError):
        name = None
    if name not in ("float32", "float64"):
        raise PcfgError(f"dtype must be 'float64' or 'float32', not {clip(repr(dtype))}")
    return str(name)
