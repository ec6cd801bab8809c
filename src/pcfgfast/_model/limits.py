"""The limit on a chart's memory, and what is said of a chart that passes it."""

import math
from numbers import Real

from pcfgfast._model.errors import LimitError, PcfgError, counted

MAX_MEMORY = 2 * 2**30


def check_memory(max_memory: float) -> None:
    if not isinstance(max_memory, Real):
        raise TypeError(f"max_memory is a number of bytes, such as 4e9, not {max_memory!r}")
    if not max_memory > 0:
        raise PcfgError(f"max_memory must be a positive number of bytes, not {max_memory!r}")


def in_units(n_bytes: float) -> str:
    for unit, size in ("TiB", 2**40), ("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10):
        if n_bytes >= size:
            return f"{n_bytes / size:.4g} {unit}"
    return f"{n_bytes:.0f} bytes"


def too_big(n_words: int, needed: float, max_memory: float) -> str:
    if needed == float("inf"):
        return f"the chart for {counted(n_words, 'word')} is beyond any memory limit"
    return (
        f"the chart for {counted(n_words, 'word')} needs {in_units(needed)}, over the memory "
        f"limit of {in_units(max_memory)} (max_memory, or --max-memory)"
    )


def array_refusal(
    kind: str, n_words: int, shape: tuple[int, ...], max_memory: float
) -> LimitError | None:
    """If an array of floats would pass the limit."""
    if (needed := 8 * math.prod(shape)) <= max_memory:
        return None
    return LimitError(
        f"the {kind} array for {counted(n_words, 'word')} needs {in_units(needed)}, over the "
        f"memory limit of {in_units(max_memory)} (max_memory, or --max-memory)"
    )
