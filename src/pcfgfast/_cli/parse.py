from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, tee

import click
from click.core import ParameterSource

from pcfgfast import Grammar, Parse, Parser
from pcfgfast._cli import options
from pcfgfast._cli.lines import STANDARD_INPUT, TEXT, Input, answer_lines
from pcfgfast._cli.output import as_json, parse_record
from pcfgfast._cli.workers import open_client
from pcfgfast._engine.queries.tasks import PARSERS, kbest_parses
from pcfgfast._engine.runner import Runner
from pcfgfast._formats.penn import flat_line, penn_line
from pcfgfast._model.constraints import Constrained

PENN = "penn"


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
@options.input_format(TEXT)
@click.option(
    "--output",
    default="trees",
    show_default=True,
    type=click.Choice(["trees", PENN]),
    help="`penn` is what EVALB and NLTK read: no escapes, and a flat tree if there is no parse.",
)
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
    output: str,
    jobs: int,
    scheduler: str | None,
    max_memory: float,
    json: bool,
) -> None:
    """Write the most probable tree of each sentence.

    GRAMMAR may also be a model from `train-parser`, which prunes. SENTENCES has one per line, and
    defaults to standard input; if it has a blank and names no file, it is the sentence itself. A
    sentence without a tree gets the line `no parse: REASON`.

    \b
    Example:
      echo "the cook chased the goat" | pcfgfast parse kitchen.pcfg
    """
    if kbest and method != "viterbi":
        raise click.UsageError("--kbest goes with --method viterbi")
    if output == PENN and (kbest or json):
        raise click.UsageError("--output penn writes one tree a line, so no --kbest or --json")
    language = grammar_file.load_either()
    is_chosen = (
        click.get_current_context().get_parameter_source("method") != ParameterSource.DEFAULT
    )
    if isinstance(language, Parser) and (kbest or is_chosen):
        raise click.UsageError("--kbest and --method need a grammar, and this is a model")

    def parses(lines: Iterable[list[str]]) -> Iterator[Parse]:
        if isinstance(language, Parser):
            return language._parses(runner, lines, prune=True)
        return chain.from_iterable(runner.map(language._engine, PARSERS[method], lines))

    def one(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        for parse in parses(lines):
            yield f"{as_json(parse_record(parse)) if json else parse}\n", parse.reason

    def penn(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        first, second = tee(lines)
        for parse, words in zip(parses(first), second, strict=False):
            yield _penn_line(language, parse, words) + "\n", parse.reason

    def several(lines: Iterable[list[str]]) -> Iterator[tuple[str, str | None]]:
        assert isinstance(language, Grammar)
        task = partial(kbest_parses, kbest or 1)
        for best in chain.from_iterable(runner.map(language._engine, task, lines)):
            reason = best[0].reason
            if json:
                records = [parse_record(parse) for parse in best if parse.tree]
                yield as_json({"parses": records, "reason": reason}) + "\n", reason
            else:
                yield "".join(f"{parse.logprob!r}\t{parse}\n" for parse in best) + "\n", reason

    source = Input(sentences, input_format, grammar_file.encoding, language)
    with open_client(scheduler) as client:
        runner = Runner(jobs, client, max_memory)
        answer_lines("parsing", source, several if kbest else penn if output == PENN else one)


def _penn_line(language: Grammar | Parser, parse: Parse, words: list[str]) -> str:
    if parse.tree:
        return penn_line(parse.tree)
    root = language.start if isinstance(language, Grammar) else language._decoder.usual_labels[0]
    return flat_line(root, words, words.tags if isinstance(words, Constrained) else ())
