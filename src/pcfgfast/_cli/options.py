"""Arguments and options that several commands take."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any

import click
from click.core import ParameterSource

from pcfgfast import Grammar, Parser, PcfgError, Tree, read_trees
from pcfgfast._formats.bundle import PARSER, kind_of
from pcfgfast._formats.grammars import READABLE, load
from pcfgfast._formats.sentences import SENTENCE_FORMATS
from pcfgfast._parser.files.loading import is_model
from pcfgfast._treebank.wording import Wording

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


@dataclass(frozen=True)
class GrammarFile:
    grammar: str
    lexicon: str | None
    format: str | None
    start: str | None
    normalize: bool | None
    encoding: str | None

    def load(self) -> Grammar:
        return self.load_with_account()[0]

    def load_with_account(self) -> tuple[Grammar, str]:
        if kind_of(self.grammar) == PARSER:
            raise PcfgError(
                f"{self.grammar} is a model, and this command needs a grammar; "
                "only `pcfgfast parse` takes a model"
            )
        start = self.start and as_typed(self.start)
        table, weights, account = load(
            self.grammar, self.lexicon, self.format, start, self.normalize, self.encoding
        )
        return Grammar._of(table, weights), account

    def load_either(self) -> Grammar | Parser:
        """With an option that only a grammar can have, it is one."""
        grammar_options = self.lexicon, self.format, self.start, self.normalize
        if not is_model(self.grammar):
            return self.load()
        if grammar_options == (None,) * len(grammar_options):
            return Parser.load(self.grammar)
        if kind_of(self.grammar) == PARSER:
            raise click.UsageError("a model takes no --lexicon, --format, --start or --normalize")
        return self.load()


@dataclass(frozen=True)
class TreebankFile:
    treebank: str
    keep_traces: bool
    keep_function_tags: bool
    keep_metadata: bool
    keep_lemmas: bool
    skip_bad: bool
    encoding: str | None

    def read(self) -> Iterable[Tree]:
        return read_trees(
            self.treebank,
            keep_traces=self.keep_traces,
            keep_function_tags=self.keep_function_tags,
            keep_metadata=self.keep_metadata,
            keep_lemmas=self.keep_lemmas,
            skip_bad=self.skip_bad,
            encoding=self.encoding,
        )


def bundle(name: str, kind: type[Any], *decorators: Decorator) -> Decorator:
    """Give a command several options, which it receives as one dataclass."""

    def decorate(function: Command) -> Command:
        @wraps(function)
        def command(**values: Any) -> None:
            bundled = {field.name: values.pop(field.name) for field in fields(kind)}
            function(**values, **{name: kind(**bundled)})

        decorated: Command = command
        for decorator in reversed(decorators):
            decorated = decorator(decorated)
        return decorated

    return decorate


def is_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) != ParameterSource.DEFAULT


def _to_bytes(context: click.Context, option: click.Parameter, text: str) -> float:
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([KMGT]?)I?B?", text.upper())
    if not match or not float(match[1]):
        raise click.BadParameter(f"{text!r} is not a size such as 500M or 4G")
    return float(match[1]) * 1024.0 ** " KMGT".index(match[2] or " ")


def as_typed(text: str) -> str:
    """Words from the command line. What the locale could not decode is tried as UTF-8."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "surrogateescape")


def _check_jobs(context: click.Context, option: click.Parameter, jobs: int) -> int:
    if jobs < 1 and jobs != -1:
        raise click.BadParameter("it must be at least 1, or -1 for all cores")
    return jobs


encoding = click.option(
    "--encoding", metavar="NAME", help="Of the input files.  [default: UTF-8, else Windows-1252]"
)
grammar_options = bundle(
    "grammar_file",
    GrammarFile,
    click.option("--lexicon", metavar="FILE", help="The grammar's second file, with its words."),
    click.option("--format", type=click.Choice(READABLE), help="[default: told from the content]"),
    click.option("--start", metavar="SYMBOL", help="The start symbol."),
    click.option(
        "--normalize/--no-normalize",
        default=None,
        help="Scale each nonterminal's weights to sum to one.  [default: as the format has it]",
    ),
    encoding,
)
treebank_options = bundle(
    "treebank_file",
    TreebankFile,
    click.option("--keep-traces", is_flag=True, help="Keep -NONE- and other empty elements."),
    click.option("--keep-function-tags", is_flag=True, help="Keep NP-SBJ whole."),
    click.option("--keep-metadata", is_flag=True, help="Keep ID, CODE and META nodes."),
    click.option("--keep-lemmas", is_flag=True, help="Keep leaves such as owls-owl whole."),
    click.option("--skip-bad", is_flag=True, help="Leave out malformed trees, and count them."),
    encoding,
)
wording_options = bundle(
    "wording",
    Wording,
    click.option("--lowercase", is_flag=True, help="The words are in lower case."),
    click.option("--no-punctuation", is_flag=True, help="Without the words tagged as such."),
    click.option("--tags", is_flag=True, help="Each word's tag stands in its place."),
    click.option("--tagged", is_flag=True, help="Each word is written as word/TAG."),
    click.option(
        "--max-length",
        type=click.IntRange(1),
        metavar="N",
        help="Without longer sentences. Punctuation counts only if it is kept.",
    ),
)


def input_format(*more: str) -> Decorator:
    description = (
        "A sentence per line; a token per line; CoNLL, also with its coarse or fine tags; a "
        "count and a sentence per line; each character but blanks a token, as in FASTA; every "
        "character; word/TAG; or with brackets that parses must keep."
    )
    if "text" in more:
        description += " `text` is running text, which is cut into sentences and words;"
        description += " `text-lines` has one raw sentence on each line."
    return click.option(
        "--input",
        "input_format",
        default="lines",
        show_default=True,
        type=click.Choice([*SENTENCE_FORMATS, *more]),
        help=description,
    )


any_word = click.option(
    "--any",
    "any_tokens",
    multiple=True,
    metavar="TOKEN",
    callback=lambda context, option, tokens: frozenset(map(as_typed, tokens)),
    help="This token stands for any word, such as N in RNA or _ for a gap. It may be repeated.",
)
rare = click.option(
    "--rare",
    default=0,
    show_default=True,
    type=click.IntRange(0),
    metavar="N",
    help="Words seen at most N times train a model of unknown words.",
)
jobs = click.option(
    "-j",
    "--jobs",
    default=-1,
    callback=_check_jobs,
    metavar="N",
    help="Threads.  [default: all cores]",
)
max_memory = click.option(
    "--max-memory",
    default="2G",
    show_default=True,
    callback=_to_bytes,
    metavar="SIZE",
    help="The most that one sentence's chart may take.",
)
float32 = click.option(
    "--float32",
    "dtype",
    is_flag=True,
    callback=lambda context, option, is_set: "float32" if is_set else "float64",
    help="Sum in single precision, which is quicker. It may lose digits, but no parse.",
)
max_length = click.option(
    "--max-length",
    type=click.IntRange(1),
    metavar="N",
    help="Pass over sentences of more words than this, and count them.",
)
probabilities = click.option(
    "--probabilities", is_flag=True, help="Write plain probabilities, and not logarithms."
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on this Dask cluster, which you must trust."
)
json_output = click.option("--json", "json", is_flag=True, help="Write JSON.")
seed = click.option("--seed", type=click.IntRange(0), metavar="N", help="For repeatable results.")
