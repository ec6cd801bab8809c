"""The four loops against every program that has them. Slower peers get less to do."""

import pytest
from programs import OURS
from workloads import Workload

LOOPS = "Viterbi", "inside", "outside", "counts"
BATCHED = "Viterbi", "inside", "counts"
BINARY = "sparse 6", "mirror 6", "craft h1v1", "craft h2v2"

# Jobs, workload, and the peers beside pcfgfast.
CONTESTS = [
    *((["Viterbi"], Workload(name, 10, longest=30), ["BitPar", "disco-dop"]) for name in BINARY),
    (["Viterbi"], Workload("craft flat", 10, longest=30), ["BitPar"]),
    *((["counts"], Workload(name, 6, longest=30), ["BitPar", "Johnson"]) for name in BINARY[:3]),
    # Johnson's program inverts a dense matrix of all symbols, which takes too long for this one.
    (["counts"], Workload("craft h2v2", 6, longest=30), ["BitPar"]),
    (BATCHED, Workload("full 30+60", 4, 20, 20), ["torch-struct"]),
    (["inside", "counts"], Workload("full 30+60", 16, 20, 20), ["TN-PCFG"]),
    (["single call", "Viterbi"], Workload("toy", 200, 5, 5), ["NLTK"]),
    (["Viterbi"], Workload("sparse 2", 1, 5, 5), ["NLTK"]),
    (["Viterbi"], Workload("craft h1v1", 1, 3, 3), ["NLTK"]),
    *(
        contest
        for workload in (Workload("tiny", 1, 7, 7), Workload("full 2+3", 1, 6, 6))
        for contest in [(["Viterbi"], workload, ["NLTK"]), (LOOPS, workload, ["reference"])]
    ),
    *((BATCHED, Workload(name, 100), []) for name in (*BINARY, "craft flat")),
    (BATCHED, Workload("full 30+60", 64, 20, 20), []),
    (BATCHED, Workload("rna", 1, 500, 500), []),
    *((["outside"], Workload(name, 4), []) for name in BINARY),
]
CASES = dict.fromkeys(
    (job, workload, program)
    for wanted in ("single call", *LOOPS)
    for jobs, workload, peers in CONTESTS
    for job in jobs
    if job == wanted
    for program in (OURS, *peers)
)


def case(job, workload, program):
    is_large = workload.name.startswith(("sparse", "craft"))
    is_heavy = workload.name in ("craft h2v2", "craft flat") or (program == "NLTK" and is_large)
    return pytest.param(job, workload, program, marks=[pytest.mark.heavy] * is_heavy)


@pytest.mark.parametrize(("job", "workload", "program"), [case(*c) for c in CASES], ids=str)
def test_loop(compete, job, workload, program):
    compete(job, workload, program)
