import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

import click
import numpy as np

from pcfgfast import Grammar, read_trees, train
from pcfgfast._cli import options
from pcfgfast._cli.length_limit import LengthLimit
from pcfgfast._cli.lines import STANDARD_INPUT, Input
from pcfgfast._cli.output import note
from pcfgfast._cli.streams import input_as_file
from pcfgfast._cli.train_options import number_or_file, settings_options
from pcfgfast._cli.train_progress import Commentary
from pcfgfast._cli.workers import open_client
from pcfgfast._formats.atomic import check_distinct, check_writable
from pcfgfast._formats.grammars import load_pseudocounts
from pcfgfast._formats.grammars.saving import check_savable, format_for
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import counted
from pcfgfast._model.sentences import Entry, tokens_of
from pcfgfast._training.blank import blank_grammar
from pcfgfast._training.checkpoint import choose_seed
from pcfgfast._training.corpus import StoredSentences
from pcfgfast._training.priors import ReadPseudocounts, pseudocounts


@click.command("train")
@click.argument("grammar", metavar="[GRAMMAR] SENTENCES")
@click.argument("sentences", required=False, metavar="")
@click.option("-o", "--output", required=True, metavar="FILE", help="Where to save the grammar.")
@settings_options
@click.option(
    "--prior",
    default="0",
    callback=number_or_file,
    metavar="X|FILE",
    help="Add X to the count of each rule that has no pseudocount in GRAMMAR; or read the "
    "pseudocounts from a FILE in Johnson's format.",
)
@click.option(
    "--heldout",
    metavar="FILE",
    help="Keep the grammar that gives the sentences of this file the highest likelihood.",
)
@click.option(
    "--checkpoint",
    metavar="FILE",
    help="Save the run in this file every minute, and resume from it if it exists.",
)
@click.option("--log", metavar="FILE", help="Write a line of JSON for each iteration.")
@click.option("--plot", metavar="FILE", help="Draw the learning curve, as .png, .svg or .pdf.")
@click.option(
    "--nonterminals",
    type=click.IntRange(1),
    metavar="N",
    help="In place of GRAMMAR, start from a random grammar with every rule over N nonterminals.",
)
@click.option(
    "--preterminals",
    type=click.IntRange(0),
    metavar="T",
    help="With --nonterminals, the number of preterminals.",
)
@options.rare
@options.seed
@options.grammar_options
@options.input_format("trees")
@options.any_word
@options.max_length
@options.float32
@options.jobs
@options.scheduler
@options.max_memory
def command(
    grammar_file: options.GrammarFile,
    sentences: str | None,
    output: str,
    prior: float | str,
    heldout: str | None,
    checkpoint: str | None,
    log: str | None,
    plot: str | None,
    nonterminals: int | None,
    preterminals: int | None,
    rare: int,
    seed: int | None,
    input_format: str,
    any_tokens: frozenset[str],
    max_length: int | None,
    jobs: int,
    scheduler: str | None,
    max_memory: float,
    **settings: Any,
) -> None:
    """Fit a grammar's weights to sentences by inside-outside EM.

    With --checkpoint, the same command goes on where an interrupted one stopped.

    \b
    Example:
      pcfgfast train kitchen.pcfg sentences.txt -o trained.pcfg --max-iter 20
      pcfgfast train --nonterminals 30 --preterminals 60 --rare 1 text.txt -o induced.npz
    """
    if (nonterminals is None) == (sentences is None):
        raise click.UsageError("give either GRAMMAR and SENTENCES, or --nonterminals and SENTENCES")
    if nonterminals is None and (preterminals is not None or rare):
        raise click.UsageError("--preterminals and --rare go with --nonterminals")
    if any_tokens and input_format == "trees":
        raise click.UsageError("a tree is a whole parse, so no --any with --input trees")
    source, encoding = sentences or grammar_file.grammar, grammar_file.encoding
    check_distinct(sentences=source, output=output, checkpoint=checkpoint, log=log, plot=plot)
    check_writable(output)
    seed = choose_seed(seed, checkpoint)
    held_limit = LengthLimit(max_length, "held-out sentence")
    with ExitStack() as stack:
        read = partial(_sentences, stack, input_format, encoding, any_tokens)
        text: Iterable[list[str]] = LengthLimit(max_length).within(read(source))
        client = stack.enter_context(open_client(scheduler))
        if nonterminals is None:
            g = grammar_file.load()
        else:  # the words are needed first, and a pipe cannot be read twice
            text = stack.enter_context(closing(StoredSentences(text)))
            g = blank_grammar(text, nonterminals, preterminals or 0, rare, seed)
        check_savable(g._table, g.normalize().weights, output)
        counts = pseudocounts(g, prior, encoding)
        if nonterminals is None and not isinstance(prior, str):
            counts = _with_own_pseudocounts(counts, grammar_file)
        with closing(Commentary(settings["max_iter"], settings["restarts"])) as commentary:
            result = train(
                g,
                text,
                n_jobs=jobs,
                prior=ReadPseudocounts(counts),
                seed=seed,
                heldout=held_limit.within(read(heldout)) if heldout else None,
                checkpoint=checkpoint,
                callback=commentary,
                progress=commentary.progress,
                log=log,
                plot=plot,
                client=client,
                max_memory=max_memory,
                **settings,
            )
    _save(result.grammar, output)
    commentary.finished(result, output, has_trees=input_format == "trees")


def _sentences(
    stack: ExitStack, format: str, encoding: str | None, any_tokens: frozenset[str], path: str
) -> Iterable[list[str]]:
    if format == "trees":
        file = stack.enter_context(input_as_file()) if path == STANDARD_INPUT else path
        return map(tokens_of, read_trees(file, encoding=encoding))
    return _without_structures(Input(path, format, encoding, None, any_tokens).entries())


def _without_structures(entries: Iterable[Entry]) -> Iterator[list[str]]:
    n_structures = 0
    for entry in entries:
        n_structures += entry.has_structure
        yield entry.words
    if n_structures:
        note(f"training uses the sequences alone, and ignores {counted(n_structures, 'structure')}")


def _with_own_pseudocounts(prior: Floats, file: options.GrammarFile) -> Floats:
    if file.lexicon or not os.path.isfile(file.grammar):  # a pipe cannot be read again
        return prior
    in_file = load_pseudocounts(file.grammar, file.format, file.encoding)
    if in_file is None:
        return prior
    note(f"using the pseudocounts in {file.grammar}")
    return np.where(np.isnan(in_file), prior, in_file)


def _save(g: Grammar, output: str) -> None:
    """The formats of other tools hold only weights that sum to one."""
    (g if format_for(output) in ("pcfg", "npz") else g.normalize()).save(output)
