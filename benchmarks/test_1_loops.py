"""The four loops on whole corpora, against every program that has them."""

import pytest
from programs import IN_FLOAT32, OURS
from tensors import PLAIN
from workloads import Workload

SMALL, LARGE, FLAT = (
    Workload(f"craft {name}", 2000, source="train-all") for name in ("h1v1", "h2v2", "flat")
)
GENERATED, MIRRORED = Workload("sparse 6", 400), Workload("mirror 6", 400)
FULL, TINY = Workload("full 30+60", 256, 20, 20), Workload("tiny", 8, 1, 8)
BINARY = SMALL, LARGE, GENERATED

# Each peer gets so many of the sentences, evenly spread over their lengths; or all.
CONTESTS = [
    *(("inside", workload, {"disco-dop": 100}) for workload in BINARY),
    ("inside", FULL, {PLAIN: None, "TN-PCFG": None, "torch-struct": 32}),
    *(("outside", workload, {"disco-dop": 100}) for workload in BINARY),
    ("outside", FULL, {PLAIN: None, "TN-PCFG": None, "torch-struct": 32}),
    *(("Viterbi", workload, {"BitPar": 200, "disco-dop": 50}) for workload in BINARY),
    *(("Viterbi", workload, {"BitPar": 200}) for workload in (FLAT, MIRRORED)),
    ("Viterbi", FULL, {"torch-struct": 64}),
    *(("counts", workload, {"BitPar": 100, "Johnson": 100}) for workload in (SMALL, GENERATED)),
    # Johnson's program inverts a dense matrix of all symbols, which takes too long for this one.
    ("counts", LARGE, {"BitPar": 100}),
    ("counts", FULL, {PLAIN: None, "TN-PCFG": None, "torch-struct": 32}),
    ("single call", Workload("toy", 200, 5, 5), {"NLTK": None}),
    ("single call", Workload("craft h2v2", 200), {"BitPar": None}),
    *(("complete outside", workload, {}) for workload in (Workload("craft h1v1", 200), FULL)),
    *(
        (job, TINY, {"reference": None})
        for job in ("inside", "complete outside", "Viterbi", "counts")
    ),
]


def ours_for(job, workload):
    has_float32 = job in ("inside", "counts") and workload in (SMALL, LARGE, FULL)
    return [OURS, IN_FLOAT32] if has_float32 else [OURS]


@pytest.mark.parametrize(
    ("job", "workload", "program", "share"),
    [
        pytest.param(
            job,
            workload,
            program,
            share,
            marks=[pytest.mark.heavy] if workload.name in (LARGE.name, FLAT.name) else [],
            id=f"{job}-{workload}-{program}",
        )
        for job, workload, peers in CONTESTS
        for program, share in {**dict.fromkeys(ours_for(job, workload)), **peers}.items()
    ],
)
def test_loop(compete, job, workload, program, share):
    compete(job, workload, program, share=share)
