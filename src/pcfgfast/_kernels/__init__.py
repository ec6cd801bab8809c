"""The compiled loops, and the choice of their build for this processor."""

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from pcfgfast._kernels.cpu import has_avx2

_RUNNABLE = ("avx2", "baseline") if has_avx2() else ("baseline",)
INSTRUCTION_SETS = tuple(name for name in _RUNNABLE if find_spec(f"{__name__}.sparse_{name}"))
INSTRUCTION_SET = os.environ.get("PCFGFAST_INSTRUCTION_SET") or (*INSTRUCTION_SETS, "baseline")[0]
if INSTRUCTION_SET not in _RUNNABLE:
    raise ImportError(
        f"PCFGFAST_INSTRUCTION_SET is {INSTRUCTION_SET!r}, "
        f"but this processor runs only {' and '.join(_RUNNABLE)}"
    )
if INSTRUCTION_SET not in INSTRUCTION_SETS:
    raise ImportError(
        f"pcfgfast was built for one processor, without its {INSTRUCTION_SET} kernels; "
        "build it again with `pip install .`, or with `make clean demo PORTABLE=1`"
    )


def load(kind: str) -> ModuleType:
    return import_module(f"{__name__}.{kind}_{INSTRUCTION_SET}")
