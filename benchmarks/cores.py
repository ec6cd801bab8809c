"""The most that many cores can gain on each job: its time, over that in which it holds the GIL.

Usage: python benchmarks/cores.py [JOB ...]

A thread that naps wakes late while another holds the GIL, so the job runs on one thread beside one
that naps. It needs the CRAFT treebank in PCFGFAST_DATA, and takes about five minutes.
"""

import io
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path

import numpy as np

import pcfgfast as pf
from pcfgfast._cli.main import cli

CRAFT = Path(os.environ.get("PCFGFAST_DATA", "")) / "craft"
FOLDER = tempfile.TemporaryDirectory()


def locked_share(job):
    with ThreadPoolExecutor(1) as pool:
        running, naps = pool.submit(job), []
        while not running.done():
            start = time.perf_counter()
            time.sleep(1e-4)
            naps.append(time.perf_counter() - start)
    running.result()
    return np.maximum(np.array(naps) - 1.5 * np.median(naps), 0).sum() / sum(naps)


@cache
def lines(part):
    sentences = (tree.leaves() for tree in pf.read_trees(CRAFT / part))
    return [" ".join(words) for words in sentences if len(words) <= 40]


@cache
def grammar():
    return pf.induce(pf.read_trees(CRAFT / "train"), horizontal=1, rare=1)


def parse():
    g, text = grammar(), lines("train")[:6000]
    return lambda: [str(parse.tree) for parse in g.parse_many(text, n_jobs=1)]


def command(name, n_sentences):
    """From file to file, with starting and loading the grammar."""
    g, text, output = (Path(FOLDER.name, name) for name in ("g.npz", "text", "output"))
    grammar().save(g)
    text.write_text("\n".join((lines("train") * 5)[:n_sentences]), "utf-8")

    def job():
        with output.open("w") as file, redirect_stdout(file), redirect_stderr(io.StringIO()):
            cli.main([name, str(g), str(text), "-j", "1"], standalone_mode=False)

    return job


def accurate_parser():
    p, text = pf.train_parser(pf.read_trees(CRAFT / "train")), lines("dev")
    return lambda: [str(parse.tree) for parse in p.parse_many(text, n_jobs=1)]


def em(g, text):
    return lambda: pf.train(g, text, max_iter=3, tol=0, n_jobs=1, dtype="float32")


def full_em():
    text = lines("train")[:1500]
    return em(pf.Grammar.random(30, 60, " ".join(text).split(), seed=0), text)


JOBS = {
    "parse_many": parse,
    "parse": lambda: command("parse", 75000),
    "score": lambda: command("score", 15000),
    "Parser": accurate_parser,
    "train": lambda: em(grammar(), lines("train")[:4000]),
    "train-full": full_em,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or JOBS:
        job = JOBS[name]()
        print(f"{name:12} {1 / min(locked_share(job) for _ in range(3)):5.1f}", flush=True)
