"""The hot loops are compiled once for each instruction set. This chooses the processor's build."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec

from pcfgfast._passes.simd import has_avx2

_RUNNABLE = ("avx2", "baseline") if has_avx2() else ("baseline",)
INSTRUCTION_SETS = tuple(
    name for name in _RUNNABLE if find_spec(f"pcfgfast._passes.rows.loops_{name}")
)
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


def stand_for_build(module: str) -> None:
    """Make the name of a `loops` module mean its build, such as `loops_avx2`."""
    sys.modules[module] = import_module(f"{module}_{INSTRUCTION_SET}")
