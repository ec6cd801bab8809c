"""From a rule table to files, by way of a format's writer."""

import os
from collections.abc import Callable, Iterable

from pcfgfast._formats import atomic
from pcfgfast._formats.bundle import write_bundle
from pcfgfast._formats.grammars import bitpar, johnson, nltk, npz, strict_nltk
from pcfgfast._formats.text import Path, name_of
from pcfgfast._model.arrays import Floats
from pcfgfast._model.errors import PcfgError
from pcfgfast._model.table import RuleTable

ONE_TEXT_FILE: dict[str, Callable[[RuleTable, Floats], Iterable[str]]] = {
    "pcfg": nltk.write_pcfg,
    "nltk": strict_nltk.write,
    "johnson": johnson.write,
}
WRITABLE = (*ONE_TEXT_FILE, "bitpar", "npz")

_BY_SUFFIX = {".npz": "npz", ".lt": "johnson", ".rules": "bitpar"}


def save(
    table: RuleTable, weights: Floats, path: Path, format: str | None, lexicon: Path | None
) -> None:
    name = name_of(path)
    format = format_for(name) if format is None else format
    if format not in WRITABLE:
        raise PcfgError(f"cannot write the format {format!r}; there are {', '.join(WRITABLE)}")
    if format == "bitpar":
        second = lexicon_for(name) if lexicon is None else name_of(lexicon)
        _save_pair(name, second, *bitpar.write(table, weights))
    elif lexicon is not None:
        raise PcfgError(f"the {format} format is one file: only bitpar has a `lexicon`")
    elif format == "npz":
        _check_uncompressed(name)
        write_bundle(name, npz.KIND, npz.VERSION, *npz.pack(table, weights))
    else:
        lines = ONE_TEXT_FILE[format](table, weights)
        with atomic.writing(name) as file:
            atomic.put_lines(file, name, lines)


def check_savable(table: RuleTable, weights: Floats, name: str) -> None:
    """Raise now the error that `save`, with the default format, would raise later."""
    atomic.check_writable(name)
    format = format_for(name)
    if format == "npz":
        _check_uncompressed(name)
    elif format == "bitpar":
        atomic.check_writable(lexicon_for(name))
        bitpar.write(table, weights)
    elif format == "johnson":
        johnson.write(table, weights)


def format_for(name: str) -> str:
    return _BY_SUFFIX.get(os.path.splitext(_split_compression(name)[0])[1].lower(), "pcfg")


def lexicon_for(name: str) -> str:
    """`g.lexicon` for `g.rules` or `g`, and `g.lexicon.gz` for `g.rules.gz`."""
    if atomic.is_device(name):
        raise PcfgError(f"no lexicon can be put beside {name}: give `lexicon` (--output-lexicon)")
    stem, compression = _split_compression(name)
    return f"{stem.removesuffix('.rules')}.lexicon{compression}"


def _check_uncompressed(name: str) -> None:
    if compression := _split_compression(name)[1]:
        raise PcfgError(f"{name}: an npz file cannot be compressed; leave out {compression}")


def _split_compression(name: str) -> tuple[str, str]:
    stem, suffix = os.path.splitext(name)
    return (stem, suffix) if suffix in atomic.COMPRESSORS else (name, "")


def _save_pair(name: str, lexicon: str, rules: list[str], entries: list[str]) -> None:
    """Neither file is replaced until both are written."""
    if os.path.realpath(name) == os.path.realpath(lexicon):
        raise PcfgError(f"the rules and the lexicon cannot both be written to {name}")
    atomic.check_writable(lexicon)
    with atomic.writing(name) as rule_file:
        atomic.put_lines(rule_file, name, rules)
        rule_file.flush()
        with atomic.writing(lexicon) as lexicon_file:
            atomic.put_lines(lexicon_file, lexicon, entries)
