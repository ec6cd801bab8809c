"""The dense kernels as PyTorch operators, and their derivatives.

With known shapes, an operator is opaque to torch.compile and to tracing. The first derivatives come
from the kernels, and all others from `twin.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from pcfgfast._passes.dense.potentials import Potentials
from pcfgfast._tensors import twin
from pcfgfast._tensors.modes import CAN_REGISTER, can_look, is_in_forward_mode

Tensors = tuple[Tensor, ...]

N_POTENTIALS = 4  # terms, rules, roots and spans. Absent spans are an empty vector


NO_FORWARD_MODE = (
    "pcfgfast.torch does not support forward mode over a trace, an exported graph, or the backward "
    "pass of an earlier call: call log_partition itself inside the dual level"
)


class _Kernel(torch.autograd.Function):
    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> Any:
        raise NotImplementedError(NO_FORWARD_MODE)

    @classmethod
    def vmap(cls, info: Any, in_dims: Any, *arguments: Any) -> Any:
        if not info.batch_size:
            raise NotImplementedError("pcfgfast.torch does not support vmap over no entries")

        def own(k: int) -> list[Any]:
            pairs = zip(arguments, in_dims, strict=True)
            return [value if dim is None else value.select(dim, k) for value, dim in pairs]

        results = [cls.apply(*own(k)) for k in range(info.batch_size)]  # type: ignore[no-untyped-call]
        return tuple(map(torch.stack, zip(*results, strict=True))), 0


class LogPartition(_Kernel):
    """With `keep`, the outside pass runs with the inside pass, while its chart is in the cache."""

    @staticmethod
    def forward(*arguments: Any) -> Any:
        return torch.ops.pcfgfast.inside(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensors) -> None:
        ctx.save_for_backward(*inputs[: N_POTENTIALS + 1], *output[1:])
        ctx.mark_non_differentiable(*output[1:])
        ctx.set_materialize_grads(False)
        ctx.limit = inputs[-1]

    @staticmethod
    def backward(ctx: Any, importance: Tensor | None, *_: Any) -> Any:
        if importance is None:
            return (None,) * (N_POTENTIALS + 3)
        gradients = _Gradient.apply(*ctx.saved_tensors, importance, ctx.limit)  # type: ignore[no-untyped-call]
        return *gradients, None, None, None


class _Gradient(_Kernel):
    @staticmethod
    def forward(*arguments: Any) -> Any:
        return torch.ops.pcfgfast.gradient(*arguments)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensors) -> None:
        ctx.save_for_backward(*inputs[: N_POTENTIALS + 1], inputs[-2])
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, *directions: Tensor | None) -> Any:
        *potentials, lengths, importance = ctx.saved_tensors
        used = [k for k, direction in enumerate(directions) if direction is not None]
        used = [k for k in used if k < N_POTENTIALS - 1 or potentials[k].ndim > 1]
        if not used:
            return (None,) * len(ctx.needs_input_grad)
        if lengths is None:
            lengths = torch.full(potentials[0].shape[:1], potentials[0].shape[1])
        lengths, looks = lengths.to(potentials[0].device).long(), can_look()

        def slope(importance: Tensor, *potentials: Tensor) -> Tensor:
            def totals(*own: Tensor) -> Tensor:
                by_place = dict(enumerate(potentials)) | dict(zip(used, own, strict=True))
                terms, rules, roots, spans = by_place.values()
                given = spans if spans.ndim > 1 else None
                return twin.log_totals(terms, [rules], roots, given, lengths, can_look=looks)

            gradients = torch.func.vjp(totals, *(potentials[k] for k in used))[1](importance)
            products = (
                gradient * directions[k] for gradient, k in zip(gradients, used, strict=True)
            )
            return sum((product.sum() for product in products), importance.new_zeros(()))

        by_importance, *by_potentials = torch.func.grad(slope, tuple(range(N_POTENTIALS + 1)))(
            importance, *potentials
        )
        return *by_potentials, None, *[None] * N_POTENTIALS, by_importance, None


def _potentials(tensors: Sequence[Tensor], lengths: Any, limit: float) -> Potentials:
    terms, rules, roots, spans = (tensor.numpy(force=True) for tensor in tensors)
    length_list = None if lengths is None else lengths.tolist()
    given = spans if spans.ndim > 1 else None
    return Potentials(terms, rules, roots, length_list, given, torch.get_num_threads(), limit)


def _marginals(
    potentials: Potentials, importance: Any, tensors: Sequence[Tensor]
) -> tuple[Any, list[Tensor]]:
    has_spans = potentials.spans is not None
    totals, marginals = potentials.marginals(importance, with_spans=has_spans)
    spans = potentials.like_the_spans(marginals.spans) if has_spans else np.zeros(0)
    arrays = *marginals[:3], spans
    return totals, [
        torch.from_numpy(a).to(t).contiguous() for a, t in zip(arrays, tensors, strict=True)
    ]


def _inside(*arguments: Any) -> Tensors:
    """The totals; and the marginals if they are kept, or else empty tensors."""
    *tensors, lengths, keep, limit = arguments
    if is_in_forward_mode():  # PyTorch would take the tangent for zero
        raise NotImplementedError(NO_FORWARD_MODE)
    potentials = _potentials(tensors, lengths, limit)
    if keep:
        totals, kept = _marginals(potentials, None, tensors)
    else:
        totals, kept = potentials.log_partition(), [tensor.new_empty(0) for tensor in tensors]
    return torch.from_numpy(totals).to(tensors[0].device), *kept


def _inside_shapes(*arguments: Any) -> Tensors:
    *tensors, _, keep, _ = arguments
    dtype = torch.float64 if any(t.dtype == torch.float64 for t in tensors) else torch.float32
    kept = (tensor.new_empty(tensor.shape if keep else 0) for tensor in tensors)
    return tensors[0].new_empty(tensors[0].shape[:1], dtype=dtype), *kept


def _gradient(*arguments: Any) -> Tensors:
    *rest, importance, limit = arguments
    tensors, lengths, kept = rest[:N_POTENTIALS], rest[N_POTENTIALS], rest[N_POTENTIALS + 1 :]
    is_shared = False, tensors[1].ndim == 3, tensors[2].ndim == 1, tensors[3].ndim == 1
    factors = importance.numpy(force=True)
    # Shared potentials have kept only the sum over the sentences.
    if not kept[1].numel() or (any(is_shared[:3]) and (importance != importance[:1]).any()):
        potentials = _potentials(tensors, lengths, limit)
        return tuple(_marginals(potentials, factors.astype(np.float64), tensors)[1])
    gradients = []
    for marginals, shared in zip(kept, is_shared, strict=True):
        own = factors[:1].sum() if shared else factors.reshape(-1, *[1] * (marginals.ndim - 1))
        with np.errstate(all="ignore"):  # NumPy's large arrays get huge pages, and so fewer faults
            product = marginals.numpy(force=True) * own
        gradients.append(torch.from_numpy(product).to(marginals))
    return tuple(gradients)


def _gradient_shapes(*arguments: Any) -> Tensors:
    return tuple(tensor.new_empty(tensor.shape) for tensor in arguments[:N_POTENTIALS])


_NAMES = "terms", "rules", "roots", "spans"
_INPUTS = ", ".join(f"Tensor {name}" for name in _NAMES) + ", Tensor? lengths"
_KEPT = ", ".join(f"Tensor kept_{name}" for name in _NAMES)
_EACH = ", ".join(["Tensor"] * N_POTENTIALS)
_library: Any = torch.library.Library("pcfgfast", "DEF")  # type: ignore[no-untyped-call]
_library.define(f"inside({_INPUTS}, bool keep, float limit) -> (Tensor, {_EACH})")
_library.define(f"gradient({_INPUTS}, {_KEPT}, Tensor importance, float limit) -> ({_EACH})")
for _name, _run, _shapes in (
    ("inside", _inside, _inside_shapes),
    ("gradient", _gradient, _gradient_shapes),
):
    _library.impl(_name, _run, "CompositeExplicitAutograd")
    _library.impl(_name, _shapes, "Meta")
if CAN_REGISTER:
    torch.library.register_autograd(
        "pcfgfast::inside", LogPartition.backward, setup_context=LogPartition.setup_context
    )
