"""What arrays of log potentials must be like. An error names the argument."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pcfgfast._model.arrays import Bools, Reals
from pcfgfast._model.errors import PcfgError

Shape = tuple[int, ...]

LARGEST = 1e30  # so that no sum of potentials overflows, even as a float32


def reals(name: str, values: ArrayLike) -> Reals:
    if getattr(values, "_fields", None) == ("parent", "left", "right"):
        raise TypeError(
            "only pcfgfast.torch.log_partition takes LowRank rules; for trees, give its marginals "
            "to viterbi as `spans`"
        )
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise PcfgError(f"{name} must be an array of real numbers: {error}") from None
    if array.dtype.kind not in "fiu":
        raise PcfgError(f"{name} must be an array of real numbers, not of {array.dtype}")
    is_narrow = array.dtype.kind == "f" and array.itemsize <= 4
    return array.astype(np.float32 if is_narrow else np.float64, copy=False)


def check_shapes(terms: Shape, rules: list[Shape], roots: Shape, spans: Shape | None) -> None:
    """`rules` has the shape of the rules, or those of their three factors."""
    if len(terms) != 3 or not terms[2]:
        raise PcfgError(f"terms must have the shape (B, N, T) with T at least 1, not {terms}")
    (b, longest, t), first = terms, rules[0]
    shared: dict[str, tuple[Shape, Shape]]
    if len(rules) == 1:
        if len(first) not in (3, 4) or not first[-3]:
            raise PcfgError(f"rules must have the shape ([B,] NT, NT+T, NT+T), NT > 0, not {first}")
        n = first[-3]
        shared = {"rules": (first, (n, n + t, n + t))}
    else:
        if len(first) not in (2, 3) or not first[-2] or not first[-1]:
            raise PcfgError(f"parent must have the shape ([B,] NT, R), both above 0, not {first}")
        n, rank = first[-2:]
        children = n + t, rank
        shared = {"parent": (first, (n, rank))}
        shared |= {"left": (rules[1], children), "right": (rules[2], children)}
    shared["roots"] = roots, (n,)
    wanted = {name: (shape, own, (b, *own)) for name, (shape, own) in shared.items()}
    if spans is not None:
        wanted["spans"] = spans, (b, longest + 1, longest + 1), (b, longest + 1, longest + 1, n)
    for name, (shape, one, other) in wanted.items():
        if shape != one and shape != other:
            raise PcfgError(
                f"with B={b}, N={longest}, T={t} and NT={n}, {name} must have the shape {one} or "
                f"{other}, not {shape}"
            )


def checked_lengths(lengths: ArrayLike | None, n_sentences: int, most: int) -> NDArray[np.int64]:
    array = np.full(n_sentences, most) if lengths is None else reals("lengths", lengths)
    if array.shape != (n_sentences,):
        raise PcfgError(f"lengths must have the shape ({n_sentences},), not {array.shape}")
    for s in np.flatnonzero(~np.isin(array, np.arange(most + 1)))[:1]:
        raise PcfgError(f"lengths must be whole numbers from 0 to {most}; [{s}] is {array[s]:g}")
    return array.astype(np.int64)


def check_values(name: str, logs: Reals) -> None:
    # As an array: NumPy 1 would compare a float32 scalar in another precision than the next line.
    if not (logs.max(initial=0, keepdims=True) <= LARGEST).all():
        place = np.argwhere(~(logs <= LARGEST))[0].tolist()
        raise PcfgError(
            f"{name}{place} is {logs[tuple(place)]}; a log potential must be -inf or a number of "
            f"at most {LARGEST:g}"
        )


def check_by_position(terms: Reals, spans: Reals | None, lengths: NDArray[np.int64]) -> None:
    """Only what is not ignored."""
    ends = np.arange(terms.shape[1] + 1)
    is_within: Bools = ends <= lengths[:, None]
    check_values("terms", np.where(is_within[:, 1:, None], terms, 0))
    if spans is not None:
        is_span = is_within[:, None, :] & (ends[:, None] + 2 <= ends)
        check_values(
            "spans", np.where(is_span[..., None] if spans.ndim == 4 else is_span, spans, 0)
        )
