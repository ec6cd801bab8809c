"""A differentiable log partition function for PyTorch. See `pcfgfast.dense` for the shapes."""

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
    """Rules as three factors of log potentials, which are TN-PCFG's `head`, `left` and `right`.

    The weight of A -> B C is the sum over r of exp(parent[A, r] + left[B, r] + right[C, r]).
    `parent` has the shape (NT, R), and `left` and `right` have (NT+T, R), with the nonterminals
    first. Each may also have B of those, one for each sentence.

    >>> factors = LowRank(torch.zeros(1, 2), torch.zeros(2, 2), torch.zeros(2, 2))
    >>> log_partition(torch.zeros(1, 3, 1), factors, torch.zeros(1)).exp().round()  # 2 trees of 4
    tensor([8.])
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
    """The log of the total weight of each sentence's trees, with the shape (B,).

    `terms`, `rules`, `roots` and `lengths` are as for `torch_struct.SentCFG`, but the sentences may
    share their rules and roots, and the rules may be a `LowRank`. `spans[b, i, j]` is a log
    potential for the node over words i to j, or one for each nonterminal; its gradient is the
    spans' marginals. A call that would take over `max_memory` bytes raises `LimitError`.

    Full rules run on the CPU, on `torch.get_num_threads()` threads. If no input is float64, the
    sums are done in float32 wherever that loses no mass. The gradient can be differentiated again.

    >>> terms, rules, roots = torch.zeros(1, 3, 1), torch.zeros(1, 2, 2), torch.zeros(1)
    >>> spans = torch.zeros(1, 4, 4, requires_grad=True)
    >>> log_z = log_partition(terms, rules, roots, spans=spans)
    >>> torch.autograd.grad(log_z, spans)[0][0, 0].round(decimals=2)  # of the spans from word 0
    tensor([0.0000, 0.0000, 0.5000, 1.0000])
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
