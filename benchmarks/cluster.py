"""How many cores one Dask client and its scheduler can feed, in each pass of `train`.

Usage: python benchmarks/cluster.py

It is the workers' CPU time over that of this process, which runs both the client and the scheduler.
It needs the CRAFT workloads in PCFGFAST_DATA, and takes about two minutes.
"""

import os
import time
from itertools import pairwise
from pathlib import Path

import dask
import distributed
import numpy as np

import pcfgfast as pf

WORKLOADS = Path(os.environ.get("PCFGFAST_DATA", "")) / "workloads"
IDLE_SECONDS = 20
# They take 4% of a core, however many workers there are. With two, that would drown the rest.
NO_MONITORS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "10s",
    "distributed.admin.tick.limit": "100s",
    "distributed.admin.system-monitor.interval": "100s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "100s",
}


def spin():
    """Dask's own heartbeats cost more while the machine is busy."""
    end = time.perf_counter() + IDLE_SECONDS
    while time.perf_counter() < end:
        np.sort(np.random.default_rng(0).random(10**6))


def main(client):
    def clocks():
        own = time.process_time()
        return time.perf_counter(), own, sum(client.run(time.process_time).values())

    rules, lexicon = (WORKLOADS / f"craft-h2v2.{part}" for part in ("rules", "lexicon"))
    g = pf.Grammar.load(rules, lexicon=lexicon, start="ROOT")
    text = pf.read_sentences(WORKLOADS / "train-all.txt")
    before = time.process_time()
    client.gather([client.submit(spin, pure=False, workers=[w]) for w in client.nthreads()])
    idle = (time.process_time() - before) / IDLE_SECONDS
    print(f"without tasks to hand out, they take {idle:.2%} of a core")
    marks = [clocks()]
    pf.train(g, text, max_iter=3, tol=0, client=client, callback=lambda _: marks.append(clocks()))
    for number, (first, last) in enumerate(pairwise(marks), 1):
        wall, own, workers = (b - a for a, b in zip(first, last, strict=True))
        print(
            f"pass {number}: {wall:.1f} s; workers {workers:.1f} s, client and scheduler "
            f"{own:.3f} s: {workers / own:.0f} cores, or {workers / (own - idle * wall):.0f} "
            "without the idle time"
        )


if __name__ == "__main__":
    with (
        dask.config.set(NO_MONITORS),
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None, memory_limit=0
        ) as own,
        distributed.Client(own) as client,
    ):
        main(client)
