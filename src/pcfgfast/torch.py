"""A differentiable log partition function for PyTorch. See `pcfgfast.dense` for the shapes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pcfgfast._model.errors import PcfgError
from pcfgfast._model.extras import require
from pcfgfast._passes.dense.potentials import Potentials

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch")

__all__ = ["log_partition"]

Tensors = tuple["torch.Tensor", ...]

_CAN_REGISTER = hasattr(torch.library, "register_autograd")  # from 2.4


def log_partition(
    terms: torch.Tensor,
    rules: torch.Tensor,
    roots: torch.Tensor,
    lengths: torch.Tensor | Sequence[int] | None = None,
    *,
    max_memory: float = math.inf,
) -> torch.Tensor:
    """The same as `torch_struct.SentCFG((terms, rules, roots), lengths).partition`.

    It runs on the CPU, on `torch.get_num_threads()` threads, and counts 16-bit floats as float32.
    Its gradient comes from the outside pass. Second derivatives and forward mode raise an error.
    """
    tensors = []
    for name, tensor in ("terms", terms), ("rules", rules), ("roots", roots):
        if not isinstance(tensor, torch.Tensor):
            raise TypeError(f"{name} must be a torch.Tensor, not {type(tensor).__name__}")
        if not tensor.is_floating_point():
            raise PcfgError(f"{name} must be of a floating-point type, not {tensor.dtype}")
        tensors.append(tensor if tensor.dtype == torch.float64 else tensor.float())
    if lengths is not None and not isinstance(lengths, torch.Tensor):
        lengths = _as_tensor(lengths)
    keep = torch.is_grad_enabled() and any(tensor.requires_grad for tensor in tensors)
    keep = keep and not torch.jit.is_tracing()  # type: ignore[attr-defined,no-untyped-call]
    # torch.func needs the class. torch.compile would look into it, and lose its error.
    is_compiling = _CAN_REGISTER and torch.compiler.is_compiling()
    call: Any = torch.ops.pcfgfast.inside if is_compiling else _LogPartition.apply
    results: Tensors = call(*tensors, lengths, keep, float(max_memory))
    return results[0]


def _as_tensor(lengths: Sequence[int]) -> torch.Tensor:
    if isinstance(lengths, list | tuple) and lengths and all(map(torch.is_tensor, lengths)):
        return torch.stack(lengths)  # a trace would keep their values
    try:
        return torch.tensor(lengths, dtype=torch.float64, device="cpu")
    except (TypeError, ValueError) as error:
        raise PcfgError(f"lengths must be an array of real numbers: {error}") from None


class _LogPartition(torch.autograd.Function):
    """With `keep`, the outside pass runs with the inside pass, while its chart is in the cache."""

    @staticmethod
    def forward(*arguments: Any) -> Any:
        return torch.ops.pcfgfast.inside(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensors) -> None:
        ctx.save_for_backward(*inputs[:4], *output[1:])
        ctx.mark_non_differentiable(*output[1:])
        ctx.set_materialize_grads(False)
        ctx.limit = inputs[5]

    @staticmethod
    def backward(ctx: Any, importance: torch.Tensor | None, *_: Any) -> Any:
        if importance is None:
            return (None,) * 6
        gradients = _Gradient.apply(*ctx.saved_tensors, importance, ctx.limit)  # type: ignore[no-untyped-call]
        return *gradients, None, None, None


class _Gradient(torch.autograd.Function):
    """A function of its own, so that it is an error to differentiate it, and not a zero."""

    @staticmethod
    def forward(*arguments: Any) -> Any:
        return torch.ops.pcfgfast.gradient(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensors) -> None:
        pass

    @staticmethod
    def backward(ctx: Any, *_: Any) -> Any:
        raise NotImplementedError("pcfgfast.torch.log_partition has no second derivatives")


def _potentials(tensors: Sequence[torch.Tensor], lengths: Any, limit: float) -> Potentials:
    terms, rules, roots = (tensor.numpy(force=True) for tensor in tensors)
    length_list = None if lengths is None else lengths.tolist()
    return Potentials(terms, rules, roots, length_list, torch.get_num_threads(), limit)


def _inside(*arguments: Any) -> Tensors:
    """The totals; and the marginals if they are kept, or else empty tensors."""
    *tensors, lengths, keep, limit = arguments
    potentials = _potentials(tensors, lengths, limit)
    if keep:
        totals, marginals = potentials.marginals(with_spans=False)
        kept = [torch.from_numpy(m).to(t) for m, t in zip(marginals, tensors, strict=False)]
    else:
        totals, kept = potentials.log_partition(), [tensor.new_empty(0) for tensor in tensors]
    return torch.from_numpy(totals).to(tensors[0].device), *kept


def _inside_shapes(*arguments: Any) -> Tensors:
    *tensors, _, keep, _ = arguments
    dtype = torch.float64 if any(t.dtype == torch.float64 for t in tensors) else torch.float32
    kept = (tensor.new_empty(tensor.shape if keep else 0) for tensor in tensors)
    return tensors[0].new_empty(tensors[0].shape[:1], dtype=dtype), *kept


def _gradient(*arguments: Any) -> Tensors:
    tensors, lengths, kept, (importance, limit) = (
        arguments[:3],
        arguments[3],
        arguments[4:7],
        arguments[7:],
    )
    is_shared = False, tensors[1].ndim == 3, tensors[2].ndim == 1
    # Shared potentials have kept only the sum over the sentences.
    if not kept[1].numel() or (any(is_shared) and (importance != importance[:1]).any()):
        factors = importance.numpy(force=True).astype(np.float64)
        _, weighted = _potentials(tensors, lengths, limit).marginals(factors, with_spans=False)
        gradients = list(map(torch.from_numpy, weighted[:3]))
    else:
        gradients = [
            m
            * (importance[:1].sum() if shared else importance.reshape(-1, *[1] * (m.ndim - 1))).to(
                m.device
            )
            for m, shared in zip(kept, is_shared, strict=True)
        ]
    return tuple(gradient.to(t) for gradient, t in zip(gradients, tensors, strict=True))


def _gradient_shapes(*arguments: Any) -> Tensors:
    return tuple(tensor.new_empty(tensor.shape) for tensor in arguments[:3])


# As operators with known shapes, they are opaque to torch.compile and to tracing.
_INPUTS = "Tensor terms, Tensor rules, Tensor roots, Tensor? lengths"
_library: Any = torch.library.Library("pcfgfast", "DEF")  # type: ignore[no-untyped-call]
_library.define(f"inside({_INPUTS}, bool keep, float limit) -> (Tensor, Tensor, Tensor, Tensor)")
_library.define(
    f"gradient({_INPUTS}, Tensor kept_terms, Tensor kept_rules, Tensor kept_roots, "
    "Tensor importance, float limit) -> (Tensor, Tensor, Tensor)"
)
for _name, _run, _shapes in (
    ("inside", _inside, _inside_shapes),
    ("gradient", _gradient, _gradient_shapes),
):
    _library.impl(_name, _run, "CompositeExplicitAutograd")
    _library.impl(_name, _shapes, "Meta")
if _CAN_REGISTER:
    torch.library.register_autograd(
        "pcfgfast::inside", _LogPartition.backward, setup_context=_LogPartition.setup_context
    )
