"""The compiled loops. `active` is the sparse kernels' build for this processor."""

import os
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from pcfgfast._kernels.cpu import has_avx2

INSTRUCTION_SETS = ("avx2", "baseline") if has_avx2() else ("baseline",)
INSTRUCTION_SET = os.environ.get("PCFGFAST_INSTRUCTION_SET") or INSTRUCTION_SETS[0]
if INSTRUCTION_SET not in INSTRUCTION_SETS:
    raise ImportError(
        f"PCFGFAST_INSTRUCTION_SET is {INSTRUCTION_SET!r}, "
        f"but this processor runs only {' and '.join(INSTRUCTION_SETS)}"
    )


def load(kind: str) -> ModuleType:
    return import_module(f"{__name__}.{kind}_{INSTRUCTION_SET}")


if TYPE_CHECKING:
    from pcfgfast._kernels import sparse_baseline as active
else:
    active = load("sparse")

__all__ = ["INSTRUCTION_SET", "INSTRUCTION_SETS", "active", "load"]
