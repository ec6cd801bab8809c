"""The peers that run as processes. Each reports its time after loading to the clock."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import clock
import pytest
from programs import Runner

import pcfgfast as pf


def bitpar(job, g, folder):
    program = _find("BitPar", "PCFGFAST_BITPAR", "bitpar")
    rules, lexicon = _bitpar_files(g, folder)
    options = ["-em", folder / "trained"] if job == "counts" else ["-v"]

    def call(batch):
        text = "".join("\n".join(sentence) + "\n\n" for sentence in batch)
        done = _run([program, "-s", g.start, *options, rules, lexicon], text)
        seconds = re.search(r"raw cpu time ([\d.]+)", done.stderr)
        assert seconds, done.stderr
        return float(seconds[1]), done.stdout

    # Its own figure includes writing the trained grammar, which an empty input takes as well.
    writing = min(call([])[0] for _ in range(2)) if job == "counts" else 0

    def run(batch):
        start = clock.now()
        seconds, output = call(batch)
        clock.count_only(max(seconds - writing, 0.001), start)  # it prints milliseconds
        return output

    def parsed(output):
        if job != "counts":
            return [line.startswith(f"({g.start}") for line in output.splitlines() if line]
        lines = (folder / "trained.gram").read_text("utf-8").splitlines()
        roots = sum(float(f[0]) for f in map(str.split, lines) if f[1] == g.start)
        return [True] * round(roots)  # each parsed sentence uses one rule of the start symbol

    return Runner(run, parsed, tolerance=None)


def disco_dop(job, g, folder):
    default = sys.executable if find_spec("discodop") else None
    python = _find("disco-dop", "PCFGFAST_DISCODOP_PYTHON", default)
    script = Path(__file__).with_name("discodop_worker.py")
    command = [python, script, *_bitpar_files(g, folder), g.start, job]

    def run(batch):
        start = clock.now()
        seconds, scores = json.loads(_run(command, json.dumps(batch)).stdout)
        clock.count_only(seconds, start)
        return scores

    return Runner(run, tolerance=1e-6 if job == "Viterbi" else None)


def johnson(job, g, folder):
    program = _find("Johnson's inside-outside", "PCFGFAST_JOHNSON", "io")
    # It cannot tell the word "," from the tag ",", nor read every name, so all get numbers.
    symbols = [*g.nonterminals, *map(pf.Terminal, g.terminals)]
    names = {symbol: f"s{k}" for k, symbol in enumerate(symbols)}
    texts = [f"{names[r.lhs]} --> {' '.join(names[s] for s in r.rhs)}" for r in g.rules]
    lines = [f"{w!r}\t{text}\n" for w, text in zip(g.weights.tolist(), texts, strict=True)]
    first = next(k for k, rule in enumerate(g.rules) if rule.lhs == g.start)
    lines.insert(0, lines.pop(first))
    grammar, yields = folder / "grammar.lt", folder / "sentences.yld"
    grammar.write_text("".join(lines), "utf-8")
    # Only this debug level prints the counts themselves.
    command = [program, "-d", "10001", "-n", "1", "-g", grammar, yields]

    def run(batch):
        start = clock.now()
        rows = (" ".join(names[pf.Terminal(word)] for word in sentence) for sentence in batch)
        yields.write_text("\n".join(rows) + "\n", "utf-8")
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        with subprocess.Popen(command, **pipes) as process:
            try:
                seconds, counts = _first_iteration(process.stderr)
            finally:
                process.kill()  # it always goes on to a second iteration
        clock.count_only(seconds, start)
        return counts

    return Runner(run, lambda counts: [counts.get(text, 0) for text in texts], tolerance=1e-4)


def _first_iteration(trace):
    """The time from the first sentence to the likelihood, and the counts that follow it.

    That leaves out its inversion of the matrix of unary rules, which is work on the grammar alone.
    """
    assert any(line.startswith("Sentence 1:") for line in trace), "it stopped while loading"
    start = clock.now()
    assert any(line.startswith("\t") for line in trace), "it stopped while counting"
    seconds, counts = clock.now() - start, {}
    for line in trace:
        if "-->" not in line:
            break
        count, *rule = line.split()
        counts[" ".join(rule)] = float(count)
    return seconds, counts


def _find(peer, variable, default):
    if named := os.environ.get(variable):
        return shutil.which(named) or pytest.fail(f"{variable}: {named} is not a program")
    return (default and shutil.which(default)) or pytest.skip(f"{peer} ({variable} is not set)")


def _bitpar_files(g, folder):
    rules, lexicon = folder / "grammar.rules", folder / "grammar.lexicon"
    g.save(rules, lexicon=lexicon)
    return rules, lexicon


def _run(command, text):
    done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done
