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
    "--encoding",
    metavar="NAME",
    help="The encoding of the input files.  [default: UTF-8, else Windows-1252]",
)
grammar_options = bundle(
    "grammar_file",
    GrammarFile,
    click.option(
        "--lexicon",
        metavar="FILE",
        help="The file with the grammar's words, if its format keeps them apart from its rules.",
    ),
    click.option(
        "--format",
        type=click.Choice(READABLE),
        help="The format of the grammar file.  [default: told from the content]",
    ),
    click.option(
        "--start", metavar="SYMBOL", help="The start symbol.  [default: as the file says]"
    ),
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
    click.option(
        "--keep-traces",
        is_flag=True,
        help="Keep traces, such as -NONE- nodes and the words under them.",
    ),
    click.option(
        "--keep-function-tags", is_flag=True, help="Keep function tags, such as the -SBJ of NP-SBJ."
    ),
    click.option("--keep-metadata", is_flag=True, help="Keep ID, CODE and META nodes."),
    click.option(
        "--keep-lemmas",
        is_flag=True,
        help="Keep lemmas that are part of the words, as in owls-owl.",
    ),
    click.option("--skip-bad", is_flag=True, help="Leave out malformed trees, and count them."),
    encoding,
)
wording_options = bundle(
    "wording",
    Wording,
    click.option("--lowercase", is_flag=True, help="Put the words in lower case."),
    click.option(
        "--no-punctuation", is_flag=True, help="Leave out the words that are tagged as punctuation."
    ),
    click.option("--tags", is_flag=True, help="Put each word's tag in place of the word."),
    click.option("--tagged", is_flag=True, help="Spell each word as word/TAG."),
    click.option(
        "--max-length",
        type=click.IntRange(1),
        metavar="N",
        help="Leave out sentences of more than N words. Punctuation counts only if it is kept.",
    ),
)


def input_format(*more: str) -> Decorator:
    description = (
        "How the sentences are written. `lines`: one sentence on each line, with blanks "
        "between its words. `tokens`: one word on each line. `conll`: CoNLL columns; `conll-"
        "upos` and `conll-xpos` also read the tags. `counted`: a count before each sentence. "
        "`characters`: each character but blanks is a word, as in FASTA. `verbatim`: blanks "
        "are words too. `tagged`: word/TAG. `brackets` and `labelled`: with brackets that a "
        "parse must keep."
    )
    if "text" in more:
        description += " `text`: running text, which is cut into sentences and words."
        description += " `text-lines`: one raw sentence on each line."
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
    help="Let this token stand for any word, such as N in RNA or _ for a gap. The option may "
    "be repeated.",
)
rare = click.option(
    "--rare",
    default=0,
    show_default=True,
    type=click.IntRange(0),
    metavar="N",
    help="Learn how to treat unknown words from the words that occur at most N times.",
)
jobs = click.option(
    "-j",
    "--jobs",
    default=-1,
    callback=_check_jobs,
    metavar="N",
    help="The number of threads.  [default: all cores]",
)
max_memory = click.option(
    "--max-memory",
    default="2G",
    show_default=True,
    callback=_to_bytes,
    metavar="SIZE",
    help="The most memory that one sentence's chart may take, such as 500M.",
)
float32 = click.option(
    "--float32",
    "dtype",
    is_flag=True,
    callback=lambda context, option, is_set: "float32" if is_set else "float64",
    help="Sum in single precision, which is quicker and less precise. The same sentences parse.",
)
max_length = click.option(
    "--max-length",
    type=click.IntRange(1),
    metavar="N",
    help="Skip sentences of more than N words, and report how many there were.",
)
probabilities = click.option(
    "--probabilities", is_flag=True, help="Write plain probabilities, and not logarithms."
)
scheduler = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Do the work on the Dask cluster at this address, which you must trust.",
)
json_output = click.option("--json", "json", is_flag=True, help="Write JSON.")
seed = click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="N",
    help="Seed the random numbers, so that a run can be repeated.",
)
