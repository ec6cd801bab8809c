from collections.abc import Iterator

import click

from pcfgfast._cli import options
from pcfgfast._cli.lines import STANDARD_INPUT, Input, answer_lines
from pcfgfast._cli.output import as_json, parse_record


@click.command("parse")
@click.argument("grammar")
@click.argument("sentences", default=STANDARD_INPUT)
@options.grammar_options
@options.input_format
@options.jobs
@options.max_memory
@options.json_output
def command(
    grammar_file: options.GrammarFile,
    sentences: str,
    input_format: str,
    jobs: int,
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
    g = grammar_file.load()

    def answer(lines: list[list[str]]) -> Iterator[tuple[str, str | None]]:
        for parse in g.parse_many(lines, n_jobs=jobs, max_memory=max_memory):
            yield as_json(parse_record(parse)) if json else str(parse), parse.reason

    answer_lines("parsing", Input(sentences, input_format, grammar_file.encoding), answer)
