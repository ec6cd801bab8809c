"""Growth with sentence length, grammar size and threads."""

import os

import pytest
from programs import OURS
from workloads import Workload

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
LENGTHS = [(5, 12), (10, 12), (20, 12), (40, 12)]  # words, sentences


@pytest.mark.parametrize(
    ("job", "program", "length", "count"),
    [
        *(("Viterbi", "BitPar", *step) for step in LENGTHS),
        *((job, OURS, *step) for job in ("Viterbi", "counts") for step in [*LENGTHS, (80, 12)]),
    ],
)
def test_length(compete, job, program, length, count):
    workload = Workload("sparse 6", count, length, length)
    compete(job, workload, program, panel="Sentence length (sparse 6): words", x=length)


@pytest.mark.parametrize("phrases", [2, 4, 8, pytest.param(16, marks=pytest.mark.heavy)])
@pytest.mark.parametrize("program", [OURS, "BitPar"])
def test_sparse_size(compete, load, program, phrases):
    workload = Workload(f"sparse {phrases}", 2 * phrases, 20, 20)
    rules = len(load(workload)[0].rules)
    compete("Viterbi", workload, program, panel="Sparse grammars, 20 words: rules", x=rules)


@pytest.mark.parametrize("n", [8, 16, 32, pytest.param(64, marks=pytest.mark.heavy)])
@pytest.mark.parametrize("program", [OURS, "TN-PCFG"])
def test_full_size(compete, program, n):
    workload = Workload(f"full {n}+{2 * n}", 2048 // n, 10, 10)
    compete("counts", workload, program, panel="Full grammars, 10 words: nonterminals", x=n)


@pytest.mark.parametrize("threads", [n for n in (1, 2, 4, 8, 16) if n <= CORES])
@pytest.mark.parametrize("job", ["Viterbi", "counts"])
def test_threads(compete, job, threads):
    more = {"options": {"n_jobs": threads}, "label": f"{OURS}, {threads} threads"}
    place = {"panel": "Threads (sparse 6): threads", "x": threads}
    compete(job, Workload("sparse 6", 400), OURS, **place, **(more if threads > 1 else {}))


@pytest.mark.parametrize(("count", "length"), [(10, 10_000), (1, 100_000)])
@pytest.mark.parametrize("program", [OURS, "Lark"])
def test_long_input(compete, program, count, length):
    compete("Viterbi", Workload("json", count, 0, length), program)
