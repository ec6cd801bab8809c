"""From a grammar file or string to a rule table, by way of its format's reader."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from pcfgfast._compile.reach import widest_start
from pcfgfast._formats.berkeley import is_dump
from pcfgfast._formats.bundle import MAGIC, Bundle, read_bundle
from pcfgfast._formats.grammars import (
    bitpar,
    bubs,
    discodop,
    eisner,
    johnson,
    nltk,
    npz,
    pcfg_tool,
    plausibility,
)
from pcfgfast._formats.grammars.detect import detect
from pcfgfast._formats.grammars.parts import Joined, Paths, lexicon_among, names_in, with_rules
from pcfgfast._formats.grammars.rows import with_plain_blanks
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.grammars.typed import Trust
from pcfgfast._formats.signatures import explained
from pcfgfast._formats.text import Path, TextDecoder, name_of, split_lines, unpacked
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import FormatError, GrammarError, GrammarFormatError, PcfgError
from pcfgfast._model.table import RuleTable

_TYPED = {"pcfg": Trust.NLTK, "nltk": Trust.NLTK, "typed": Trust.WEIGHTS}
_ONE_FILE = {"johnson": johnson.read, "eisner": eisner.read, "bubs": bubs.read}
_TWO_FILES = {"bitpar": bitpar.read, "discodop": discodop.read, "pcfg_tool": pcfg_tool.read}
READABLE = (*_TYPED, *_ONE_FILE, *_TWO_FILES, "npz")


class Loaded(NamedTuple):
    table: RuleTable
    weights: Floats
    account: str  # of how it was read


def parse(text: str, format: str | None, start: str | None, normalize: bool | None) -> Loaded:
    if not isinstance(text, str):
        raise TypeError(f"expected a grammar's text, not {type(text).__name__}")
    if format == "npz":
        raise PcfgError("npz is a binary format: use Grammar.load")
    return _from_text([Source(None, split_lines(text))], None, format, start, normalize)


def load(
    paths: Paths,
    lexicon: Path | None,
    format: str | None,
    start: str | None,
    normalize: bool | None,
    encoding: str | None,
) -> Loaded:
    names, from_folder = names_in(paths)
    opened = [_open(name, format, encoding) for name in names]
    for bundle in opened:
        if isinstance(bundle, Bundle):
            if lexicon is not None or len(opened) > 1:
                raise _takes_no_lexicon("npz", bundle.name)
            return _from_bundle(bundle, start, normalize)
    sources = [source for source in opened if isinstance(source, Source)]
    for source in sources:
        if format is None and is_dump(source.name or "", source.lines):
            raise FormatError(
                "this is a text dump of the Berkeley parser, whose rules are no ordinary grammar: "
                "give it to Parser.load or `pcfgfast parse`, with its .lexicon beside it",
                source.name,
            )
    sources = with_rules(sources) if from_folder else sources
    words = None
    if lexicon is not None:
        words = Source(name_of(lexicon), list(TextDecoder(name_of(lexicon), encoding).lines()))
    elif format not in _TYPED and format not in _ONE_FILE and (words := lexicon_among(sources)):
        sources = [source for source in sources if source is not words]
    return _from_text(sources, words, format, start, normalize)


def load_pseudocounts(path: Path, format: str | None, encoding: str | None) -> Floats | None:
    """One per rule of the loaded grammar, NaN where its lines give none; None if no line does."""
    source = _open(path, format, encoding)
    if isinstance(source, Bundle):
        return None
    try:
        format = format or detect(source, has_lexicon=False, has_start=True)
    except FormatError:  # neither of the readings that fit has pseudocounts
        return None
    return johnson.read(source).pseudocounts if format == "johnson" else None


def _open(path: Path, format: str | None, encoding: str | None) -> Source | Bundle:
    decoder = TextDecoder(name_of(path), encoding)
    with open(decoder.name, "rb") as packed:  # only once, since it may be a pipe
        file = unpacked(packed, decoder.name)
        if format == "npz" or (format is None and file.peek(len(MAGIC)).startswith(MAGIC)):
            return read_bundle(file, decoder.name, npz.KIND, npz.VERSION)
        return Source(decoder.name, list(chain.from_iterable(decoder.blocks(file))))


@contextmanager
def _without_collections() -> Iterator[None]:
    """The collector would go through a large file's lists again and again, and find no cycle."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collections()
