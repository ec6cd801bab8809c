"""The inside algorithm as a differentiable PyTorch function, for training neural PCFGs.

`log_partition` takes the place of `torch_struct.SentCFG(...).partition`. Its tensors hold log
potentials in the shapes that `pcfgfast.dense` describes, for B sentences of up to N words, NT
nonterminals and T preterminals. This module needs the package `torch`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pcfgfast._model.errors import LimitError, PcfgError
from pcfgfast._model.extras import require
from pcfgfast._model.limits import check_memory, in_units
from pcfgfast._passes.dense import checks

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch")

from pcfgfast._tensors import modes, operators, twin

__all__ = ["LowRank", "log_partition"]


class LowRank(NamedTuple):
    """Binary rules as three factors of rank R, which `log_partition` takes as its `rules`.

    The weight of the rule `A -> B C` is the sum over `r` of
    `exp(parent[A, r] + left[B, r] + right[C, r])`. The full tensor of rules is never built, so the
    grammar can have thousands of symbols. The factors are TN-PCFG's `head`, `left` and `right`.

    Attributes
    ----------
    parent : Tensor of shape (NT, R) or (B, NT, R)
        The log potentials of the parents. With a first axis of size B, each sentence has its own.
    left : Tensor of shape (NT+T, R) or (B, NT+T, R)
        The log potentials of the left children, with the nonterminals first.
    right : Tensor of shape (NT+T, R) or (B, NT+T, R)
        The log potentials of the right children, in the same order.

    Examples
    --------
    With rank 2 and factors of zeros, each rule weighs 2. Three words have two trees of two rules.

    >>> import pcfgfast as pf
    >>> import torch
    >>> factors = pf.torch.LowRank(torch.zeros(1, 2), torch.zeros(2, 2), torch.zeros(2, 2))
    >>> log_z = pf.torch.log_partition(torch.zeros(1, 3, 1), factors, torch.zeros(1))
    >>> log_z.exp().round().tolist()
    [8.0]
    """

    parent: torch.Tensor
    left: torch.Tensor
    right: torch.Tensor


def log_partition(
    terms: torch.Tensor,
    rules: torch.Tensor | LowRank,
    roots: torch.Tensor,
    lengths: torch.Tensor | Sequence[int] | None = None,
    *,
    spans: torch.Tensor | None = None,
    max_memory: float = math.inf,
) -> torch.Tensor:
    """Compute the log of the total weight of each sentence's trees, with gradients.

    The gradient with respect to each tensor of potentials is its marginals, and can be
    differentiated again. Full rules run on the CPU, on `torch.get_num_threads()` threads.

    Parameters
    ----------
    terms : Tensor of shape (B, N, T)
        The log potential of each preterminal over each word.
    rules : Tensor of shape (NT, NT+T, NT+T) or (B, NT, NT+T, NT+T), or LowRank
        The log potential of each binary rule, indexed by parent, left child and right child.
        Among the children, the nonterminals come first. If the sentences share their rules, pass
        the one tensor and do not `expand` it, which is slower.
    roots : Tensor of shape (NT,) or (B, NT)
        The log potential of each nonterminal at the top of a tree.
    lengths : Tensor of shape (B,) or sequence of int, optional
        The number of words in each sentence; by default, N. What lies past a length is ignored.
    spans : Tensor of shape (B, N+1, N+1) or (B, N+1, N+1, NT), optional
        `spans[b, i, j]` is added to the score of each tree that has a node over the words `i` to
        `j - 1`. A fourth axis gives each label its own potential. Only spans of two or more words
        count.
    max_memory : float, default=inf
        The most bytes that the call may take.

    Returns
    -------
    Tensor of shape (B,)
        Each sentence's log total. It is float64 if any potential is, and otherwise float32, also
        for float16 and bfloat16. A sentence without a tree, such as one of a single word, gets
        `-inf` and a gradient of zero.

    Raises
    ------
    PcfgError
        If the shapes do not fit together, or a potential is NaN or above 1e30.
    LimitError
        If the call needs more than `max_memory`.

    Examples
    --------
    Three words have two trees. One has a node over (0, 2), and both have one over (0, 3).

    >>> import pcfgfast as pf
    >>> import torch
    >>> terms, rules, roots = torch.zeros(1, 3, 1), torch.zeros(1, 2, 2), torch.zeros(1)
    >>> spans = torch.zeros(1, 4, 4, requires_grad=True)
    >>> log_z = pf.torch.log_partition(terms, rules, roots, spans=spans)
    >>> log_z.exp().round().tolist()
    [2.0]
    >>> log_z.sum().backward()
    >>> round(float(spans.grad[0, 0, 2]), 3), round(float(spans.grad[0, 0, 3]), 3)
    (0.5, 1.0)
    """
    named = rules._asdict() if isinstance(rules, LowRank) else {"rules": rules}
    terms, roots = _as_float("terms", terms), _as_float("roots", roots)
    parts = [_as_float(name, tensor) for name, tensor in named.items()]
    spans = None if spans is None else _as_float("spans", spans)
    if not modes.is_tracing():  # whose shapes are tensors
        span_shape = None if spans is None else tuple(spans.shape)
        shapes = [tuple(part.shape) for part in parts]
        checks.check_shapes(tuple(terms.shape), shapes, tuple(roots.shape), span_shape)
    if lengths is not None and not isinstance(lengths, torch.Tensor):
        lengths = _as_tensor(lengths)

    # An operator would lose its tangent, and torch.func cannot be compiled around it.
    is_compiling = modes.is_compiling()
    if len(parts) > 1 or modes.is_in_forward_mode() or (is_compiling and modes.is_transformed()):
        own_rules = dict(zip(named, parts, strict=True))
        return _in_plain_operations(terms, own_rules, roots, spans, lengths, max_memory)
    tensors = terms, parts[0], roots, terms.new_empty(0) if spans is None else spans
    keep = torch.is_grad_enabled() and any(tensor.requires_grad for tensor in tensors)
    # torch.func needs the class. torch.compile would look into it, and lose its derivatives.
    call: Any = torch.ops.pcfgfast.inside if is_compiling else operators.LogPartition.apply
    totals: torch.Tensor = call(
        *tensors, lengths, keep and not modes.is_tracing(), float(max_memory)
    )[0]
    return totals


def _in_plain_operations(
    terms: torch.Tensor,
    rules: dict[str, torch.Tensor],
    roots: torch.Tensor,
    spans: torch.Tensor | None,
    lengths: torch.Tensor | None,
    max_memory: float,
) -> torch.Tensor:
    n_sentences, n, _ = terms.shape
    if lengths is None:
        lengths = torch.full((n_sentences,), n)
    if can_look := modes.can_look():
        check_memory(max_memory)
        checked = checks.checked_lengths(lengths.tolist(), n_sentences, n)
        span_values = None if spans is None else spans.numpy(force=True)
        checks.check_by_position(terms.numpy(force=True), span_values, checked)
        for name, tensor in {**rules, "roots": roots}.items():
            checks.check_values(name, tensor.numpy(force=True))
        n = int(checked.max(initial=0))
        terms, spans = terms[:, :n], None if spans is None else spans[:, : n + 1, : n + 1]
        if (needed := twin.most_bytes(terms, list(rules.values()))) > max_memory:
            raise LimitError(
                f"this batch needs {in_units(needed)}, over the memory limit of "
                f"{in_units(max_memory)} (max_memory)"
            )
    elif not modes.is_tracing() and tuple(lengths.shape) != (n_sentences,):
        raise PcfgError(f"lengths must have the shape ({n_sentences},), not {tuple(lengths.shape)}")
    lengths = lengths.to(terms.device).long()
    return twin.log_totals(terms, list(rules.values()), roots, spans, lengths, can_look=can_look)


def _as_float(name: str, tensor: torch.Tensor) -> torch.Tensor:
    if not isinstance(tensor, torch.Tensor):
        also = ", or a LowRank" if name == "rules" else ""
        raise TypeError(f"{name} must be a torch.Tensor{also}, not {type(tensor).__name__}")
    if not tensor.is_floating_point():
        raise PcfgError(f"{name} must be of a floating-point type, not {tensor.dtype}")
    return tensor if tensor.dtype == torch.float64 else tensor.float()


def _as_tensor(lengths: Sequence[int]) -> torch.Tensor:
    if isinstance(lengths, list | tuple) and lengths and all(map(torch.is_tensor, lengths)):
        return torch.stack(lengths)  # a trace would keep their values
    try:
        return torch.tensor(lengths, dtype=torch.float64, device="cpu")
    except (TypeError, ValueError) as error:
        raise PcfgError(f"lengths must be an array of real numbers: {error}") from None
