import sys
from collections.abc import Iterator
from itertools import islice

import click

import pcfgfast as pf
from pcfgfast._analysis.best_derivation import ranked_rules
from pcfgfast._analysis.generation import MAX_SIZE
from pcfgfast._cli import options
from pcfgfast._cli.output import note, progress
from pcfgfast._model.errors import counted
from pcfgfast._model.results import plain_probability

LINES_AT_ONCE = 64  # because a step of the bar takes longer than a line


@click.command("generate")
@click.argument("grammar")
@click.option("-n", "--number", default=10, show_default=True, type=click.IntRange(0), metavar="N")
@click.option("--best", is_flag=True, help="The most probable trees in order, not random ones.")
@click.option("--probabilities", is_flag=True, help="With --best, begin each line with one.")
@click.option(
    "--separator", default=" ", metavar="TEXT", help="Between the words.  [default: a blank]"
)
@click.option("--trees", is_flag=True, help="Write trees, not only their words.")
@options.seed
@click.option(
    "--max-size",
    default=MAX_SIZE,
    show_default=True,
    type=click.IntRange(1),
    metavar="N",
    help="Discard a sample with more nodes and words than this.",
)
@options.grammar_options
def command(
    grammar_file: options.GrammarFile,
    number: int,
    best: bool,
    probabilities: bool,
    separator: str,
    trees: bool,
    seed: int | None,
    max_size: int,
) -> None:
    """Write random sentences, each drawn with its probability; or the most probable ones.

    \b
    Example:
      pcfgfast generate kitchen.pcfg -n 1000 --seed 1 > sentences.txt
      pcfgfast generate kitchen.pcfg --best --probabilities
    """
    if best and (options.is_given("seed") or options.is_given("max_size")):
        raise click.UsageError("--best draws nothing at random, so no --seed or --max-size")
    if probabilities and not best:
        raise click.UsageError("--probabilities goes with --best")
    g, join = grammar_file.load(), options.as_typed(separator).join

    def ranked() -> Iterator[str]:
        builder = g._structure.trees
        for logprob, rules in ranked_rules(g):
            text = str(builder.build(rules)) if trees else join(builder.leaves(rules))
            yield f"{plain_probability(logprob)}\t{text}" if probabilities else text

    if best:
        if (written := _write(ranked(), number, LINES_AT_ONCE)) < number:
            note(f"the grammar has only {counted(written, 'tree')}")
        return
    samples = pf.generate(g, number, seed=seed, max_size=max_size)
    _write((str(tree) if trees else join(tree.leaves()) for tree in samples), number, 1)
    if not samples.discarded:  # otherwise the iterator has warned
        note(f"{number:,} generated, 0 discarded")


def _write(lines: Iterator[str], most: int, at_once: int) -> int:
    written = 0
    with progress("generating", lambda: most, wanted=not sys.stdout.isatty()) as bar:
        while block := list(islice(lines, min(at_once, most - written))):
            sys.stdout.write("\n".join(block) + "\n")
            written += len(block)
            bar.advance(len(block))
    return written
