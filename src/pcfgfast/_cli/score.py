import csv
import io
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, count
from typing import TypeVar

import click

from pcfgfast._cli import options
from pcfgfast._cli.length_limit import LengthLimit
from pcfgfast._cli.lines import (
    RAW_FORMATS,
    STANDARD_INPUT,
    Input,
    Written,
    answer_lines,
    json_line,
    json_place,
)
from pcfgfast._cli.output import as_json, score_record, score_text
from pcfgfast._cli.workers import open_client
from pcfgfast._engine.engine import Engine
from pcfgfast._engine.runner import Runner, Task
from pcfgfast._model.sentences import Entry
from pcfgfast._queries.masked_words import MaskedRows, masked_rows
from pcfgfast._queries.prefix_tasks import PrefixRows, prefix_rows

Result = TypeVar("Result")


@click.command("score")
@click.argument("grammar")
@click.argument("sentences", default=STANDARD_INPUT)
@click.option("--surprisal", is_flag=True, help="Write a table of each word's surprisal, in bits.")
@click.option("--end", is_flag=True, help="With --surprisal, add a row for each sentence's end.")
@click.option(
    "--entropy",
    is_flag=True,
    help="With --surprisal, add the entropy of the next-word distribution at each position, in "
    "bits.",
)
@click.option(
    "--masked", is_flag=True, help="Write a table of each word's probability, given all the others."
)
@options.grammar_options
@options.input_format(*RAW_FORMATS)
@options.any_word
@options.probabilities
@options.max_length
@options.float32
@options.jobs
@options.scheduler
@options.max_memory
@options.json_output
def command(
    grammar_file: options.GrammarFile,
    sentences: str,
    surprisal: bool,
    end: bool,
    entropy: bool,
    masked: bool,
    input_format: str,
    any_tokens: frozenset[str],
    probabilities: bool,
    max_length: int | None,
    dtype: str,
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
    if entropy and not surprisal:
        raise click.UsageError(
            "--entropy adds a column to the table of --surprisal, so it needs that too"
        )
    if masked and surprisal:
        raise click.UsageError("--masked and --surprisal write different tables, so give one")
    if dtype == "float32" and (masked or surprisal):
        raise click.UsageError("--float32 is for whole sentences, so no --masked or --surprisal")
    g = grammar_file.load()
    prefix = "prefix_probability" if probabilities else "prefix_logprob"
    own_columns = ["probability", "logprob"] if masked else [prefix, "surprisal"]
    columns, numbers = ["sentence", "position", "word", *own_columns], count(1)
    if entropy:
        columns.append("entropy")

    def each(task: Task[list[Result]], lines: Iterable[list[str]]) -> Iterator[Result]:
        return chain.from_iterable(runner.map(g._engine, task, lines))

    def total(entry: Entry, result: tuple[float, str | None]) -> Written:
        logprob, reason = result
        if json:
            record = {**score_record(logprob, probabilities), "reason": reason}
            return json_line(entry, record), reason
        return score_text(logprob, probabilities) + "\n", reason

    def row(entry: Entry, place: tuple[int, int, str | None], score: str, *more: float) -> str:
        if not json:
            return _row((*place, score, *more))
        record = dict(zip(columns, (*place, float(score), *more), strict=True))
        return as_json({**record, **json_place(entry)}) + "\n"

    def table(entry: Entry, result: PrefixRows) -> Written:
        (logs, reason, entropies), number, lines = result, next(numbers), []
        for k, word in enumerate([*entry.words, None] if end else entry.words, 1):
            bits = [max((logs[k - 1] - logs[k]) / math.log(2), 0.0)]
            if entropies:
                bits.append(entropies[k - 1] / math.log(2))
            lines.append(row(entry, (number, k, word), score_text(logs[k], probabilities), *bits))
        return "".join(lines), None if not end and logs[-2] > -math.inf else reason

    def masked_table(entry: Entry, result: MaskedRows) -> Written:
        number, lines = next(numbers), []
        for k, (word, log) in enumerate(zip(entry.words, result.logs, strict=True), 1):
            lines.append(row(entry, (number, k, word), score_text(log, plain=True), log))
        return "".join(lines), result.reason

    source = Input(sentences, input_format, grammar_file.encoding, g, any_tokens)
    limit = LengthLimit(max_length)
    with open_client(scheduler) as client:
        runner = Runner(jobs, client, max_memory, dtype)
        if (masked or surprisal) and not json:
            sys.stdout.write(_row(columns))
        if masked:
            answer_lines("scoring", source, limit, partial(each, masked_rows), masked_table)
        elif surprisal:
            rows = partial(each, partial(prefix_rows, entropy))
            answer_lines("scoring", source, limit, rows, table)
        else:
            answer_lines("scoring", source, limit, partial(each, Engine.scores), total)


def _row(values: Sequence[object]) -> str:
    line = io.StringIO()
    csv.writer(line, delimiter="\t", lineterminator="\n").writerow(values)
    return line.getvalue()
