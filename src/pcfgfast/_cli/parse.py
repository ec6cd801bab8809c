from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import click

from pcfgfast import Grammar, Parse, Parser
from pcfgfast._cli import options
from pcfgfast._cli.length_limit import LengthLimit
from pcfgfast._cli.lines import RAW_FORMATS, STANDARD_INPUT, Input, answer_lines
from pcfgfast._cli.parse_writers import DOT_BRACKET, PENN, TREES, Writer
from pcfgfast._cli.workers import open_client
from pcfgfast._engine.runner import Runner
from pcfgfast._formats.dot_bracket import can_pair
from pcfgfast._model.errors import warn
from pcfgfast._queries.tasks import PARSERS, kbest_parses


@click.command("parse")
@click.argument("grammar")
@click.argument("sentences", default=STANDARD_INPUT)
@click.option(
    "--method",
    default="viterbi",
    show_default=True,
    type=click.Choice(list(PARSERS)),
    help="`viterbi`: the most probable tree. `mbr`: the tree with the most expected correct "
    "labelled brackets. `spans`: the binary tree with the most expected correct "
    "spans; use it for induced grammars.",
)
@click.option(
    "--kbest",
    type=click.IntRange(1),
    metavar="K",
    help="Write the K best trees, as lines of `logprob<TAB>tree` with a blank line after them.",
)
@options.grammar_options
@options.input_format(*RAW_FORMATS)
@options.any_word
@click.option(
    "--output",
    default=TREES,
    show_default=True,
    type=click.Choice([TREES, PENN, DOT_BRACKET]),
    help="`trees`: bracketed trees. `penn`: the same as EVALB and NLTK read them, without "
    "escapes, and with a flat tree if there is no parse. `dot-bracket`: a sequence and "
    "its RNA structure.",
)
@options.probabilities
@options.max_length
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
    any_tokens: frozenset[str],
    output: str,
    probabilities: bool,
    max_length: int | None,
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
    if output == PENN and (kbest or probabilities) and not json:
        raise click.UsageError(
            "--output penn writes one tree a line, so --kbest and --probabilities need --json"
        )
    if output == DOT_BRACKET and method == "spans":
        raise click.UsageError("a binary tree has no pairs, so no --method spans with dot-bracket")
    language = grammar_file.load_either()
    if isinstance(language, Parser) and (options.is_given("method") or any_tokens):
        raise click.UsageError("--method and --any need a grammar, and this is a model")

    if output == DOT_BRACKET and isinstance(language, Grammar) and not can_pair(language._table):
        warn("no rule has words on both sides of a nonterminal, so nothing will be paired")

    def parses(lines: Iterable[list[str]]) -> Iterator[Parse]:
        if isinstance(language, Parser):
            return chain.from_iterable(lists(lines))
        return chain.from_iterable(runner.map(language._engine, PARSERS[method], lines))

    def lists(lines: Iterable[list[str]]) -> Iterator[list[Parse]]:
        if isinstance(language, Parser):
            return language._best_lists(runner, lines, prune=True, k=kbest or 1)
        task = partial(kbest_parses, kbest or 1)
        return chain.from_iterable(runner.map(language._engine, task, lines))

    source = Input(sentences, input_format, grammar_file.encoding, language, any_tokens)
    writer, limit = Writer(language, output, json, probabilities), LengthLimit(max_length)
    with open_client(scheduler) as client:
        runner = Runner(jobs, client, max_memory)
        if kbest:
            answer_lines("parsing", source, limit, lists, writer.several)
        else:
            answer_lines("parsing", source, limit, parses, writer.one)
