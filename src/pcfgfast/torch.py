"""A differentiable log partition function for PyTorch. See `pcfgfast.dense` for the shapes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pcfgfast._engine.dense.potentials import Potentials
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.extras import require

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", extra="torch")

__all__ = ["log_partition"]


def log_partition(
    terms: torch.Tensor,
    rules: torch.Tensor,
    roots: torch.Tensor,
    lengths: torch.Tensor | Sequence[int] | None = None,
) -> torch.Tensor:
    """The same as `torch_struct.SentCFG((terms, rules, roots), lengths).partition`.

    It runs on the CPU, on `torch.get_num_threads()` threads. Its gradient comes from the outside
    pass, and cannot be differentiated again.
    """
    for name, tensor in ("terms", terms), ("rules", rules), ("roots", roots):
        if not isinstance(tensor, torch.Tensor):
            raise TypeError(f"{name} must be a torch.Tensor, not {type(tensor).__name__}")
        if tensor.dtype not in (torch.float32, torch.float64):
            raise PcfgError(f"{name} must be float32 or float64, not {tensor.dtype}")
    own_lengths = lengths.tolist() if isinstance(lengths, torch.Tensor) else lengths
    if not (torch.is_grad_enabled() and any(t.requires_grad for t in (terms, rules, roots))):
        totals = _potentials((terms, rules, roots), own_lengths).log_partition()
        return torch.from_numpy(totals).to(terms.device)
    result: torch.Tensor = _LogPartition.apply(terms, rules, roots, own_lengths)  # type: ignore[no-untyped-call]
    return result


def _potentials(tensors: Sequence[torch.Tensor], lengths: Any) -> Potentials:
    terms, rules, roots = (tensor.numpy(force=True) for tensor in tensors)
    return Potentials(terms, rules, roots, lengths, torch.get_num_threads())


class _LogPartition(torch.autograd.Function):
    """The outside pass runs with the inside pass, while its chart is still in the cache."""

    @staticmethod
    def forward(ctx: Any, *arguments: Any) -> torch.Tensor:
        *tensors, lengths = arguments
        potentials = _potentials(tensors, lengths)
        totals, marginals = potentials.marginals(with_spans=False)
        ctx.save_for_backward(*tensors, *map(torch.from_numpy, marginals[:3]))
        ctx.lengths = potentials.lengths
        return torch.from_numpy(totals).to(tensors[0].device)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, importance: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        saved, importance = ctx.saved_tensors, importance.cpu()
        tensors, marginals = saved[:3], saved[3:]
        is_shared = False, tensors[1].ndim == 3, tensors[2].ndim == 1
        if any(is_shared) and (importance != importance[:1]).any():
            # Shared potentials have only the sum over the sentences, which must be taken again.
            factors = importance.numpy(force=True).astype(np.float64)
            _, weighted = _potentials(tensors, ctx.lengths).marginals(factors, with_spans=False)
            gradients = list(map(torch.from_numpy, weighted[:3]))
        else:
            gradients = [
                m
                * (importance[:1].sum() if shared else importance.reshape(-1, *[1] * (m.ndim - 1)))
                for m, shared in zip(marginals, is_shared, strict=True)
            ]
        return *(gradient.to(t) for gradient, t in zip(gradients, tensors, strict=True)), None
