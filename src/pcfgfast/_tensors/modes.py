"""Which of PyTorch's modes a call is made in. It has no public way to ask about two of them."""

import torch
from torch.autograd import forward_ad

CAN_REGISTER = hasattr(torch.library, "register_autograd")  # from 2.4


def is_compiling() -> bool:
    return CAN_REGISTER and torch.compiler.is_compiling()


def is_tracing() -> bool:
    return bool(torch.jit.is_tracing())  # type: ignore[attr-defined,no-untyped-call]


def is_transformed() -> bool:
    """By a function of torch.func."""
    return torch._C._are_functorch_transforms_active()


def is_in_forward_mode() -> bool:
    return forward_ad._current_level >= 0


def can_look() -> bool:
    """Whether Python may depend on the tensors' values."""
    return not (is_compiling() or is_tracing() or is_transformed())
