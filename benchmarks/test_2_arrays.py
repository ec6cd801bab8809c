"""The PyTorch bridge, against the tensor libraries."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import clock
import numpy as np
import pytest
import tensors
from programs import OURS
from workloads import Workload, describe

pytestmark = pytest.mark.parametrize("program", [OURS, "TN-PCFG", "torch-struct"])
assert_close = partial(
    np.testing.assert_allclose, rtol=tensors.TOLERANCE, atol=tensors.TOLERANCE / 100
)


@pytest.mark.parametrize("rules", ["shared", "per-sentence"])
def test_bridge(load, measure, program, rules, pytestconfig):
    workload = Workload("full 30+60", 16, 20, 20)
    grammar, sentences = load(workload)
    parts = tensors.leaves(grammar, sentences, shared=rules == "shared")
    runs = {name: partial(tensors.forward_and_backward, name, parts) for name in (OURS, program)}
    runs[program]()  # which skips the test if the program is absent
    memory = None
    if rules == "shared" or not pytestconfig.getoption("--smoke"):  # importing torch takes long
        memory = _peak(program, workload.name, len(sentences), len(sentences[0]), rules)
    _compete(
        measure,
        runs,
        program,
        job="forward + backward",
        workload=f"{describe(workload.name, sentences)}, {rules} rules",
        sentences=len(sentences),
        memory=memory,
    )


def _compete(measure, runs, program, **fields):
    expected = runs[OURS]()

    def verify(result):
        if program != OURS:
            for theirs, ours in zip(result, expected, strict=True):
                assert_close(theirs, ours)

    start = clock.now()
    result = runs[program]()
    estimate = clock.now() - start
    verify(result)
    measure(runs[program], estimate, verify, program=program, **fields)


def _peak(*arguments):
    """In a process of its own: this one would reuse memory that it has freed."""
    if sys.platform != "linux":
        return None
    script = Path(__file__).with_name("peak_memory.py")
    command = [sys.executable, script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout)
