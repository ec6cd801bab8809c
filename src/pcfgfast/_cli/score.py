from collections.abc import Iterable, Iterator

import click

from pcfgfast._cli import options
from pcfgfast._cli.lines import STANDARD_INPUT, Input, answer_lines
from pcfgfast._cli.output import as_json
from pcfgfast._cli.workers import open_runner
from pcfgfast._engine.engine import Engine


@click.command("score")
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
    """Write the log probability of each sentence.

    It is the natural logarithm of the sum over all parses, and -inf if there is none. SENTENCES
    has one per line, and defaults to standard input.

    \b
    Example:
      pcfgfast score kitchen.pcfg sentences.txt
    """
    engine = grammar_file.load()._engine

    def answer(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        for chunk in runner.map(engine, Engine.scores, lines):
            for logprob, reason in chunk:
                yield (
                    as_json({"logprob": logprob, "reason": reason}) if json else repr(logprob),
                    reason,
                )

    with open_runner(scheduler, jobs, max_memory) as runner:
        answer_lines("scoring", Input(sentences, input_format, grammar_file.encoding), answer)
