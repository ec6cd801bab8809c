from collections.abc import Iterator

import click

from pcfgfast._cli import options
from pcfgfast._cli.lines import STANDARD_INPUT, Input, answer_lines
from pcfgfast._cli.output import as_json


@click.command("score")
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
    """Write the log probability of each sentence.

    It is the natural logarithm of the sum over all parses, and -inf if there is none. SENTENCES
    has one per line, and defaults to standard input.

    \b
    Example:
      pcfgfast score kitchen.pcfg sentences.txt
    """
    engine = grammar_file.load()._engine

    def answer(lines: list[list[str]]) -> Iterator[tuple[str, str | None]]:
        for chunk in engine.on_many(engine.scores, lines, jobs, max_memory):
            for logprob, reason in chunk:
                yield (
                    as_json({"logprob": logprob, "reason": reason}) if json else repr(logprob),
                    reason,
                )

    answer_lines("scoring", Input(sentences, input_format, grammar_file.encoding), answer)
