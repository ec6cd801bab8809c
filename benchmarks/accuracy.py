"""Trains parsers on one treebank, and prints a table of their accuracy and speed on another.

Usage: python benchmarks/accuracy.py TRAIN DEV [BERKELEY_JAR]

All run as commands, one after another. The speed is on one thread, by the clock, on the sentences
of up to 40 words, less the time that the same command takes for the first of them alone.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pcfgfast as pf
from pcfgfast._formats.penn import penn_line

OURS = [sys.executable, "-m", "pcfgfast"]
SETTINGS = ["--grammars 1", "", "--rounds 5"]
COLUMNS = "Parser|F1|Sentences a second|First sentence|Training|Its CPU time|Its memory|File"


def run(command):
    """Seconds by the clock, the use of resources, and the output."""
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return time.perf_counter() - began, usage, output


def measure(name, train, parse, model, gold):
    seconds, usage, _ = run(train)
    times, text = [], model.with_name("sentences")
    for trees in gold[:1], gold:
        text.write_text("".join(" ".join(tree.leaves()) + "\n" for tree in trees), "utf-8")
        took, _, output = min((run([*parse, text]) for _ in range(2)), key=lambda timed: timed[0])
        times.append(took)
    parses = [None if line == "(())" else line for line in output.splitlines()]
    f1, speed = pf.evaluate(gold, parses).f1, (len(gold) - 1) / (times[1] - times[0])
    print(
        f"| {name} | {f1:.1f} | {speed:,.0f} | {times[0]:.1f} s",
        f"| {seconds:,.0f} s | {usage.ru_utime + usage.ru_stime:,.0f} s",
        f"| {usage.ru_maxrss / 1024:,.0f} MiB | {model.stat().st_size / 1e6:.0f} MB |",
        flush=True,
    )


def berkeley(jar, treebank, model):
    """Its trainer fails on a word without a tag, so `penn_line` gives those one."""
    trees = model.with_name("trees")
    trees.write_text("".join(penn_line(tree) + "\n" for tree in pf.read_trees(treebank)), "utf-8")
    java = ["java", "-Xmx4g", "-Dfile.encoding=UTF-8", "-cp", jar]
    options = ["-treebank", "SINGLEFILE", "-SMcycles", "4", "-path", trees, "-out", model]
    return (
        [*java, "edu.berkeley.nlp.PCFGLA.GrammarTrainer", *options],
        [*java, "edu.berkeley.nlp.PCFGLA.BerkeleyParser", "-gr", model, "-inputFile"],
    )


def main(treebank, dev, jar=None):
    gold = [tree for tree in pf.read_trees(dev) if len(tree.leaves()) <= 40]
    print(f"| {COLUMNS.replace('|', ' | ')} |\n|---{'|---:' * COLUMNS.count('|')}|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model")
        if jar:
            measure("Berkeley parser, 4 rounds", *berkeley(jar, treebank, model), model, gold)
        for options in SETTINGS:
            train = [*OURS, "train-parser", treebank, "-o", model, *options.split()]
            name = f"`{options}`" if options else "default"
            measure(f"pcfgfast, {name}", train, [*OURS, "parse", "-j", "1", model], model, gold)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
