from collections.abc import Iterable, Iterator

import click

from pcfgfast._cli import options
from pcfgfast._cli.lines import STANDARD_INPUT, Input, answer_lines
from pcfgfast._cli.output import as_json, parse_record
from pcfgfast._cli.workers import open_runner
from pcfgfast._engine.engine import Engine


@click.command("parse")
@click.argument("grammar")
@click.argument("sentences", default=STANDARD_INPUT)
@options.grammar_options
@options.input_format()
@options.jobs
@options.scheduler
@options.max_memory
@options.json_output
def command(
    grammar_file: options.GrammarFile,
    sentences: str,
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
    engine = grammar_file.load()._engine

    def answer(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        for chunk in runner.map(engine, Engine.parses, lines):
            for parse in chunk:
                yield as_json(parse_record(parse)) if json else str(parse), parse.reason

    with open_runner(scheduler, jobs, max_memory) as runner:
        answer_lines("parsing", Input(sentences, input_format, grammar_file.encoding), answer)
