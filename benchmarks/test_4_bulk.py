"""Whole corpora, which fill the vector lanes. The peers get a share of like lengths."""

import pytest
from programs import OURS
from workloads import Workload

SMALL, LARGE = (Workload(f"craft {name}", 2000, source="train-all") for name in ("h1v1", "h2v2"))
CONTESTS = [
    ("Viterbi", Workload("sparse 6", 400), ["BitPar", "disco-dop"]),
    ("Viterbi", SMALL, ["BitPar", "disco-dop"]),
    ("Viterbi", LARGE, ["BitPar", "disco-dop"]),
    ("counts", SMALL, ["BitPar"]),
    ("counts", LARGE, ["BitPar"]),
]
PEERS_SHARE = 20  # sentences, evenly spread over the lengths


@pytest.mark.parametrize(
    ("job", "workload", "program"),
    [
        pytest.param(job, workload, program, marks=[pytest.mark.heavy] * (workload == LARGE))
        for job, workload, peers in CONTESTS
        for program in (OURS, *peers)
    ],
    ids=str,
)
def test_bulk(compete, job, workload, program):
    compete(job, workload, program, share=None if program == OURS else PEERS_SHARE)
