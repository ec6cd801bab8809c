"""Trains parsers on one treebank, and prints a table of their accuracy and speed on another.

Usage: python benchmarks/accuracy.py TRAIN DEV [BERKELEY_JAR]

All run as commands, one after another. F1 and speed are on the sentences of up to 40 words, and
then on all. The speed is on one thread, by the clock, less the time that the same command takes for
the first sentence alone.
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
COLUMNS = (
    "Parser|F1|Sentences a second|F1, all lengths|Sentences a second|First sentence|Training|"
    "Its CPU time|Its memory|File"
)


def run(command):
    """Seconds by the clock, the use of resources, and the output."""
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return time.perf_counter() - began, usage, output


def timed_parse(parse, gold, file):
    """Seconds, and F1."""
    file.write_text("".join(" ".join(tree.leaves()) + "\n" for tree in gold), "utf-8")
    took, _, output = min((run([*parse, file]) for _ in range(2)), key=lambda timed: timed[0])
    parses = [None if line == "(())" else line for line in output.splitlines()]
    return took, pf.evaluate(gold, parses).f1


def measure(name, train, parse, model, gold):
    seconds, usage, _ = run(train)
    short, file = [tree for tree in gold if len(tree.leaves()) <= 40], model.with_name("sentences")
    first, scores = timed_parse(parse, short[:1], file)[0], []
    for trees in short, gold:
        took, f1 = timed_parse(parse, trees, file)
        scores.append(f"| {f1:.1f} | {(len(trees) - 1) / (took - first):,.0f}")
    print(
        f"| {name}",
        *scores,
        f"| {first:.1f} s",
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
    gold = list(pf.read_trees(dev))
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
