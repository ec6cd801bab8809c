"""Grammar files: tells the formats apart, and hands each to its module."""

from itertools import islice

from pcfgfast._formats import atomic, bitpar, nltk
from pcfgfast._formats.nltk_syntax import split_rule
from pcfgfast._formats.source import NUMBER, Reading, Source
from pcfgfast._formats.text import Path, TextDecoder, name_of, split_lines
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import FormatError, GrammarError, GrammarFormatError, PcfgError
from pcfgfast._model.table import RuleTable

READABLE = ("pcfg", "nltk", "bitpar")


def parse(
    text: str, format: str | None, start: str | None, normalize: bool | None
) -> tuple[RuleTable, Floats]:
    if not isinstance(text, str):
        raise TypeError(f"expected a grammar's text, not {type(text).__name__}")
    source = Source(None, split_lines(text))
    return _finish(_read(source, None, format), source, start, normalize)


def load(
    path: Path,
    lexicon: Path | None,
    format: str | None,
    start: str | None,
    normalize: bool | None,
    encoding: str | None,
) -> tuple[RuleTable, Floats]:
    source = _open(path, encoding)
    words = None if lexicon is None else _open(lexicon, encoding)
    return _finish(_read(source, words, format), source, start, normalize)


def save(table: RuleTable, weights: Floats, path: Path, format: str | None) -> None:
    if format not in (None, "pcfg"):
        raise PcfgError(f"cannot write the format {format!r}; there is 'pcfg'")
    with atomic.writing(path) as file:
        atomic.put_lines(file, path, nltk.write_pcfg(table, weights))


def _open(path: Path, encoding: str | None) -> Source:
    return Source(name_of(path), list(TextDecoder(name_of(path), encoding).lines()))


def _read(source: Source, lexicon: Source | None, format: str | None) -> Reading:
    if format is None:
        lines = [line.strip() for line in islice(source, 20)]
        counted = all(NUMBER.fullmatch(x.split()[0]) and not split_rule(x) for x in lines[:1])
        format = "bitpar" if lines and counted else "nltk"
    if format not in READABLE:
        raise PcfgError(f"unknown format {format!r}; there are {', '.join(READABLE)}")
    if format != "bitpar":
        if lexicon is not None:
            raise FormatError(f"a grammar in the {format} format takes no lexicon", source.name)
        return nltk.read(source)
    if lexicon is None:
        message = (
            f"the {format} format keeps its words in a second file: give `lexicon` (--lexicon)"
        )
        raise FormatError(message, source.name)
    return bitpar.read(source, lexicon)


def _finish(
    reading: Reading, source: Source, start: str | None, normalize: bool | None
) -> tuple[RuleTable, Floats]:
    try:
        table, weights = reading.builder.finish(reading.start if start is None else start)
    except GrammarError as error:
        raise GrammarFormatError(str(error), source.name) from None
    normalize = reading.normalize if normalize is None else normalize
    return table, table.normalized(weights) if normalize else weights
