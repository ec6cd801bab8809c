from contextlib import ExitStack, closing
from datetime import timedelta

import click

import pcfgfast as pf
from pcfgfast._cli import options
from pcfgfast._cli.output import Progress, note, note_fitted, progress
from pcfgfast._formats.atomic import check_distinct, check_writable
from pcfgfast._model.errors import counted
from pcfgfast._parser.training.progress import Observer, Record
from pcfgfast._parser.training.training import MOST_ROUNDS


@click.command("train-parser")
@click.argument("treebank")
@click.option("-o", "--output", required=True, metavar="MODEL", help="The file to write.")
@click.option(
    "--rounds",
    default=4,
    show_default=True,
    type=click.IntRange(0, MOST_ROUNDS),
    metavar="N",
    help="How often the labels are split into finer ones.",
)
@click.option(
    "--grammars",
    default=4,
    show_default=True,
    type=click.IntRange(1),
    metavar="N",
    help="How many grammars choose each tree together.",
)
@click.option(
    "--seed",
    default=0,
    show_default=True,
    type=click.IntRange(0),
    metavar="N",
    help="Of the random starts.",
)
@click.option("--checkpoint", metavar="FILE", help="Saved after each round, and resumed from.")
@options.treebank_options
@options.jobs
def command(
    treebank_file: options.TreebankFile,
    output: str,
    rounds: int,
    grammars: int,
    seed: int,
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
    with closing(Commentary(rounds)) as commentary:
        parser = pf.train_parser(
            treebank_file.read(),
            rounds=rounds,
            grammars=grammars,
            seed=seed,
            n_jobs=jobs,
            checkpoint=checkpoint,
            callback=commentary,
        )
    parser.save(output)
    note_fitted(f"{repr(parser)[1:-1]}; saved {output}")


class Commentary(Observer):
    def __init__(self, rounds: int) -> None:
        self.rounds, self.bar, self.display = rounds, Progress(), ExitStack()

    def close(self) -> None:
        self.display.close()

    def begin(self, n_trees: int, rounds_done: int, work: int) -> None:
        resuming = f"; resuming after {counted(rounds_done, 'round')}" if rounds_done else ""
        note(f"read {counted(n_trees, 'tree')}{resuming}")
        self.bar = self.display.enter_context(progress("training", lambda: work))

    def advance(self, work: int) -> None:
        self.bar.advance(work)

    def __call__(self, record: Record) -> None:
        note_fitted(
            f"round {record['round']} of {self.rounds}: {record['subsymbols']:,} subsymbols,",
            f"log likelihood {record['loglik']:.1f};",
            f"about {timedelta(seconds=round(record['seconds_left']))} left",
        )
