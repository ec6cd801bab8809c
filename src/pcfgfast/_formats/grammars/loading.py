"""From a grammar file or string to a rule table, by way of its format's reader."""

from dataclasses import replace
from itertools import chain

from pcfgfast._formats.bundle import MAGIC, Bundle, read_bundle
from pcfgfast._formats.grammars import bitpar, bubs, discodop, eisner, johnson, nltk, npz, pcfg_tool
from pcfgfast._formats.grammars.detect import detect
from pcfgfast._formats.grammars.source import Reading, Source
from pcfgfast._formats.text import Path, TextDecoder, name_of, split_lines
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import FormatError, GrammarError, GrammarFormatError, PcfgError
from pcfgfast._model.table import RuleTable

_ONE_FILE = {
    "pcfg": nltk.read,
    "nltk": nltk.read,
    "johnson": johnson.read,
    "eisner": eisner.read,
    "bubs": bubs.read,
}
_TWO_FILES = {"bitpar": bitpar.read, "discodop": discodop.read, "pcfg_tool": pcfg_tool.read}
READABLE = (*_ONE_FILE, *_TWO_FILES, "npz")


def parse(
    text: str, format: str | None, start: str | None, normalize: bool | None
) -> tuple[RuleTable, Floats]:
    if not isinstance(text, str):
        raise TypeError(f"expected a grammar's text, not {type(text).__name__}")
    if format == "npz":
        raise PcfgError("npz is a binary format: use Grammar.load")
    source = Source(None, split_lines(text))
    return _finish(_read(source, None, format, start), source, start, normalize)


def load(
    path: Path,
    lexicon: Path | None,
    format: str | None,
    start: str | None,
    normalize: bool | None,
    encoding: str | None,
) -> tuple[RuleTable, Floats]:
    source = _open(path, format, encoding)
    if isinstance(source, Bundle):
        if lexicon is not None:
            raise _takes_no_lexicon("npz", source.name)
        return _from_bundle(source, start, normalize)
    words = None
    if lexicon is not None:
        words = Source(name_of(lexicon), list(TextDecoder(name_of(lexicon), encoding).lines()))
    return _finish(_read(source, words, format, start), source, start, normalize)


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
    with open(decoder.name, "rb") as file:  # only once, since it may be a pipe
        if format == "npz" or (format is None and file.peek(len(MAGIC)).startswith(MAGIC)):
            return read_bundle(file, decoder.name, npz.KIND, npz.VERSION)
        return Source(decoder.name, list(chain.from_iterable(decoder.blocks(file))))


def _read(source: Source, lexicon: Source | None, format: str | None, start: str | None) -> Reading:
    if format is None:
        format = detect(source, lexicon is not None, start is not None)
    if format in _TWO_FILES:
        return _TWO_FILES[format](source, lexicon)
    if format not in _ONE_FILE:
        raise PcfgError(f"unknown format {format!r}; there are {', '.join(READABLE)}")
    if lexicon is not None:
        raise _takes_no_lexicon(format, source.name)
    return _ONE_FILE[format](source)


def _takes_no_lexicon(format: str, name: str | None) -> FormatError:
    return FormatError(f"a grammar in the {format} format takes no lexicon", name)


def _finish(
    reading: Reading, source: Source, start: str | None, normalize: bool | None
) -> tuple[RuleTable, Floats]:
    try:
        table, weights = reading.builder.finish(reading.start if start is None else start)
    except GrammarError as error:
        hint = ": set `start` (--start)" if str(error).startswith("the start symbol") else ""
        raise GrammarFormatError(f"{error}{hint if start is None else ''}", source.name) from None
    normalize = reading.normalize if normalize is None else normalize
    return table, table.normalized(weights) if normalize else weights


def _from_bundle(
    bundle: Bundle, start: str | None, normalize: bool | None
) -> tuple[RuleTable, Floats]:
    table, weights = npz.unpack(bundle)
    if start is not None:
        symbol = table.nonterminal_ids.get(start)
        if symbol is None or not table.has_rules[symbol]:
            raise GrammarFormatError(f"the start symbol {start!r} has no rules", bundle.name)
        table = replace(table, start=symbol)
    return table, table.normalized(weights) if normalize else weights
