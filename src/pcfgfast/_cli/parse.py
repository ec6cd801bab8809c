from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import click

from pcfgfast._cli import options
from pcfgfast._cli.lines import STANDARD_INPUT, Input, answer_lines
from pcfgfast._cli.output import as_json, parse_record
from pcfgfast._cli.workers import open_client
from pcfgfast._engine.queries.tasks import PARSERS, kbest_parses
from pcfgfast._engine.runner import Runner


@click.command("parse")
@click.argument("grammar")
@click.argument("sentences", default=STANDARD_INPUT)
@click.option(
    "--method",
    default="viterbi",
    show_default=True,
    type=click.Choice(list(PARSERS)),
    help="The most probable tree, or the one with the most expected correct brackets.",
)
@click.option(
    "--kbest",
    type=click.IntRange(1),
    metavar="K",
    help="The K best trees: lines of `logprob<TAB>tree`, then a blank one.",
)
@options.grammar_options
@options.input_format()
@options.jobs
@options.scheduler
@options.max_memory
@options.json_output
def command(
    grammar_file: options.GrammarFile,
    sentences: str,
    method: str,
    kbest: int | None,
    input_format: str,
    jobs: int,
    scheduler: str | None,
    max_memory: float,
    json: bool,
) -> None:
    """Write the most probable tree of each sentence.

    SENTENCES has one per line, and defaults to standard input. A sentence without a tree gets
    the line `no parse: REASON`.

    \b
    Example:
      echo "the cook chased the goat" | pcfgfast parse kitchen.pcfg
    """
    if kbest and method != "viterbi":
        raise click.UsageError("--kbest goes with --method viterbi")
    engine = grammar_file.load()._engine

    def one(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        for parse in chain.from_iterable(runner.map(engine, PARSERS[method], lines)):
            yield f"{as_json(parse_record(parse)) if json else parse}\n", parse.reason

    def several(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        task = partial(kbest_parses, kbest or 1)
        for parses in chain.from_iterable(runner.map(engine, task, lines)):
            reason = parses[0].reason
            if json:
                records = [parse_record(parse) for parse in parses if parse.tree]
                yield as_json({"parses": records, "reason": reason}) + "\n", reason
            else:
                yield "".join(f"{parse.logprob!r}\t{parse}\n" for parse in parses) + "\n", reason

    source = Input(sentences, input_format, grammar_file.encoding)
    with open_client(scheduler) as client:
        runner = Runner(jobs, client, max_memory)
        answer_lines("parsing", source, several if kbest else one)
