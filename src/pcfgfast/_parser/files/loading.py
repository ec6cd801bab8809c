"""Tells a model file from a Berkeley dump, and reads either."""

from pcfgfast._formats.berkeley import looks_like_dump
from pcfgfast._formats.bundle import MAGIC, kind_of, read_bundle
from pcfgfast._formats.text import unpacked
from pcfgfast._model.errors import FormatError
from pcfgfast._parser.files import berkeley, storage
from pcfgfast._parser.files.berkeley_text import has_dump_name
from pcfgfast._parser.model.model import Model


def is_model(name: str) -> bool:
    return kind_of(name) == storage.KIND or looks_like_dump(name)


def load(name: str) -> Model:
    with open(name, "rb") as packed:  # only once, since it may be a pipe
        file = unpacked(packed, name)
        if file.peek(len(MAGIC)).startswith(MAGIC):
            return storage.unpack(read_bundle(file, name, storage.KIND, storage.VERSION))
    if not has_dump_name(name):
        raise FormatError(
            "this is neither a model file nor the NAME.grammar of a Berkeley text dump; "
            "for a grammar, use Grammar.load",
            name,
        )
    return berkeley.load(name)
