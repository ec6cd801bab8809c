import sys
from collections.abc import Callable, Iterator
from itertools import chain, islice

import click

import pcfgfast as pf
from pcfgfast._analysis.best_derivation import ranked_rules
from pcfgfast._analysis.corpora import as_corpus, blocks, window_of
from pcfgfast._analysis.generation import MAX_SIZE
from pcfgfast._cli import options
from pcfgfast._cli.output import note, progress
from pcfgfast._formats import atomic
from pcfgfast._formats.corpus import write_corpus
from pcfgfast._model.errors import counted
from pcfgfast._model.results import plain_probability
from pcfgfast._model.sentences import each_as_tokens

LINES_AT_ONCE = 64  # because a step of the bar takes longer than a line


@click.command("generate")
@click.argument("grammar")
@click.option(
    "-n",
    "--number",
    help="How many sentences to write.",
    default=10,
    show_default=True,
    type=click.IntRange(0),
    metavar="N",
)
@click.option(
    "--best", is_flag=True, help="Write the most probable trees in order, and not random ones."
)
@click.option(
    "--probabilities", is_flag=True, help="With --best, begin each line with its probability."
)
@click.option(
    "--separator",
    default=" ",
    metavar="TEXT",
    help="What to write between the words.  [default: a blank]",
)
@click.option("--trees", is_flag=True, help="Write trees, not only their words.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Draw a corpus into a file: arrays for .npz, else text.  [default: standard output]",
)
@click.option(
    "--min-length",
    default=0,
    type=click.IntRange(0),
    metavar="N",
    help="The fewest words in a sentence.",
)
@click.option(
    "--max-length", type=click.IntRange(0), metavar="N", help="The most words in a sentence."
)
@options.seed
@click.option(
    "--max-size",
    type=click.IntRange(1),
    metavar="N",
    help="Discard a sample with more nodes and words than this.  [default: 10000; for a corpus, "
    "1000000 or more]",
)
@options.jobs
@options.grammar_options
def command(
    grammar_file: options.GrammarFile,
    number: int,
    best: bool,
    probabilities: bool,
    separator: str,
    trees: bool,
    output: str | None,
    min_length: int,
    max_length: int | None,
    seed: int | None,
    max_size: int | None,
    jobs: int,
) -> None:
    """Write random sentences, each drawn with its probability; or the most probable ones.

    \b
    Example:
      pcfgfast generate kitchen.pcfg -n 1000 --seed 1 > sentences.txt
      pcfgfast generate kitchen.pcfg --best --probabilities
      pcfgfast generate kitchen.pcfg -n 1000000 --max-length 40 -o corpus.npz
    """
    if best and (options.is_given("seed") or options.is_given("max_size")):
        raise click.UsageError("--best draws nothing at random, so no --seed or --max-size")
    if probabilities and not best:
        raise click.UsageError("--probabilities goes with --best")
    has_window = options.is_given("min_length") or max_length is not None
    output = None if output == "-" else output
    as_arrays = output is not None and output.lower().endswith(".npz")
    if best and (has_window or as_arrays):
        raise click.UsageError("--best draws no corpus, so no --min-length, --max-length or .npz")
    if max_length is not None and min_length > max_length:
        raise click.UsageError("--min-length is above --max-length")
    if output:
        atomic.check_distinct(
            grammar=grammar_file.grammar, lexicon=grammar_file.lexicon, output=output
        )
        atomic.check_writable(output)
    g, join = grammar_file.load(), options.as_typed(separator).join

    def ranked() -> Iterator[str]:
        builder = g._structure.trees
        for logprob, rules in ranked_rules(g):
            text = str(builder.build(rules)) if trees else join(builder.leaves(rules))
            yield f"{plain_probability(logprob)}\t{text}" if probabilities else text

    if best:
        if (written := _write(ranked(), number, LINES_AT_ONCE, output)) < number:
            note(f"the grammar has only {counted(written, 'tree')}")
    elif output or has_window:
        drawn = blocks(g, number, seed, window_of(min_length, max_length, trees, max_size), jobs)
        if output and as_arrays:
            write_corpus(as_corpus(g._table, drawn, trees), output)
        else:
            parts = (as_corpus(g._table, [block], trees) for block in drawn)
            lines = chain.from_iterable(_lines(part, join) for part in parts)
            _write(lines, number, LINES_AT_ONCE, output)
            next(drawn, None)  # at its end, it warns of any discarded samples
        note(f"{number:,} generated")
    else:
        samples = pf.generate(g, number, seed=seed, max_size=max_size or MAX_SIZE)
        _write((str(tree) if trees else join(tree.leaves()) for tree in samples), number, 1, None)
        if not samples.discarded:  # otherwise the iterator has warned
            note(f"{number:,} generated, 0 discarded")


def _lines(corpus: pf.Corpus, join: Callable[[list[str]], str]) -> Iterator[str]:
    if corpus.nodes is None:
        return map(join, each_as_tokens(corpus))
    return (str(corpus.tree(k)) for k in range(len(corpus)))


def _write(lines: Iterator[str], most: int, at_once: int, output: str | None) -> int:
    written = 0

    def counted_blocks() -> Iterator[list[str]]:
        nonlocal written
        while block := list(islice(lines, min(at_once, most - written))):
            yield block
            written += len(block)
            bar.advance(len(block))

    has_bar = bool(output) or not sys.stdout.isatty()
    with progress("generating", lambda: most, wanted=has_bar) as bar:
        if output:
            with atomic.writing(output) as file:
                atomic.put_lines(file, output, chain.from_iterable(counted_blocks()))
        else:
            sys.stdout.writelines("\n".join(block) + "\n" for block in counted_blocks())
    return written
