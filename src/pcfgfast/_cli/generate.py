import sys

import click

import pcfgfast as pf
from pcfgfast._analysis.generation import MAX_SIZE
from pcfgfast._cli import options
from pcfgfast._cli.output import note, progress


@click.command("generate")
@click.argument("grammar")
@click.option("-n", "--number", default=10, show_default=True, type=click.IntRange(0), metavar="N")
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
    grammar_file: options.GrammarFile, number: int, trees: bool, seed: int | None, max_size: int
) -> None:
    """Write random sentences, each drawn with its probability.

    \b
    Example:
      pcfgfast generate kitchen.pcfg -n 1000 --seed 1 > sentences.txt
    """
    samples = pf.generate(grammar_file.load(), number, seed=seed, max_size=max_size)
    with progress("generating", lambda: number, wanted=not sys.stdout.isatty()) as bar:
        for tree in samples:
            print(tree if trees else " ".join(tree.leaves()))
            bar.advance(1)
    if not samples.discarded:  # otherwise the iterator has warned
        note(f"{number:,} generated, 0 discarded")