def _from_text(
    sources: list[Source],
    lexicon: Source | None,
    given: str | None,
    start: str | None,
    normalize: bool | None,
) -> Loaded:
    """Another tool's notation is refused if it is sure, and is named beside any error."""
    guessed = (source for source in sources if not nltk.is_versioned(source))
    sightings = {source.name: plausibility.notation_of(source) for source in guessed}
    for name, sighting in sightings.items():
        if sighting and sighting.signature.is_sure and not given:
            raise FormatError(str(sighting), name, sighting.line)
    try:
        return _read(sources, lexicon, given, start, normalize)
    except FormatError as error:
        raise explained(error, sightings.get(error.file)) from None


def _read(
    sources: list[Source],
    lexicon: Source | None,
    given: str | None,
    start: str | None,
    normalize: bool | None,
) -> Loaded:
    rules = Joined.of(sources)
    rules = rules if lexicon or given in _TYPED else with_plain_blanks(rules)
    format = given or detect(rules, lexicon is not None, start is not None)
    if format in _TYPED:
        sources = [*sources, *filter(None, [lexicon])]
        reading = nltk.read(sources, _TYPED[given] if given else Trust.EVIDENCE)
        format = given or ("typed" if reading.notes else "nltk")
    elif format in _TWO_FILES:
        reading = _TWO_FILES[format](rules, lexicon)
    elif format not in _ONE_FILE:
        raise PcfgError(f"unknown format {format!r}; there are {', '.join(READABLE)}")
    elif lexicon is not None:
        raise _takes_no_lexicon(format, rules.name)
    else:
        reading = _ONE_FILE[format](rules)

    table, weights = _finish(reading, rules, start)
    is_named = start is not None or reading.start is not None or reading.is_exact
    if len(sources) > 1 and not is_named:  # the files of a folder are in no order that matters
        table = replace(table, start=widest_start(table)[0])
    is_plausible = True
    if not given and not reading.is_exact:
        has_bare_words = reading.has_bare_words or (format not in _TYPED and not lexicon)
        has_bare_words &= format != "bubs"
        is_plausible = plausibility.check_symbols(table, has_bare_words, sources, format)
    if is_plausible and not is_named:  # a misread symbol leaves rules out of reach too
        plausibility.check_start(table, sources)
    normalize = reading.normalize if normalize is None else normalize
    notes = [
        *dict.fromkeys(reading.notes),
        f"weights {'normalised' if normalize else 'as written'}",
    ]
    account = f"the {format} format: {'; '.join(notes)}"
    return Loaded(table, table.normalized(weights) if normalize else weights, account)


def _takes_no_lexicon(format: str, name: str | None) -> FormatError:
    return FormatError(f"a grammar in the {format} format takes no lexicon", name)


def _finish(reading: Reading, source: Source, start: str | None) -> tuple[RuleTable, Floats]:
    try:
        return reading.builder.finish(reading.start if start is None else start)
    except GrammarError as error:
        hint = ": set `start` (--start)" if str(error).startswith("the start symbol") else ""
        raise GrammarFormatError(f"{error}{hint if start is None else ''}", source.name) from None


def _from_bundle(bundle: Bundle, start: str | None, normalize: bool | None) -> Loaded:
    table, weights = npz.unpack(bundle)
    if start is not None:
        symbol = table.nonterminal_ids.get(start)
        if symbol is None or not table.has_rules[symbol]:
            raise GrammarFormatError(f"the start symbol {start!r} has no rules", bundle.name)
        table = replace(table, start=symbol)
    return Loaded(table, table.normalized(weights) if normalize else weights, "the npz format")
