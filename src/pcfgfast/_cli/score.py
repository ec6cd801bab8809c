import csv
import io
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count

import click

from pcfgfast._cli import options
from pcfgfast._cli.lines import STANDARD_INPUT, TEXT, Input, answer_lines
from pcfgfast._cli.output import as_json
from pcfgfast._cli.workers import open_client
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.queries.tasks import prefix_rows
from pcfgfast._engine.runner import Runner

COLUMNS = "sentence", "position", "word", "prefix_logprob", "surprisal"


@click.command("score")
@click.argument("grammar")
@click.argument("sentences", default=STANDARD_INPUT)
@click.option("--surprisal", is_flag=True, help="Write a table of each word's surprisal, in bits.")
@click.option("--end", is_flag=True, help="With --surprisal, add a row for each sentence's end.")
@options.grammar_options
@options.input_format(TEXT)
@options.jobs
@options.scheduler
@options.max_memory
@options.json_output
def command(
    grammar_file: options.GrammarFile,
    sentences: str,
    surprisal: bool,
    end: bool,
    input_format: str,
    jobs: int,
    scheduler: str | None,
    max_memory: float,
    json: bool,
) -> None:
    """Write the log probability of each sentence.

    It is the natural logarithm of the sum over all parses, and -inf if there is none. SENTENCES
    has one per line, and defaults to standard input.

    \b
    Example:
      pcfgfast score kitchen.pcfg sentences.txt
    """
    if end and not surprisal:
        raise click.UsageError("--end adds a row to the table of --surprisal, so it needs that too")
    g = grammar_file.load()
    engine = g._engine

    numbers = count(1)

    def totals(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        for logprob, reason in chain.from_iterable(runner.map(engine, Engine.scores, lines)):
            text = as_json({"logprob": logprob, "reason": reason}) if json else repr(logprob)
            yield text + "\n", reason

    def table(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        for words, logs, reason in chain.from_iterable(runner.map(engine, prefix_rows, lines)):
            number, is_fine = next(numbers), not end and logs[-2] > -math.inf
            rows = [
                (number, k + 1, word, logs[k + 1], max((logs[k] - logs[k + 1]) / math.log(2), 0.0))
                for k, word in enumerate([*words, None] if end else words)
            ]
            yield "".join(_row(row, json) for row in rows), None if is_fine else reason

    source = Input(sentences, input_format, grammar_file.encoding, g)
    with open_client(scheduler) as client:
        runner = Runner(jobs, client, max_memory)
        if surprisal and not json:
            sys.stdout.write(_row(COLUMNS, json=False))
        answer_lines("scoring", source, table if surprisal else totals)


def _row(values: Sequence[object], json: bool) -> str:
    if json:
        return as_json(dict(zip(COLUMNS, values, strict=True))) + "\n"
    line = io.StringIO()
    csv.writer(line, delimiter="\t", lineterminator="\n").writerow(values)
    return line.getvalue()
