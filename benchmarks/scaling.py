"""Time and memory for one sentence of a usual length, and of ten times that. Linux only.

Usage: python benchmarks/scaling.py [--smoke]
"""

import multiprocessing
import os
import sys
import timeit

from memory import peak_of
from threadpoolctl import threadpool_limits
from workloads import Workload, of_length

JOBS = {
    "parse": lambda g, words: g.parse(words),
    "total": lambda g, words: g.logprob(words),
    "counts": lambda g, words: g.expected_counts([words], n_jobs=1),
}
LENGTHS = {"sparse 6": 25, "full 30+60": 25, "json": 10_000, "hmm 10": 10_000}
if "PCFGFAST_DATA" in os.environ:
    LENGTHS = {"craft h2v2": 25, "rna": 300} | LENGTHS


def measure(name, length, job):
    """Each runs in a process of its own."""
    is_text = name.startswith(("sparse", "craft"))
    g, [words] = of_length(name, length, 1) if is_text else Workload(name, 1, length, length).load()
    with threadpool_limits(1):
        JOBS[job](g, words[:3])  # compiles the grammar
        peak = peak_of(lambda: JOBS[job](g, words))
        seconds = min(timeit.repeat(lambda: JOBS[job](g, words), number=1, repeat=3))
    assert g.recognize(words), f"{name} has no parse for the {length} words"
    return f"{seconds * 1000:,.{int(seconds < 0.01)}f} ms, {peak / 1e6:,.{int(peak < 1e7)}f} MB"


if __name__ == "__main__":
    if "--smoke" in sys.argv:
        cases = [("json", 200)]
    else:
        cases = [(name, n * factor) for name, n in LENGTHS.items() for factor in (1, 10)]
    print(f"| Grammar | Words | {' | '.join(JOBS)} |\n|---|{'---:|' * (len(JOBS) + 1)}")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, length in cases:
            cells = [pool.apply(measure, (name, length, job)) for job in JOBS]
            print(f"| {name} | {length:,} | {' | '.join(cells)} |", flush=True)
