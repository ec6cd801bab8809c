"""The PyTorch bridge, against the tensor libraries."""

import subprocess
import sys
from functools import partial
from itertools import product
from pathlib import Path

import clock
import numpy as np
import pytest
import tensors
from programs import OURS
from workloads import Workload, describe

WITH_SPANS = [OURS, tensors.PLAIN]
assert_close = partial(
    np.testing.assert_allclose, rtol=tensors.TOLERANCE, atol=tensors.TOLERANCE / 100
)


@pytest.mark.parametrize(
    ("name", "count", "rules", "program"),
    [
        *product(
            ["full 30+60"],
            [16],
            ["shared", "per-sentence"],
            [*WITH_SPANS, "TN-PCFG", "torch-struct"],
        ),
        *(
            pytest.param("full 100+200", 4, "shared", p, marks=pytest.mark.heavy)
            for p in WITH_SPANS
        ),
    ],
)
def test_bridge(load, measure, name, count, rules, program, pytestconfig):
    workload = Workload(name, count, 20, 20)
    grammar, sentences = load(workload)
    parts = tensors.leaves(grammar, sentences, shared=rules == "shared")
    runs = {name: partial(tensors.forward_and_backward, name, parts) for name in (OURS, program)}
    runs[program]()  # which skips the test if the program is absent
    memory = None
    # Importing torch takes long.
    if (rules, program) == ("shared", OURS) or not pytestconfig.getoption("--smoke"):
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


@pytest.mark.parametrize("program", [*WITH_SPANS, "TN-PCFG"])
def test_low_rank(measure, program, pytestconfig):
    sizes = (2, 5, 4, 6, 8) if pytestconfig.getoption("--smoke") else (16, 20, 250, 500, 500)
    parts = tensors.low_rank_leaves(*sizes)
    runs = {name: partial(tensors.forward_and_backward, name, parts) for name in (OURS, program)}
    workload = "{} of {} words, {}+{} symbols, rank {}".format(*sizes)
    _compete(
        measure, runs, program, job="forward + backward", workload=workload, sentences=sizes[0]
    )


@pytest.mark.parametrize("program", WITH_SPANS)
def test_a_loss_on_marginals(load, measure, program):
    workload = Workload("full 30+60", 16, 20, 20)
    grammar, sentences = load(workload)
    parts = tensors.leaves(grammar, sentences, shared=True)
    runs = {name: partial(tensors.loss_on_marginals, name, parts) for name in (OURS, program)}
    name = describe(workload.name, sentences)
    _compete(
        measure, runs, program, job="a loss on marginals", workload=name, sentences=len(sentences)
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
