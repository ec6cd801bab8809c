import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from datetime import timedelta

import click

from pcfgfast import Parser
from pcfgfast._cli import options
from pcfgfast._cli.lines import RAW_FORMATS, STANDARD_INPUT, Input
from pcfgfast._cli.output import Progress, note, note_fitted, progress
from pcfgfast._formats.atomic import check_distinct, check_writable
from pcfgfast._model.errors import counted
from pcfgfast._parser.tokenizer.tokenizer import Tokenizer
from pcfgfast._parser.training.progress import Observer, Record
from pcfgfast._parser.training.raw_sample import RawSample
from pcfgfast._parser.training.self_training import GENERATIONS
from pcfgfast._parser.training.training import MOST_ROUNDS, RawReader, Training


@click.command("train-parser")
@click.argument("treebank")
@click.option("-o", "--output", required=True, metavar="MODEL", help="The file to write.")
@click.option(
    "--rounds",
    default=4,
    show_default=True,
    type=click.IntRange(0, MOST_ROUNDS),
    metavar="N",
    help="How often the labels are split into finer ones. More rounds are more accurate, and "
    "take longer.",
)
@click.option(
    "--grammars",
    default=4,
    show_default=True,
    type=click.IntRange(1),
    metavar="N",
    help="How many grammars vote on each tree. More are more accurate, and take longer.",
)
@click.option(
    "--seed",
    default=0,
    show_default=True,
    type=click.IntRange(0),
    metavar="N",
    help="Seed the random splits of the labels.",
)
@click.option(
    "--raw",
    multiple=True,
    metavar="FILE",
    help="Also learn from this file or folder of text without trees, whose format --input "
    "gives. The option may be repeated.",
)
@options.input_format(*RAW_FORMATS)
@click.option(
    "--checkpoint",
    metavar="FILE",
    help="Save the training in this file after each round, and resume from it if it exists.",
)
@options.treebank_options
@options.jobs
def command(
    treebank_file: options.TreebankFile,
    output: str,
    rounds: int,
    grammars: int,
    seed: int,
    raw: tuple[str, ...],
    input_format: str,
    checkpoint: str | None,
    jobs: int,
) -> None:
    """Train an accurate parser on a file or a folder of trees.

    Unlike a grammar, the model prunes when it parses.

    \b
    Example:
      pcfgfast train-parser treebank/train -o english.model
      pcfgfast parse english.model article.txt --input text
    """
    if output == "-":
        raise click.BadParameter("a model is no text, so name a file", param_hint="--output")
    check_distinct(treebank=treebank_file.treebank, output=output, checkpoint=checkpoint)
    check_writable(output)
    if options.is_given("input_format") and not raw:
        raise click.UsageError("--input is the format of --raw, which is not given")
    for path in raw:
        if path != STANDARD_INPUT:
            os.stat(path)  # a missing file is reported before the treebank is read
            check_distinct(**{"raw text": path}, output=output, checkpoint=checkpoint)

    def raw_sentences(tokenizer: Callable[[], Tokenizer]) -> Iterator[list[str]]:
        for path in raw:
            source = Input(path, input_format, treebank_file.encoding, tokenizer())
            yield from (entry.words for entry in source.entries())

    with closing(Commentary(rounds)) as commentary:
        trees, text = treebank_file.read(), RawReader(raw_sentences) if raw else None
        training = Training(trees, text, rounds, grammars, seed, jobs, checkpoint, commentary)
        parser = Parser._of(training.model())
    parser.save(output)
    note_fitted(f"{repr(parser)[1:-1]}; saved {output}")


class Commentary(Observer):
    def __init__(self, rounds: int) -> None:
        self.rounds, self.bar, self.display = rounds, Progress(), ExitStack()

    def close(self) -> None:
        self.display.close()

    def begin(self, n_trees: int, raw: RawSample | None, rounds_done: int, work: int) -> None:
        resuming = f"; resuming after {counted(rounds_done, 'round')}" if rounds_done else ""
        note(f"read {counted(n_trees, 'tree')}{resuming}")
        if raw:
            note(
                f"read {counted(raw.n_read, 'raw sentence')}, to learn from {len(raw.sentences):,}"
            )
        self.bar = self.display.enter_context(progress("training", lambda: work))

    def advance(self, work: int) -> None:
        self.bar.advance(work)

    def __call__(self, record: Record) -> None:
        number = record.get("generation")
        generation = "" if number is None else f"generation {number} of {GENERATIONS}, "
        note_fitted(
            f"{generation}round {record['round']} of {self.rounds}:",
            f"{record['subsymbols']:,} subsymbols,",
            f"log likelihood {record['loglik']:.1f};",
            f"about {timedelta(seconds=round(record['seconds_left']))} left",
        )
